package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.write.ConditionalWrite.Condition;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Exceptions;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The operations that write one key. Where one takes a time to live, null means the cache's. */
public final class Writes<K, V> {
  private final Validator<K, V> validator;
  private final Pipeline<K, V> pipeline;
  private final Store<K, V> store;
  private final KeyLockTable<K> locks;
  private final Expiry<K, V> expiry;
  private final StatsCounter stats;

  public Writes(
      Validator<K, V> validator,
      Pipeline<K, V> pipeline,
      Store<K, V> store,
      KeyLockTable<K> locks,
      Expiry<K, V> expiry,
      StatsCounter stats) {
    this.validator = validator;
    this.pipeline = pipeline;
    this.store = store;
    this.locks = locks;
    this.expiry = expiry;
    this.stats = stats;
  }

  /** Returns whether the value was stored. */
  public boolean put(K key, V value, @Nullable Duration timeToLive) {
    int hash = validator.hash(key);
    requireNonNull(value, "value");
    long start = stats.start(StatsStripe.PUT_TIMING);
    boolean stored =
        pipeline.put(
            key,
            validator.ownKey(key),
            hash,
            value,
            validator.encode(key, value),
            validator.weigh(key, value),
            Expiry.millisOrUnset(timeToLive));
    stats.stop(StatsStripe.PUT_TIMING, start);
    return stored;
  }

  public boolean remove(K key) {
    int hash = validator.hash(key);
    long start = stats.start(StatsStripe.REMOVE_TIMING);
    boolean removed = pipeline.remove(key, hash);
    stats.stop(StatsStripe.REMOVE_TIMING, start);
    return removed;
  }

  public ConditionalWrite<K, V> getAndPut(K key, V value) {
    return putIf(Condition.ALWAYS, key, null, value, null);
  }

  public ConditionalWrite<K, V> putIfAbsent(K key, V value, @Nullable Duration timeToLive) {
    return putIf(Condition.ABSENT, key, null, value, timeToLive);
  }

  public ConditionalWrite<K, V> replace(K key, V value) {
    return putIf(Condition.PRESENT, key, null, value, null);
  }

  public ConditionalWrite<K, V> replace(K key, V expected, V value) {
    validator.checkOpen();
    return putIf(Condition.PRESENT, key, requireNonNull(expected, "oldValue"), value, null);
  }

  /** Puts if the key is absent or holds the expected value. */
  public ConditionalWrite<K, V> putOrReplace(
      K key, V expected, V value, @Nullable Duration timeToLive) {
    validator.checkOpen();
    return putIf(Condition.ALWAYS, key, requireNonNull(expected, "oldValue"), value, timeToLive);
  }

  public ConditionalWrite<K, V> getAndRemove(K key) {
    return apply(Condition.ALWAYS, key, validator.hash(key), null, null);
  }

  public ConditionalWrite<K, V> remove(K key, V expected) {
    int hash = validator.hash(key);
    return apply(Condition.PRESENT, key, hash, requireNonNull(expected, "value"), null);
  }

  private ConditionalWrite<K, V> putIf(
      Condition condition, K key, @Nullable V expected, V value, @Nullable Duration timeToLive) {
    int hash = validator.hash(key);
    PreparedValue<V> prepared = validator.prepare(key, value, Expiry.millisOrUnset(timeToLive));
    return apply(condition, key, hash, expected, prepared);
  }

  private ConditionalWrite<K, V> apply(
      Condition condition,
      K key,
      int hash,
      @Nullable V expected,
      @Nullable PreparedValue<V> value) {
    int timing = value == null ? StatsStripe.REMOVE_TIMING : StatsStripe.PUT_TIMING;
    long start = stats.start(timing);
    K ownKey = value == null ? store.copyKey(key) : validator.ownKey(key);
    Kind kind = condition == Condition.PRESENT ? Kind.INSPECT : Kind.WRITE;
    KeyLock<K> lock = new KeyLock<>(ownKey, hash, kind, Thread.currentThread());
    ConditionalWrite<K, V> write =
        new ConditionalWrite<>(store, key, lock, condition, expected, value);
    if (condition == Condition.PRESENT && isAbsentAndLoading(key, hash)) {
      stats.count(StatsStripe.MISSES);
    } else {
      Exceptions.rethrow(pipeline.apply(write));
    }
    stats.stop(timing, start);
    return write;
  }

  /** A write that needs an entry neither waits for the load of an absent one nor revokes it. */
  private boolean isAbsentAndLoading(K key, int hash) {
    return locks.isLoadedElsewhere(key, hash) && expiry.live(store.find(key, hash, false)) == null;
  }
}
