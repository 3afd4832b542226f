package dev.collisioncache.store.redis;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.heap.Table;
import dev.collisioncache.store.heap.TableOptions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * This node's copies of hot entries. A hit reads the table and takes no lock; every change takes
 * the one lock, which is cheap beside the round trip that causes it.
 *
 * <p>A reader starts a {@link Watch} before it asks Redis. An invalidation ends the watch, and a
 * reply is kept only if its watch has not ended. So the order in which replies and invalidations
 * are handled does not matter.
 */
final class NearCache<K> implements StoreListener<K> {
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

  private final Hashing<K> hashing;
  private final ReentrantLock lock = new ReentrantLock();
  private Map<String, Watch<K>> byHome = new HashMap<>();
  private Map<Object, Watch<K>> byKey = new HashMap<>();

  @SuppressWarnings("unchecked") // No option of a Redis cache's table depends on the value type.
  NearCache(TableOptions<K, ?> options) {
    hashing = options.hashing();
    table = new Table<>((TableOptions<K, Object>) options, this);
  }

  /** The caller must {@link #unwatch}. */
  Watch<K> watch(String home) {
    lock.lock();
    try {
      Watch<K> watch = byHome.computeIfAbsent(home, Watch::new);
      watch.readers++;
      return watch;
    } finally {
      lock.unlock();
    }
  }

  /** Keeps what was read, if anything, unless it may have changed since the watch began. */
  void unwatch(Watch<K> watch, @Nullable Entry<K> read) {
    lock.lock();
    try {
      if (read != null && byHome.get(watch.home) == watch) {
        keep(watch, read);
      }
    } finally {
      watch.readers--;
      dropIfIdle(watch);
      lock.unlock();
    }
  }

  void invalidate(String home) {
    lock.lock();
    try {
      Watch<K> watch = byHome.remove(home);
      if (watch != null) {
        for (K key : watch.keys) {
          byKey.remove(hashing.mapKey(key));
          table.remove(key, hashing.hash(key), true);
        }
      }
    } finally {
      lock.unlock();
    }
  }

  void clear() {
    locked(
        () -> {
          byHome = new HashMap<>();
          byKey = new HashMap<>();
          table.clear();
        });
  }

  void setCapacity(long capacity) {
    locked(() -> table.setCapacity(capacity));
  }

  void audit() {
    locked(
        () -> {
          table.audit();
          long watched = byHome.values().stream().mapToLong(watch -> watch.keys.size()).sum();
          if (watched != table.size() || watched != byKey.size()) {
            throw new IllegalStateException("Broken invariant: each near copy has one watch");
          }
        });
  }

  @Override
  public boolean mayBeLocked(int hash) {
    return false;
  }

  /** Dropping a copy is always safe, so a newer one that has taken its place may go too. */
  @Override
  public boolean expire(K key, int hash) {
    lock.lock();
    try {
      forget(key);
      return table.remove(key, hash, true) == Outcome.REMOVED;
    } finally {
      lock.unlock();
    }
  }

  @Override
  public boolean hearsEvictions() {
    return true;
  }

  /** Only a put or a new capacity evicts, and both hold the lock. */
  @Override
  public void evicted(@Nullable K key, @Nullable Object storedValue, EvictionCause cause) {
    if (key != null) {
      forget(key);
    }
  }

  private void keep(Watch<K> watch, Entry<K> read) {
    K key = read.key();
    Object storedValue = read.stored();
    if (storedValue == null || byKey.containsKey(hashing.mapKey(key))) {
      return;
    }
    if (table.put(key, read.hash(), storedValue, 0, read.lifetime(), read.lifetime(), true)
        == Outcome.STORED) {
      byKey.put(hashing.mapKey(key), watch);
      watch.keys.add(key);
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

  private void locked(Runnable change) {
    lock.lock();
    try {
      change.run();
    } finally {
      lock.unlock();
    }
  }
}
