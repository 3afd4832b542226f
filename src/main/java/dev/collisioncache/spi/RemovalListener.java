package dev.collisioncache.spi;

import org.jspecify.annotations.Nullable;

/**
 * Hears of each value that leaves a cache, except through {@code clear} or {@code close}. It runs
 * on the thread that took the value out, and may not write that key. What it throws is logged.
 *
 * <pre>{@code
 * builder.setRemovalListener((host, connection, cause) -> connection.close());
 * }</pre>
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
@FunctionalInterface
public interface RemovalListener<K, V> {
  /**
   * Called once for each value that has left.
   *
   * @param key the entry's key; null if it was evicted or expired in a cache that stores no keys
   * @param value the value that has left
   * @param cause why it left
   */
  void onRemoval(@Nullable K key, V value, RemovalCause cause);
}
