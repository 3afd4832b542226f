package dev.collisioncache.engine.write;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;

/** Releases an entry that has expired. It gives up at once if the key is locked. */
public final class Expiration<K, V> extends Mutation<K, V> {
  public Expiration(K key, int hash) {
    super(key, new KeyLock<>(key, hash, Kind.EXPIRE, Thread.currentThread()));
  }

  /** Every commit releases the expired entry that it finds, so there is nothing to add. */
  @Override
  protected void decide() {}
}
