package dev.collisioncache.store;

import dev.collisioncache.spi.EvictionCause;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** What a store asks of the engine above it, and tells it. Values are in stored form. */
public interface StoreListener<K> {
  /**
   * Whether a key with this hash may be locked. A plain write asks under its bucket's lock, and the
   * holder of a key lock waits for that lock before it reads, so neither misses the other.
   */
  boolean mayBeLocked(int hash);

  /**
   * Asks the engine to remove an entry that looks expired, and returns whether that has gone. It
   * waits for no key lock, only for another thread that is removing the same entry. It runs
   * listeners: hold no lock.
   */
  boolean expire(K key, int hash);

  /** Whether a sweep should go on. If not, {@link #expire} refuses whatever this thread offers. */
  default boolean takesMoreExpired() {
    return true;
  }

  /** Whether {@link #evicted} needs the key and value. If not, both may be null. */
  boolean hearsEvictions();

  /** Whether {@link #evicted} needs at least the key. */
  default boolean hearsEvictedKeys() {
    return hearsEvictions();
  }

  /** Reports an entry that the store dropped by itself. It runs listeners: hold no lock. */
  void evicted(@Nullable K key, @Nullable Object stored, EvictionCause cause);

  /** Reports that a heap tier serves the hit which this thread is about to count. */
  default void hitInHeapTier() {}

  /**
   * Reports a change that another node, or the server, made to a {@link SharedStore}. It runs
   * listeners: hold no lock, and keep the order per key.
   */
  default void changedElsewhere(
      EventType type, K key, @Nullable Object old, @Nullable Object stored) {}
}
