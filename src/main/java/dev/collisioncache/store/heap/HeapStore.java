package dev.collisioncache.store.heap;

import dev.collisioncache.codec.Copier;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.FreshReads;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.HeapPart;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Keeps objects in a {@link Table}. A stored value is the value itself, or a private copy. */
public final class HeapStore<K, V> implements Store<K, V>, FreshReads<K, V> {
  private final Table<K, V> table;
  private final @Nullable Copier keyCopier;
  private final @Nullable Copier valueCopier;
  private final @Nullable MeteredTable<K> metered;

  /** Without a copier, keys or values are stored by reference. */
  public HeapStore(
      TableOptions<K, V> options,
      @Nullable Copier keyCopier,
      @Nullable Copier valueCopier,
      @Nullable HeapMeter meter,
      StoreListener<K> listener) {
    table = new Table<>(options, listener);
    metered =
        meter == null
            ? null
            : new MeteredTable<>(table, meter, MeteredTable.Extras.NONE, table::trim);
    this.keyCopier = keyCopier;
    this.valueCopier = valueCopier;
  }

  @Override
  public K copyKey(K key) {
    return keyCopier == null ? key : keyCopier.copy(key);
  }

  @Override
  public Object encode(V value) {
    return valueCopier == null ? value : valueCopier.freeze(value);
  }

  @Override
  public V decode(Object stored) {
    return valueCopier == null ? asValue(stored) : valueCopier.thaw(stored);
  }

  @Override
  public @Nullable V get(K key, int hash) {
    return getIfFresh(key, hash, Table.ANY_TIMES);
  }

  @Override
  public @Nullable V getIfFresh(K key, int hash, long minDeadline) {
    V value = table.get(key, hash, minDeadline);
    return valueCopier == null || value == null ? value : valueCopier.thaw(value);
  }

  @Override
  public @Nullable Entry<K> find(K key, int hash, boolean hit) {
    return table.find(key, hash, hit);
  }

  @Override
  public void setDeadline(Entry<K> found, long deadline) {
    table.setDeadline(found, deadline);
  }

  @Override
  public Outcome tryPut(
      K key, int hash, Object stored, int weight, Lifetime created, @Nullable Lifetime updated) {
    int weighed = weigh(key, hash, stored, weight);
    return table.put(key, hash, asValue(stored), weighed, created, updated, false);
  }

  @Override
  public Outcome tryRemove(K key, int hash) {
    return table.remove(key, hash, false);
  }

  @Override
  public Entry<K> open(K key, int hash, Intent intent) {
    Entry<K> found = table.findLocked(key, hash, intent == Intent.WRITE);
    return found != null ? found : new Entry<>(key, hash, null, Lifetime.ETERNAL);
  }

  @Override
  public Outcome put(Entry<K> opened, Object stored, int weight, Lifetime lifetime) {
    Lifetime created = opened.stored() == null ? lifetime : null;
    int weighed = weigh(opened.key(), opened.hash(), stored, weight);
    return table.put(
        opened.key(), opened.hash(), asValue(stored), weighed, created, lifetime, true);
  }

  @Override
  public boolean remove(Entry<K> opened) {
    return table.remove(opened.key(), opened.hash(), true) == Outcome.REMOVED;
  }

  @Override
  public void clear() {
    table.clear();
  }

  @Override
  public long size() {
    return table.size();
  }

  @Override
  public Iterator<Entry<K>> entries() {
    return table.inspector().entries();
  }

  @Override
  public List<Entry<K>> hottest(int limit) {
    return table.inspector().hottest(limit);
  }

  @Override
  public void sweep() {
    table.sweep();
  }

  @Override
  public boolean hasDeadlines() {
    return table.hasDeadlines();
  }

  @Override
  public long capacity() {
    return table.capacity();
  }

  @Override
  public void setCapacity(long entries) {
    table.setCapacity(entries);
  }

  @Override
  public long maxWeight() {
    return metered == null ? table.maxWeight() : metered.ownLimit();
  }

  @Override
  public void setMaxWeight(long weight) {
    if (metered == null) {
      table.setMaxWeight(weight);
    } else {
      metered.setOwnLimit(weight);
    }
  }

  @Override
  public @Nullable HeapPart heapPart() {
    return metered;
  }

  @Override
  public Occupancy occupancy() {
    return table.inspector().occupancy();
  }

  @Override
  public void close() {
    table.clear();
  }

  @Override
  public void audit() {
    table.audit();
  }

  private int weigh(K key, int hash, Object stored, int weight) {
    return metered == null ? weight : metered.admit(key, hash, stored, weight);
  }

  @SuppressWarnings("unchecked")
  private V asValue(Object stored) {
    return (V) stored;
  }
}
