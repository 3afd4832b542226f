package dev.collisioncache.store.heap;

import dev.collisioncache.codec.size.VmLayout;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.HeapPart;
import org.jspecify.annotations.Nullable;

/** A table as a budget sees it. The lower of the budget's limit and the cache's own holds. */
public final class MeteredTable<K> implements HeapPart {
  /** About what an entry takes of a table with weights. */
  private static final int SLOT_BYTES = 36;

  /**
   * What a table's owner keeps beside it.
   *
   * @param hasKeys whether that includes each key's object
   */
  public record Extras(long fixedBytes, int bytesPerEntry, boolean hasKeys) {
    static final Extras NONE = new Extras(0, 0, false);
  }

  private final Table<K, ?> table;
  private final @Nullable HeapMeter meter;
  private final Extras extras;
  private final Runnable trim;
  private volatile long ownLimit;
  private long budgetLimit = Long.MAX_VALUE;

  /** {@code trim} calls {@link Table#trim}, under any lock that the owner needs for evictions. */
  public MeteredTable(Table<K, ?> table, @Nullable HeapMeter meter, Extras extras, Runnable trim) {
    this.table = table;
    this.meter = meter;
    this.extras = extras;
    this.trim = trim;
    ownLimit = table.maxWeight();
  }

  /** Returns the weight that the entry gets in the table. See {@link HeapMeter#admit}. */
  public int admit(K key, int hash, Object stored, int weight) {
    return meter == null
        ? weight
        : meter.admit(extras.hasKeys || table.keepsKeyObjects() ? key : null, hash, stored, weight);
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
    return table.footprint(VmLayout.REFERENCE) + extras.fixedBytes + size() * extras.bytesPerEntry;
  }

  @Override
  public int footprintPerEntry() {
    return SLOT_BYTES + extras.bytesPerEntry;
  }

  @Override
  public synchronized void limitWeight(long weight) {
    budgetLimit = weight;
    table.limitWeight(Math.min(ownLimit, budgetLimit));
  }

  @Override
  public void trim() {
    trim.run();
  }
}
