package dev.collisioncache.codec;

import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Stored bytes can no longer be read, as after a change of their class. The entry is a miss. */
public final class UnreadableValueException extends CacheException {
  public UnreadableValueException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
