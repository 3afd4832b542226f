package dev.collisioncache.store.heap;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.testing.ManualClock;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Tables without an engine above them. */
final class Tables {
  private Tables() {}

  /** Notes the evicted keys, and removes the expired entries that it is offered. */
  static final class Recorder implements StoreListener<Object> {
    final ManualClock clock = new ManualClock();
    final Queue<Object> evicted = new ConcurrentLinkedQueue<>();
    Runnable onEviction = () -> {};
    private Table<Object, ?> table;

    @Override
    public boolean mayBeLocked(int hash) {
      return false;
    }

    @Override
    public boolean expire(Object key, int hash) {
      return table.remove(key, hash, true) == Outcome.REMOVED;
    }

    @Override
    public boolean hearsEvictions() {
      return true;
    }

    @Override
    public void evicted(Object key, Object stored, EvictionCause cause) {
      evicted.add(key);
      onEviction.run();
    }
  }

  static Hashing<Object> hashing(boolean colliding) {
    return new Hashing<>(colliding ? key -> 0 : null, 1);
  }

  static <V> Table<Object, V> open(
      long capacity, long maxWeight, boolean colliding, Recorder listener) {
    Ticker ticker = Ticker.of(listener.clock);
    Table<Object, V> table =
        new Table<>(TableOptions.of(capacity, maxWeight, hashing(colliding), ticker), listener);
    listener.table = table;
    return table;
  }
}
