package dev.collisioncache.store.redis;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.heap.MeteredTable;
import dev.collisioncache.store.heap.MeteredTable.Extras;
import dev.collisioncache.store.heap.Table;
import dev.collisioncache.store.heap.TableOptions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * This node's copies of hot entries. A hit reads the table and takes no lock; every change takes
 * this object's monitor, which is cheap beside the round trip that causes it.
 *
 * <p>A reader starts a {@link Watch} before it asks Redis. An invalidation ends the watch, and a
 * reply is kept only if its watch has not ended. So the order in which replies and invalidations
 * are handled does not matter.
 *
 * <p>A change that an Error or a key's {@code hashCode} stops halfway could leave a copy that no
 * invalidation finds. So all copies are dropped then.
 */
final class NearCache<K> implements StoreListener<K> {
  /** A watch with its list and its home, and a node in each map. */
  private static final Extras BOOKKEEPING = new Extras(0, 220, true);

  /** The reads under way and the copies kept, for one home. */
  static final class Watch<K> {
    private final String home;
    private final List<K> keys = new ArrayList<>(1);
    private int readers;

    private Watch(String home) {
      this.home = home;
    }
  }

  /** For reads only. */
  final Table<K, Object> table;

  final MeteredTable<K> metered;
  private final Hashing<K> hashing;
  private Map<String, Watch<K>> byHome = new HashMap<>();
  private Map<Object, Watch<K>> byKey = new HashMap<>();

  /** Set from a failed change until the copies have been dropped. */
  private volatile boolean damaged;

  NearCache(TableOptions<K, ?> options, @Nullable HeapMeter meter) {

    hashing = options.hashing();
    long maxWeight = meter == null ? TableOptions.UNBOUNDED : meter.maxWeight();
    table =
        new Table<>(
            new TableOptions<>(
                options.capacity(), maxWeight, options.tuning(), hashing, null, options.ticker()),
            this);
    metered = new MeteredTable<>(table, meter, BOOKKEEPING, () -> change(table::trim));
  }

  /** The caller must {@link #unwatch}. */
  synchronized Watch<K> watch(String home) {
    Watch<K> watch = byHome.computeIfAbsent(home, Watch::new);
    watch.readers++;
    return watch;
  }

  /** Keeps what was read, if anything, unless it may have changed since the watch began. */
  void unwatch(Watch<K> watch, @Nullable Entry<K> read) {
    try {
      Object stored = read == null ? null : read.stored();
      if (read != null && stored != null) {
        int weight = metered.admit(read.key(), read.hash(), stored, 0);
        change(() -> keep(watch, read, stored, weight));
      }
    } finally {
      synchronized (this) {
        watch.readers--;
        dropIfIdle(watch);
      }
    }
  }

  void invalidate(String home) {
    change(
        () -> {
          Watch<K> watch = byHome.remove(home);
          if (watch != null) {
            for (K key : watch.keys) {
              byKey.remove(hashing.mapKey(key));
              table.remove(key, hashing.hash(key), true);
            }
          }
        });
  }

  synchronized void clear() {
    damaged = true;
    byHome = new HashMap<>();
    byKey = new HashMap<>();
    table.clear();
    damaged = false;
  }

  /** Finishes what a thread without heap or stack could not. */
  void tick() {
    if (damaged) {
      clear();
    }
  }

  synchronized void setCapacity(long capacity) {
    table.setCapacity(capacity);
  }

  synchronized void audit() {
    table.audit();
    long watched = byHome.values().stream().mapToLong(watch -> watch.keys.size()).sum();
    if (watched != table.size() || watched != byKey.size()) {
      throw new IllegalStateException("Broken invariant: each near copy has one watch");
    }
  }

  @Override
  public boolean mayBeLocked(int hash) {
    return false;
  }

  /** Dropping a copy is always safe, so a newer one that has taken its place may go too. */
  @Override
  public boolean expire(K key, int hash) {
    change(
        () -> {
          forget(key);
          table.remove(key, hash, true);
        });
    return true;
  }

  @Override
  public boolean hearsEvictions() {
    return true;
  }

  /** A put or a new limit evicts under the monitor. Otherwise the table has met a broken key. */
  @Override
  public void evicted(@Nullable K key, @Nullable Object stored, EvictionCause cause) {
    if (key != null && Thread.holdsLock(this)) {
      change(() -> forget(key));
    } else {
      damaged = true;
    }
  }

  private synchronized void change(Runnable change) {
    try {
      change.run();
    } catch (RuntimeException e) {
      damaged = true;
    } catch (Error e) {
      damaged = true;
      throw e;
    } finally {
      tick();
    }
  }

  private void keep(Watch<K> watch, Entry<K> read, Object stored, int weight) {
    K key = read.key();
    if (byHome.get(watch.home) == watch
        && !byKey.containsKey(hashing.mapKey(key))
        && table.put(key, read.hash(), stored, weight, read.lifetime(), read.lifetime(), true)
            == Outcome.STORED) {
      byKey.put(hashing.mapKey(key), watch);
      watch.keys.add(key);
      if (byHome.get(watch.home) != watch) {
        // All copies were dropped while the table made room for this one.
        damaged = true;
      }
    }
  }

  private void forget(K key) {
    Watch<K> watch = byKey.remove(hashing.mapKey(key));
    if (watch != null) {
      watch.keys.removeIf(other -> hashing.equal(key, other));
      dropIfIdle(watch);
    }
  }

  private void dropIfIdle(Watch<K> watch) {
    if (watch.readers == 0 && watch.keys.isEmpty()) {
      byHome.remove(watch.home, watch);
    }
  }
}
