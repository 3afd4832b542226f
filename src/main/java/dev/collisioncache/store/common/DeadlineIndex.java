package dev.collisioncache.store.common;

import dev.collisioncache.store.Lifetime;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.IntToLongFunction;

/**
 * Finds the buckets that hold expired entries without looking at the rest: a tree whose every node
 * is a lower bound of the deadlines below it.
 *
 * <p>A writer stores its deadline and then lowers the bounds from leaf to root. A sweep raises a
 * bound to "never", looks below it, and lowers it to what it saw. So the sweep sees the writer's
 * deadline, or the writer sees the raised bound. Sweeps of one index must not overlap.
 */
public final class DeadlineIndex {
  private static final int FAN_OUT_BITS = 4;

  private final AtomicLongArray[] levels;

  public DeadlineIndex(int leaves) {
    int bits = Integer.SIZE - Integer.numberOfLeadingZeros(leaves - 1);
    levels = new AtomicLongArray[1 + (bits + FAN_OUT_BITS - 1) / FAN_OUT_BITS];
    for (int level = 0; level < levels.length; level++) {
      long[] bounds = new long[1 + ((leaves - 1) >>> (level * FAN_OUT_BITS))];
      Arrays.fill(bounds, Lifetime.NEVER);
      levels[level] = new AtomicLongArray(bounds);
    }
  }

  /** No deadline is earlier than this, except below a node that is being swept. */
  public long earliest() {
    return levels[levels.length - 1].get(0);
  }

  /** Notes a deadline that has been stored in a leaf. Returns whether it is the earliest of all. */
  public boolean add(int leaf, long deadline) {
    for (int level = 0; level < levels.length; level++) {
      if (!lower(level, leaf >>> (level * FAN_OUT_BITS), deadline)) {
        return false;
      }
    }
    return true;
  }

  /** Makes the next sweep visit every leaf. */
  public void markAllDue() {
    for (AtomicLongArray bounds : levels) {
      for (int node = 0; node < bounds.length(); node++) {
        bounds.set(node, Long.MIN_VALUE);
      }
    }
  }

  /** Visits each leaf that may be due. The visitor returns the leaf's earliest deadline left. */
  public void sweep(long now, IntToLongFunction visitor) {
    sweep(levels.length - 1, 0, now, visitor);
  }

  private long sweep(int level, int node, long now, IntToLongFunction visitor) {
    long bound = levels[level].get(node);
    if (bound > now) {
      return bound;
    }
    levels[level].set(node, Lifetime.NEVER);
    try {
      bound = level == 0 ? visitor.applyAsLong(node) : sweepChildren(level, node, now, visitor);
    } finally {
      lower(level, node, bound);
    }
    return bound;
  }

  private long sweepChildren(int level, int node, long now, IntToLongFunction visitor) {
    long earliest = Lifetime.NEVER;
    int end = Math.min((node + 1) << FAN_OUT_BITS, levels[level - 1].length());
    for (int child = node << FAN_OUT_BITS; child < end; child++) {
      earliest = Math.min(earliest, sweep(level - 1, child, now, visitor));
    }
    return earliest;
  }

  private boolean lower(int level, int node, long deadline) {
    AtomicLongArray bounds = levels[level];
    for (long bound = bounds.get(node); deadline < bound; bound = bounds.get(node)) {
      if (bounds.compareAndSet(node, bound, deadline)) {
        return true;
      }
    }
    return false;
  }
}
