package dev.collisioncache.store.redis.client;

import javax.cache.CacheException;

/** Redis has refused one command, and the connection is sound. */
public final class ErrorReplyException extends CacheException {
  private static final long serialVersionUID = 1;

  private final String code;

  ErrorReplyException(String message, String code) {
    super(message);
    this.code = code;
  }

  /** Returns the first word of the reply, such as NOPERM. */
  public String code() {
    return code;
  }
}
