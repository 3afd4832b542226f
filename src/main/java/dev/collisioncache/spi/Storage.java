package dev.collisioncache.spi;

/**
 * Where a cache keeps its entries. Later releases may add constants.
 *
 * <pre>{@code
 * builder.setStorage(Storage.FILE).setDirectory(Path.of("/var/cache/shop"));
 * }</pre>
 */
public enum Storage {
  /** As objects on the Java heap. */
  HEAP,
  /** Serialized, in direct memory. */
  OFF_HEAP,
  /** Serialized, in mapped files that outlive the process. */
  FILE,
  /** Serialized, in Redis, with the hot entries also kept on the heap. */
  REDIS
}
