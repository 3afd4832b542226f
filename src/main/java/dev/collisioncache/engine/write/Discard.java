package dev.collisioncache.engine.write;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.store.Store.Intent;

/** Drops an entry that has expired or cannot be read. It gives up at once if the key is locked. */
public final class Discard<K, V> extends Mutation<K, V> {
  private final boolean unreadable;

  private Discard(K key, int hash, boolean unreadable) {
    super(key, new KeyLock<>(key, hash, Kind.EXPIRE));
    this.unreadable = unreadable;
  }

  public static <K, V> Discard<K, V> ifExpired(K key, int hash) {
    return new Discard<>(key, hash, false);
  }

  public static <K, V> Discard<K, V> ifUnreadable(K key, int hash) {
    return new Discard<>(key, hash, true);
  }

  @Override
  boolean readsValue() {
    return unreadable;
  }

  @Override
  Intent intent() {
    return unreadable ? Intent.WRITE : Intent.EXPIRE;
  }

  /** The pipeline drops every such entry that it finds, so there is nothing to add. */
  @Override
  protected void decide() {}
}
