package dev.collisioncache.store;

import org.jspecify.annotations.Nullable;

/** What a store held for a key at one moment. A store may extend it to carry a lease. */
public class Entry<K> {
  private final K key;
  private final int hash;
  private final @Nullable Object stored;
  private final Lifetime lifetime;

  public Entry(K key, int hash, @Nullable Object stored, Lifetime lifetime) {
    this.key = key;
    this.hash = hash;
    this.stored = stored;
    this.lifetime = lifetime;
  }

  public final K key() {
    return key;
  }

  public final int hash() {
    return hash;
  }

  /** The value in its store's form, or null if there was none. It may have expired. */
  public final @Nullable Object stored() {
    return stored;
  }

  public final Lifetime lifetime() {
    return lifetime;
  }
}
