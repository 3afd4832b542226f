package dev.collisioncache.engine.write;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.value.PreparedValue;
import org.jspecify.annotations.Nullable;

/** A put, or without a value a removal, that does not depend on what the key holds. */
final class BlindWrite<K, V> extends Mutation<K, V> {
  BlindWrite(K key, KeyLock<K> lock, @Nullable PreparedValue<V> value) {
    super(key, lock);
    prepared = value;
  }

  static <K, V> BlindWrite<K, V> removal(K key, K ownKey, int hash) {
    return new BlindWrite<>(key, new KeyLock<>(ownKey, hash, Kind.WRITE), null);
  }

  /** Keeps a batch from holding all the values that it has replaced or removed. */
  void forgetOld() {
    old = null;
    decoded = null;
  }

  @Override
  protected void decide() {
    effect = prepared == null ? Effect.REMOVE : Effect.PUT;
  }
}
