package dev.collisioncache.spi;

import org.jspecify.annotations.Nullable;

/**
 * Hears of entries that a cache drops by itself. It runs on the thread that dropped the entry,
 * outside the table's locks. What it throws is logged.
 *
 * <pre>{@code
 * builder.setEvictionListener((key, value, cause) -> System.out.println(key + ": " + cause));
 * }</pre>
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
@FunctionalInterface
public interface EvictionListener<K, V> {
  /**
   * Called once for each dropped entry.
   *
   * @param key the entry's key, or null if the cache stores no keys
   * @param value the entry's value
   * @param cause why it was dropped
   */
  void onEviction(@Nullable K key, V value, EvictionCause cause);
}
