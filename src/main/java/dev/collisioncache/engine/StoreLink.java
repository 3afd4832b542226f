package dev.collisioncache.engine;

import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.util.Log;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** Handles what a store does on its own: eviction, expiry and changes made elsewhere. */
final class StoreLink<K, V> implements StoreListener<K> {
  /** A listener that uses a cache may come across more expired entries, and so on without end. */
  private static final int MAX_NESTING = 4;

  /** How many expiries a thread is reporting. An array, so that no thread keeps our classes. */
  private static final ThreadLocal<int[]> NESTING = ThreadLocal.withInitial(() -> new int[1]);

  private final Engine<K, V> engine;
  private final EngineOptions<K, V> options;
  private final Claims<K> claims;
  private final Counters counters;
  private final AtomicBoolean warnOfCapacity;
  private final AtomicBoolean warnOfBytes = new AtomicBoolean(true);
  private volatile @Nullable Turn turn;

  StoreLink(Engine<K, V> engine, EngineOptions<K, V> options, Claims<K> claims, Counters counters) {
    this.engine = engine;
    this.options = options;
    this.claims = claims;
    this.counters = counters;
    warnOfCapacity = new AtomicBoolean(!options.capacityChosen);
  }

  @Override
  public boolean mayBeLocked(int hash) {
    return claims.mayBeLocked(hash);
  }

  /** Sweeps for one turn of the shared thread, and returns whether work is left. */
  boolean sweepOneTurn() {
    Turn mine = new Turn();
    turn = mine;
    try {
      engine.store.sweep();
      return mine.wasCutShort();
    } finally {
      turn = null;
    }
  }

  @Override
  public boolean takesMoreExpired() {
    Turn mine = myTurn();
    return NESTING.get()[0] < MAX_NESTING && (mine == null || !mine.wasCutShort());
  }

  private @Nullable Turn myTurn() {
    Turn current = turn;
    return current != null && current.isMine() ? current : null;
  }

  @Override
  public boolean expire(K key, int hash) {
    int[] nesting = NESTING.get();
    Turn mine = myTurn();
    if (nesting[0] >= MAX_NESTING || (mine != null && !mine.allowsAnother(engine.events))) {
      return false;
    }
    nesting[0]++;
    try {
      return tryExpire(key, hash);
    } finally {
      nesting[0]--;
      if (mine == null) {
        engine.events.awaitRoom();
      }
    }
  }

  private boolean tryExpire(K key, int hash) {
    Claim<K> claim =
        new Claim<>(engine.store.copyKey(key), hash, Kind.EXPIRE, Thread.currentThread());
    if (claims.tryAcquire(claim) != null) {
      return false;
    }
    Change<K, V> change = engine.pipeline.open(claim, Intent.EXPIRE);
    try {
      engine.events.log(engine.pipeline.commit(change));
      return change.applied;
    } finally {
      engine.pipeline.end(change);
    }
  }

  @Override
  public boolean hearsEvictions() {
    return options.evictionListener != null;
  }

  @Override
  public void evicted(@Nullable K key, @Nullable Object stored, EvictionCause cause) {
    counters.count(cause == EvictionCause.EXPIRED ? Tally.EXPIRATIONS : Tally.EVICTIONS);
    if (cause == EvictionCause.CAPACITY) {
      warnOfDefaultLimit();
    }
    EvictionListener<? super K, ? super V> listener = options.evictionListener;
    if (listener != null && stored != null) {
      try {
        K shown = key == null || options.isValForKey != null ? null : engine.store.copyKey(key);
        listener.onEviction(shown, engine.store.decode(stored), cause);
      } catch (Exception e) {
        Log.of(options.name).warn("the eviction listener failed", e);
      }
    }
  }

  @Override
  public void changedElsewhere(
      EventType type, K key, @Nullable Object old, @Nullable Object value) {
    engine.events.log(engine.events.send(type, key, old, value));
    engine.events.awaitRoom();
  }

  private void warnOfDefaultLimit() {
    if (!options.maxBytesChosen && isLimitedByDefaultBytes()) {
      warnOnce(warnOfBytes, "max-bytes of " + options.maxBytes, "max-bytes to a size");
    } else if (warnOfCapacity.get()) {
      warnOnce(
          warnOfCapacity,
          "capacity of " + options.capacity + " entries",
          "capacity to a number, or to unbounded");
    }
  }

  /** The margin is for evictions and removals that race with this one. */
  private boolean isLimitedByDefaultBytes() {
    long capacity = engine.store.capacity();
    return engine.store.size() < capacity - capacity / 16 - 64
        && engine.store instanceof ByteAccess<?> bytes
        && bytes.maxBytes() == options.maxBytes;
  }

  private void warnOnce(AtomicBoolean pending, String limit, String advice) {
    if (pending.get() && pending.getAndSet(false)) {
      Log.of(options.name)
          .warn(
              "it has reached the default %s and now evicts. Set collision.cache.%s.%s"
                  .formatted(limit, options.name, advice),
              null);
    }
  }

  /** Once the user has set a capacity, eviction is no surprise. */
  void capacityChosen() {
    warnOfCapacity.set(false);
  }
}
