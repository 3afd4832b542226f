package dev.collisioncache.spi;

/**
 * Why a value left a cache. Later releases may add causes.
 *
 * <pre>{@code
 * builder.setRemovalListener(
 *     (key, value, cause) -> {
 *       if (cause == RemovalCause.EXPIRED) {
 *         System.out.println(key + " has timed out");
 *       }
 *     });
 * }</pre>
 */
public enum RemovalCause {
  /** A caller removed the entry, or a refresh found nothing. */
  REMOVED,
  /** A write or a refresh stored another value for the key. */
  REPLACED,
  /** The entry's deadline passed. */
  EXPIRED,
  /** The entry made room, or its new value was too large to store. */
  EVICTED
}
