package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.value.PreparedValue;
import dev.collisioncache.engine.value.Validator;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.engine.write.ConditionalWrite.Condition;
import dev.collisioncache.engine.write.Mutation.Effect;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Exceptions;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The operations that write one key. Where one takes a time to live, null means the cache's. */
public final class Writes<K, V> {
  private final Validator<K, V> validator;
  private final ValueDecoder<V> decoder;
  private final Pipeline<K, V> pipeline;
  private final PlainWrites<K, V> plainWrites;
  private final Store<K, V> store;
  private final StatsCounter stats;

  public Writes(
      Validator<K, V> validator,
      ValueDecoder<V> decoder,
      Pipeline<K, V> pipeline,
      PlainWrites<K, V> plainWrites,
      Store<K, V> store,
      StatsCounter stats) {
    this.validator = validator;
    this.decoder = decoder;
    this.pipeline = pipeline;
    this.plainWrites = plainWrites;
    this.store = store;
    this.stats = stats;
  }

  /** Returns whether the value was stored. */
  public boolean put(K key, V value, @Nullable Duration timeToLive) {
    int hash = validator.hash(key);
    requireNonNull(value, "value");
    long start = stats.start(StatsStripe.PUT_TIMING);
    // The steps of newLock and prepare, without their objects: a plain put allocates nothing.
    K ownKey = validator.ownKey(key);
    boolean stored =
        plainWrites.put(
            key,
            ownKey,
            validator.ownHash(key, hash, ownKey),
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
    boolean removed = plainWrites.remove(key, hash);
    stats.stop(StatsStripe.REMOVE_TIMING, start);
    return removed;
  }

  /** Removes an entry that an iteration found. */
  public void removeFound(Entry<K> found) {
    validator.checkOpen();
    plainWrites.removeFound(found);
  }

  /** Removes an entry that an iteration found, unless its value has changed since. */
  public boolean removeIfUnchanged(Entry<K> found, V value) {
    validator.checkOpen();
    KeyLock<K> lock = new KeyLock<>(found.key(), found.hash(), Kind.INSPECT);
    Mutation<K, V> removal =
        new Mutation<>(store.copyKey(found.key()), lock) {
          @Override
          protected void decide() {
            // The stored forms come first, for the values that have no equals.
            boolean unchanged =
                Objects.deepEquals(old, found.stored())
                    || Objects.deepEquals(value, oldValue(decoder));
            effect = unchanged ? Effect.REMOVE : Effect.NONE;
          }
        };
    Exceptions.rethrow(pipeline.apply(removal));
    return removal.applied();
  }

  /** Gives a live entry a time to live of its own, from now. Returns false if there is none. */
  public boolean setTimeToLive(K key, Duration timeToLive) {
    int hash = validator.hash(key);
    KeyLock<K> lock = new KeyLock<>(store.copyKey(key), hash, Kind.WRITE);
    Mutation<K, V> retiming =
        new Mutation<>(key, lock) {
          @Override
          protected void decide() {
            V value = oldValue(decoder);
            if (value != null) {
              prepared = validator.prepare(key, value, Expiry.millis(timeToLive));
              effect = Effect.RETIME;
            }
          }
        };
    Exceptions.rethrow(pipeline.apply(retiming));
    return retiming.applied();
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
    Kind kind = condition == Condition.PRESENT ? Kind.INSPECT : Kind.WRITE;
    KeyLock<K> lock =
        value == null
            ? new KeyLock<>(store.copyKey(key), hash, kind)
            : validator.newLock(key, hash, kind);
    ConditionalWrite<K, V> write =
        new ConditionalWrite<>(decoder, key, lock, condition, expected, value);
    plainWrites.applyIf(write);
    stats.stop(timing, start);
    return write;
  }
}
