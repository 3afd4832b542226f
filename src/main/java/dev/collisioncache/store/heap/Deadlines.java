package dev.collisioncache.store.heap;

import static dev.collisioncache.store.Lifetime.NEVER;

import org.jspecify.annotations.Nullable;

/**
 * A column of deadlines in five bytes each: the milliseconds after a base time, which reach 34
 * years. The rare deadline outside that range goes to a second column of longs.
 */
final class Deadlines {
  private static final int WIDTH = 5;
  private static final long MASK = (1L << (WIDTH * Byte.SIZE)) - 1;

  // Two offsets are codes. A new column is all zeros, and so has no deadlines.
  private static final long NONE = 0;
  private static final long OUT_OF_RANGE = 1;

  /** A year, for deadlines that are earlier than the first one. */
  private static final long MARGIN = 1L << 35;

  private final long base;
  private final byte[] offsets;
  private volatile long @Nullable [] outOfRange;

  Deadlines(int slots, long first) {
    // The first deadline may be centuries away, and a user's clock may be decades behind ours.
    base = Math.min(first, System.currentTimeMillis()) - MARGIN;
    offsets = new byte[(slots - 1) * WIDTH + Long.BYTES];
  }

  long get(int slot) {
    long offset = ByteViews.getLong(offsets, slot * WIDTH) & MASK;
    if (offset > OUT_OF_RANGE) {
      return base + offset;
    }
    // A reader that races a writer may see any offset. Its check of the version then fails.
    long[] wide = outOfRange;
    return offset == NONE || wide == null ? NEVER : wide[slot];
  }

  /** Allocates what {@link #set} needs for this deadline. */
  void prepare(long deadline) {
    long offset = deadline - base;
    if (deadline != NEVER && (offset <= OUT_OF_RANGE || offset > MASK) && outOfRange == null) {
      synchronized (this) {
        if (outOfRange == null) {
          outOfRange = new long[offsets.length / WIDTH];
        }
      }
    }
  }

  /** Calls no method, so that a StackOverflowError cannot leave it half done. */
  void set(int slot, long deadline) {
    long offset = deadline - base;
    long[] wide = outOfRange;
    if (deadline == NEVER) {
      offset = NONE;
    } else if (wide != null && (offset <= OUT_OF_RANGE || offset > MASK)) {
      wide[slot] = deadline;
      offset = OUT_OF_RANGE;
    }
    for (int i = 0; i < WIDTH; i++) {
      offsets[slot * WIDTH + i] = (byte) (offset >>> (i * Byte.SIZE));
    }
  }

  long bytes() {
    long[] wide = outOfRange;
    return offsets.length + (wide == null ? 0 : (long) wide.length * Long.BYTES);
  }
}
