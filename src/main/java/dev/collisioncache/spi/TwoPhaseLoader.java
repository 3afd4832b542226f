package dev.collisioncache.spi;

import java.util.LinkedHashMap;
import java.util.Map;
import javax.cache.integration.CacheLoader;
import org.jspecify.annotations.Nullable;

/**
 * A loader that first fetches raw data and then decodes it. The cache decodes raw data at most
 * once, and not at all when another value for the key has arrived during the fetch.
 *
 * <pre>{@code
 * TwoPhaseLoader<Long, byte[], String> names =
 *     new TwoPhaseLoader<>() {
 *       public byte[] fetch(Long id) {
 *         return database.read(id);
 *       }
 *
 *       public String decode(Long id, byte[] row) {
 *         return new String(row, UTF_8);
 *       }
 *     };
 * }</pre>
 *
 * @param <K> the type of keys
 * @param <R> the type of raw data
 * @param <V> the type of values
 */
public interface TwoPhaseLoader<K, R, V> extends CacheLoader<K, V> {
  /**
   * Fetches the raw data for one key.
   *
   * @param key the key
   * @return its raw data, or null if there is none
   */
  @Nullable R fetch(K key);

  /**
   * Fetches the raw data for several keys, one by one unless overridden.
   *
   * @param keys the keys
   * @return the raw data by key; a key that has none is left out or mapped to null
   */
  default Map<K, R> fetchAll(Iterable<? extends K> keys) {
    Map<K, R> fetched = new LinkedHashMap<>();
    for (K key : keys) {
      R raw = fetch(key);
      if (raw != null) {
        fetched.put(key, raw);
      }
    }
    return fetched;
  }

  /**
   * Decodes raw data.
   *
   * @param key the key that it was fetched for
   * @param raw the raw data
   * @return the value, or null if there is none
   */
  @Nullable V decode(K key, R raw);

  /** Runs both phases. Collision calls the phases itself; this serves other callers. */
  @Override
  default @Nullable V load(K key) {
    R raw = fetch(key);
    return raw == null ? null : decode(key, raw);
  }

  /** Runs both phases. Collision calls the phases itself; this serves other callers. */
  @Override
  default Map<K, V> loadAll(Iterable<? extends K> keys) {
    Map<K, V> loaded = new LinkedHashMap<>();
    fetchAll(keys)
        .forEach(
            (key, raw) -> {
              V value = raw == null ? null : decode(key, raw);
              if (value != null) {
                loaded.put(key, value);
              }
            });
    return loaded;
  }
}
