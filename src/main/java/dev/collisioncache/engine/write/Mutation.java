package dev.collisioncache.engine.write;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.value.PreparedValue;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store.Intent;
import org.jspecify.annotations.Nullable;

/**
 * One operation on one key. It looks at what the key holds and chooses an {@link Effect}; the
 * {@link Pipeline} does everything else.
 */
public abstract class Mutation<K, V> {
  /** What an operation does to its key. Only a put and a remove reach the writer. */
  public enum Effect {
    NONE,
    /** The entry was read, which may move its deadline. */
    READ,
    PUT,
    REMOVE,
    LOAD,
    /** A reload found no value. */
    UNLOAD,
    /** The value stays, with another time to live. */
    RETIME
  }

  /** As the caller gave it. The lock has the cache's own copy. */
  protected final K key;

  protected final KeyLock<K> lock;

  /** What the store held. Null until the key is opened, and again once it is released. */
  protected @Nullable Entry<K> opened;

  /** The live value in stored form. Expiry is judged once, when the key is opened. */
  protected @Nullable Object old;

  /** The live value, if the pipeline had to decode it to know that it is readable. */
  @Nullable V decoded;

  protected Effect effect = Effect.NONE;

  /** Goes with a put or a load. */
  protected @Nullable PreparedValue<V> prepared;

  /** Whether the operation counts as a hit or a miss. */
  protected boolean isLookup;

  /** Whether the effect was chosen because the key had an entry. */
  protected boolean needsEntry;

  /** Whether the key had a live value when the operation began. */
  boolean isHit;

  boolean applied;

  protected Mutation(K key, KeyLock<K> lock) {
    this.key = key;
    this.lock = lock;
  }

  /** Sets the effect. It is called once, while the key is locked. */
  protected abstract void decide();

  /** Hears that a write from inside {@link #decide} has changed what the key holds. */
  protected void reopened() {}

  /** Returns the live value, or null if there is none. */
  protected final @Nullable V oldValue(ValueDecoder<V> decoder) {
    return old == null || decoded == null ? decoder.decode(old) : decoded;
  }

  /** Whether a value that cannot be read must count as absent. */
  boolean readsValue() {
    return isLookup;
  }

  /** Whether it would be wrong to take a key that cannot be reached for absent. */
  boolean needsServer() {
    return false;
  }

  final boolean changesKey() {
    return effect != Effect.NONE && effect != Effect.READ && effect != Effect.RETIME;
  }

  final boolean reachesWriter() {
    return effect == Effect.PUT || effect == Effect.REMOVE;
  }

  Intent intent() {
    return Intent.WRITE;
  }

  /** Whether a value was stored or an entry removed. */
  public final boolean applied() {
    return applied;
  }
}
