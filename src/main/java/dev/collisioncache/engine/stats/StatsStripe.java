package dev.collisioncache.engine.stats;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/**
 * One stripe of a cache's counts. The thread that it refers to adds without an atomic instruction,
 * which would cost more than the hit that it counts. A stripe without a thread is shared.
 */
public final class StatsStripe extends WeakReference<Thread> {
  // Indexes start past a cache line of padding. A timed operation has three.
  public static final int HITS = 6;
  public static final int MISSES = 7;
  public static final int GET_TIMING = 8;
  public static final int PUTS = 11;
  public static final int PUT_TIMING = 12;
  public static final int REMOVALS = 15;
  public static final int REMOVE_TIMING = 16;
  public static final int EVICTIONS = 19;
  public static final int EXPIRATIONS = 20;
  public static final int LOADS = 21;
  public static final int LOAD_FAILURES = 22;
  public static final int LOAD_NANOS = 23;
  public static final int HEAP_TIER_HITS = 24;
  public static final int WORDS = 25;

  /** Offsets from a timing's index, which itself counts the calls. */
  public static final int SAMPLES = 1;

  public static final int NANOS = 2;

  /** What {@link #start} returns for a call that is not timed. */
  public static final long UNTIMED = 0;

  private static final int SAMPLE_EVERY = 256;
  private static final VarHandle COUNTS = MethodHandles.arrayElementVarHandle(long[].class);

  private final long[] counts;
  private final boolean shared;

  /** Takes over the counts of a stripe whose thread has ended, if there is one. */
  public StatsStripe(@Nullable Thread owner, @Nullable StatsStripe predecessor) {
    super(owner);
    counts = predecessor == null ? new long[WORDS] : predecessor.counts;
    shared = owner == null;
  }

  public void add(int index, long amount) {
    if (shared) {
      COUNTS.getAndAdd(counts, index, amount);
    } else {
      COUNTS.setOpaque(counts, index, counts[index] + amount);
    }
  }

  public long read(int index) {
    return (long) COUNTS.getOpaque(counts, index);
  }

  public long start(int timing) {
    // Sharing threads may lose a call here, which only shifts the sample.
    return (counts[timing]++ & (SAMPLE_EVERY - 1)) == 0 ? System.nanoTime() : UNTIMED;
  }

  public void stop(int timing, long start) {
    if (start != UNTIMED) {
      add(timing + NANOS, System.nanoTime() - start);
      add(timing + SAMPLES, 1);
    }
  }
}
