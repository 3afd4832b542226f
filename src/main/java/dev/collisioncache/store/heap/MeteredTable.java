package dev.collisioncache.store.heap;

import dev.collisioncache.codec.size.VmLayout;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.HeapPart;

/** A heap store's table as a budget sees it. The lower of its limit and the cache's own holds. */
final class MeteredTable<K> implements HeapPart {
  private final Table<K, ?> table;
  private final HeapMeter meter;
  private volatile long ownLimit;
  private long budgetLimit = Long.MAX_VALUE;

  MeteredTable(Table<K, ?> table, HeapMeter meter) {
    this.table = table;
    this.meter = meter;
    ownLimit = table.maxWeight();
  }

  /** Returns the weight that the entry gets in the table. */
  int admit(K key, int hash, Object stored, int weight) {
    return meter.admit(table.keepsKeyObjects() ? key : null, hash, stored, weight);
  }

  long ownLimit() {
    return ownLimit;
  }

  void setOwnLimit(long weight) {
    synchronized (this) {
      ownLimit = weight;
      limitWeight(budgetLimit);
    }
    trim();
  }

  @Override
  public long size() {
    return table.size();
  }

  @Override
  public long capacity() {
    return table.capacity();
  }

  @Override
  public long weight() {
    return table.weight();
  }

  @Override
  public long footprint() {
    return table.footprint(VmLayout.REFERENCE);
  }

  @Override
  public synchronized void limitWeight(long weight) {
    budgetLimit = weight;
    table.limitWeight(Math.min(ownLimit, budgetLimit));
  }

  @Override
  public void trim() {
    table.trim();
  }
}
