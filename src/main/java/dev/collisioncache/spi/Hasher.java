package dev.collisioncache.spi;

import java.util.Arrays;

/**
 * Replaces {@code hashCode} and {@code equals} for keys. Equal keys must have equal hashes. The
 * cache mixes the hash itself, so it need not be well spread.
 *
 * <pre>{@code
 * Hasher<String> ignoringCase =
 *     new Hasher<>() {
 *       public int hash(String key) {
 *         return key.toLowerCase(Locale.ROOT).hashCode();
 *       }
 *
 *       public boolean equal(String first, String second) {
 *         return first.toLowerCase(Locale.ROOT).equals(second.toLowerCase(Locale.ROOT));
 *       }
 *     };
 * builder.setHasher(ignoringCase);
 * }</pre>
 *
 * @param <K> the type of keys
 */
@FunctionalInterface
public interface Hasher<K> {
  /**
   * Hashes a key.
   *
   * @param key the key
   * @return its hash
   */
  int hash(K key);

  /**
   * Compares two keys, by {@code equals} unless overridden.
   *
   * @param first a key
   * @param second another key
   * @return whether both name the same entry
   */
  default boolean equal(K first, K second) {
    return first.equals(second);
  }

  /**
   * Matches byte arrays by their content.
   *
   * @return a hasher for {@code byte[]} keys
   */
  static Hasher<byte[]> byteArrays() {
    return new Hasher<>() {
      @Override
      public int hash(byte[] key) {
        return Arrays.hashCode(key);
      }

      @Override
      public boolean equal(byte[] first, byte[] second) {
        return Arrays.equals(first, second);
      }
    };
  }
}
