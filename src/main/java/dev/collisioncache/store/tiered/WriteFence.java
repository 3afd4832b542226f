package dev.collisioncache.store.tiered;

import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Tells a reader whether a write to its key overlapped its read. It is a sequence lock that admits
 * any number of writers, so nobody ever waits here.
 *
 * <p>Keys share stripes by their hash. A stripe counts the writes under way in its low half, and
 * those that have ended in its high half. So its value grows with each beginning and each end.
 */
final class WriteFence {
  /** Enough that a write rarely spoils the copy of another key, which costs one more decode. */
  private static final int STRIPES = 256;

  /** The stripe for writes to all keys at once. */
  static final int ALL_KEYS = STRIPES;

  static final int BYTES = (STRIPES + 1) * Long.BYTES;

  private static final long BEGIN = 1;
  private static final long END = (1L << Integer.SIZE) - BEGIN;

  private final AtomicLongArray stripes = new AtomicLongArray(STRIPES + 1);

  static int stripeOf(int hash) {
    return hash & (STRIPES - 1);
  }

  /** Whether no write was under way when this stamp was taken. */
  static boolean isQuiet(long stamp) {
    return (int) stamp == 0;
  }

  /** Runs a write. A stack that had room to begin it has room to end it, with the same call. */
  <R extends @Nullable Object> R during(int stripe, Supplier<R> write) {
    stripes.getAndAdd(stripe, BEGIN);
    try {
      return write.get();
    } finally {
      stripes.getAndAdd(stripe, END);
    }
  }

  /** Spoils the stamps taken so far, as a write would that changes nothing. */
  void pass(int stripe) {
    stripes.getAndAdd(stripe, BEGIN + END);
  }

  /** Both stripes only grow, so their sum stays the same only if each does. */
  long stamp(int hash) {
    return stripes.get(stripeOf(hash)) + stripes.get(ALL_KEYS);
  }

  /** Whether no write to this hash was under way at any time since the stamp was taken. */
  boolean validate(int hash, long stamp) {
    // Orders the caller's read of the entry, and its store of the copy, before the second stamp.
    VarHandle.fullFence();
    return isQuiet(stamp) && stamp(hash) == stamp;
  }
}
