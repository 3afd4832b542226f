package dev.collisioncache.store.redis.client;

import javax.cache.CacheException;

/**
 * Redis could not be reached, did not answer in time, or cannot serve anybody for now. It has no
 * cause, because nothing keeps a password out of the client's exceptions.
 */
public final class RedisUnavailableException extends CacheException {
  private static final long serialVersionUID = 1;

  RedisUnavailableException(String message) {
    super(message);
  }
}
