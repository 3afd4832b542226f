package dev.collisioncache.util;

import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CacheWriterException;
import javax.cache.processor.EntryProcessorException;
import org.jspecify.annotations.Nullable;

/** Wraps what the user's code throws, once, and carries it to the end of an operation. */
public final class Exceptions {
  /** A large batch must not build an exception of its own size. */
  private static final int MAX_SUPPRESSED = 8;

  private Exceptions() {}

  public static CacheLoaderException ofLoader(Exception cause) {
    keepInterrupt(cause);
    return cause instanceof CacheLoaderException e ? e : new CacheLoaderException(cause);
  }

  public static CacheWriterException ofWriter(Exception cause) {
    keepInterrupt(cause);
    return cause instanceof CacheWriterException e ? e : new CacheWriterException(cause);
  }

  public static EntryProcessorException ofProcessor(Exception cause) {
    keepInterrupt(cause);
    return cause instanceof EntryProcessorException e ? e : new EntryProcessorException(cause);
  }

  public static @Nullable RuntimeException merge(
      @Nullable RuntimeException first, @Nullable RuntimeException next) {
    if (first == null) {
      return next;
    }
    if (next != null && !next.equals(first) && first.getSuppressed().length < MAX_SUPPRESSED) {
      first.addSuppressed(next);
    }
    return first;
  }

  /** Throws a failure as it is, if there is one, also a checked one that was never declared. */
  public static void rethrow(@Nullable Throwable failure) {
    if (failure != null) {
      Exceptions.<RuntimeException>throwAs(failure);
    }
  }

  @SuppressWarnings("unchecked")
  private static <E extends Throwable> void throwAs(Throwable failure) throws E {
    throw (E) failure;
  }

  /** Code in other JVM languages throws checked exceptions without declaring them. */
  private static void keepInterrupt(Exception cause) {
    if (cause instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
  }
}
