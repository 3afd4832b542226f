package dev.collisioncache.spi;

/**
 * Why a cache dropped an entry that nobody removed. Later releases may add causes.
 *
 * <pre>{@code
 * builder.setEvictionListener(
 *     (key, value, cause) -> {
 *       if (cause == EvictionCause.TOO_LARGE) {
 *         System.err.println(key + " is too large to cache");
 *       }
 *     });
 * }</pre>
 */
public enum EvictionCause {
  /** The entry made room for another, or for a lower limit. */
  CAPACITY,
  /** The entry's deadline passed. */
  EXPIRED,
  /** The entry's new value was too large to store, so the old one was dropped. */
  TOO_LARGE
}
