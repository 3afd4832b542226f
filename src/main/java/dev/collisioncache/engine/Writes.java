package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.Change.Effect;
import dev.collisioncache.engine.Change.Write;
import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The operations that write one key. Where one takes a time to live, null means the cache's. */
public final class Writes<K, V> {
  private final Engine<K, V> engine;
  private final Pipeline<K, V> pipeline;
  private final Hashing<K> hashing;
  private final Store<K, V> store;
  private final Expiry<K, V> expiry;
  private final Events<K, V> events;
  private final Counters counters;
  private final boolean writesThrough;

  Writes(Engine<K, V> engine) {
    this.engine = engine;
    pipeline = engine.pipeline;
    hashing = engine.hashing;
    store = engine.store;
    expiry = engine.expiry;
    events = engine.events;
    counters = engine.counters;
    writesThrough = engine.options.writer != null;
  }

  /** Returns whether the value was stored. */
  public boolean put(K key, V value, @Nullable Duration timeToLive) {
    engine.check(key, value);
    long start = counters.start(Tally.PUT_TIMING);
    boolean stored =
        put(
            key,
            pipeline.ownKey(key),
            value,
            pipeline.encode(key, value),
            pipeline.weigh(key, value),
            millis(timeToLive));
    counters.stop(Tally.PUT_TIMING, start);
    return stored;
  }

  /** Takes a write's parts singly, so that a put without callbacks allocates nothing. */
  boolean put(K key, K ownKey, V value, Object stored, int weight, long timeToLive) {
    int hash = hashing.hash(key);
    if (timeToLive == Expiry.UNSET && expiry.isPredictable && hasNoCallbacks()) {
      Lifetime created = expiry.onWrite(key, value, null, Expiry.UNSET);
      Lifetime updated = expiry.updatesKeepLifetime ? null : created;
      Outcome outcome =
          created == null
              ? Outcome.NEEDS_LOCK
              : store.tryPut(ownKey, hash, stored, weight, created, updated);
      if (outcome == Outcome.STORED) {
        counters.count(Tally.PUTS);
        return true;
      }
      if (outcome != Outcome.NEEDS_LOCK) {
        return false;
      }
    }
    Write<V> write = new Write<>(value, stored, weight, timeToLive);
    return apply(key, ownKey, Kind.WRITE, change -> change.set(Effect.PUT, write)).applied;
  }

  public boolean remove(K key) {
    engine.check(key);
    long start = counters.start(Tally.REMOVE_TIMING);
    Outcome outcome =
        hasNoCallbacks() ? store.tryRemove(key, hashing.hash(key)) : Outcome.NEEDS_LOCK;
    boolean removed = outcome == Outcome.REMOVED;
    if (removed) {
      counters.count(Tally.REMOVALS);
    } else if (outcome == Outcome.NEEDS_LOCK) {
      removed =
          apply(key, store.copyKey(key), Kind.WRITE, change -> change.effect = Effect.REMOVE)
              .applied;
    }
    counters.stop(Tally.REMOVE_TIMING, start);
    return removed;
  }

  public Result<V> getAndPut(K key, V value) {
    return putIf(Condition.ALWAYS, key, null, value, null);
  }

  public Result<V> putIfAbsent(K key, V value, @Nullable Duration timeToLive) {
    return putIf(Condition.ABSENT, key, null, value, timeToLive);
  }

  public Result<V> replace(K key, V value) {
    return putIf(Condition.PRESENT, key, null, value, null);
  }

  public Result<V> replace(K key, V expected, V value) {
    engine.checkOpen();
    return putIf(Condition.PRESENT, key, requireNonNull(expected, "oldValue"), value, null);
  }

  /** Puts if the key is absent or holds the expected value. */
  public Result<V> putOrReplace(K key, V expected, V value, @Nullable Duration timeToLive) {
    engine.checkOpen();
    return putIf(Condition.ALWAYS, key, requireNonNull(expected, "oldValue"), value, timeToLive);
  }

  public Result<V> getAndRemove(K key) {
    engine.check(key);
    return applyIf(Condition.ALWAYS, key, store.copyKey(key), null, null);
  }

  public Result<V> remove(K key, V expected) {
    engine.check(key, expected);
    return applyIf(Condition.PRESENT, key, store.copyKey(key), expected, null);
  }

  /** What a conditional write did, and what it found. */
  public static final class Result<V> {
    private final Store<?, V> store;
    private final @Nullable Object old;
    private final boolean applied;

    private Result(Store<?, V> store, @Nullable Object old, boolean applied) {
      this.store = store;
      this.old = old;
      this.applied = applied;
    }

    /** Whether a value was stored or removed. */
    public boolean applied() {
      return applied;
    }

    public @Nullable V previous() {
      return old == null ? null : store.decode(old);
    }
  }

  /** Which states of the key a write applies to. */
  private enum Condition {
    ALWAYS,
    ABSENT,
    PRESENT
  }

  private Result<V> putIf(
      Condition condition, K key, @Nullable V expected, V value, @Nullable Duration timeToLive) {
    engine.check(key, value);
    K ownKey = pipeline.ownKey(key);
    return applyIf(
        condition, key, ownKey, expected, pipeline.prepare(key, value, millis(timeToLive)));
  }

  /**
   * @param expected what the key must hold if it is present, or null for anything
   * @param write null to remove
   */
  private Result<V> applyIf(
      Condition condition, K key, K ownKey, @Nullable V expected, @Nullable Write<V> write) {
    int timing = write == null ? Tally.REMOVE_TIMING : Tally.PUT_TIMING;
    long start = counters.start(timing);
    if (condition == Condition.PRESENT && isBeingLoaded(key)) {
      counters.count(Tally.MISSES);
      return new Result<>(store, null, false);
    }
    Change<K, V> done =
        apply(
            key,
            ownKey,
            condition == Condition.PRESENT ? Kind.INSPECT : Kind.WRITE,
            change -> {
              change.isLookup = true;
              Object old = change.old;
              if (old == null ? condition == Condition.PRESENT : condition == Condition.ABSENT) {
                change.effect = Effect.NONE;
              } else if (old != null && expected != null && !holds(old, expected)) {
                change.effect = Effect.READ;
              } else if (write == null) {
                change.effect = Effect.REMOVE;
              } else {
                change.set(Effect.PUT, write);
              }
            });
    counters.stop(timing, start);
    boolean evictedFirst = done.effect == Effect.REMOVE && !done.applied;
    return new Result<>(store, evictedFirst ? null : done.old, done.applied);
  }

  private Change<K, V> apply(K key, K ownKey, Kind kind, Consumer<Change<K, V>> decision) {
    Change<K, V> change = pipeline.begin(ownKey, hashing.hash(key), kind);
    try {
      decision.accept(change);
      pipeline.finish(key, change);
      return change;
    } finally {
      pipeline.end(change);
      events.awaitRoom();
    }
  }

  /** A write that needs an entry neither waits for the load of an absent one nor revokes it. */
  private boolean isBeingLoaded(K key) {
    return engine.claims.isLoadedElsewhere(key, hashing.hash(key)) && !engine.containsKey(key);
  }

  /** Arrays match by content: a copy of one is never {@code equals} to it. */
  private boolean holds(Object stored, V expected) {
    return Objects.deepEquals(expected, store.decode(stored));
  }

  boolean hasNoCallbacks() {
    return !writesThrough && !events.hasListeners();
  }

  private static long millis(@Nullable Duration timeToLive) {
    return timeToLive == null ? Expiry.UNSET : Expiry.millis(timeToLive);
  }
}
