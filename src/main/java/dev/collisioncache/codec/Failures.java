package dev.collisioncache.codec;

import java.io.NotSerializableException;
import javax.cache.CacheException;

/** Words the failures of copying and serializing. */
final class Failures {
  private Failures() {}

  /** Adds the remedy if the cause is a class that is not Serializable. */
  static CacheException of(String action, Throwable cause, String remedy) {
    String advice = cause instanceof NotSerializableException ? "; make it so, or " + remedy : "";
    return new CacheException(action + ": " + reason(cause) + advice, cause);
  }

  /**
   * Blames the bytes, also for an Error: the JDK's own classes answer some damage with one. A lack
   * of memory says nothing about them, and is thrown as it is.
   */
  static UnreadableValueException unreadable(String action, Throwable cause) {
    if (cause instanceof OutOfMemoryError noMemory) {
      throw noMemory;
    }
    return new UnreadableValueException(action + ": " + reason(cause), cause);
  }

  private static String reason(Throwable cause) {
    if (cause instanceof StackOverflowError) {
      return "its objects are nested too deeply for the thread's stack";
    }
    if (cause instanceof NotSerializableException) {
      return cause.getMessage() + " is not Serializable";
    }
    return cause.toString();
  }
}
