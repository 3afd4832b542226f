package dev.collisioncache.spi;

/**
 * What a Redis cache does while it cannot reach its server.
 *
 * <pre>{@code
 * builder.setStorage(Storage.REDIS).setRedisUri(uri).setRedisOnFailure(RedisFailureMode.MISS);
 * }</pre>
 */
public enum RedisFailureMode {
  /** Each operation that needs the server throws a {@code CacheException}. */
  THROW,

  /**
   * Reads miss and loaders still run. The key of a write or removal that could not be sent is
   * removed once the server is back. Conditional writes still throw.
   */
  MISS
}
