package dev.collisioncache.engine.stats;

/**
 * Counts a cache's hits and misses, and passes on the reads of a sample of its keys. It is on the
 * path of every hit, so any other read costs one plain increment and one test of its hash.
 *
 * <p>Each thread counts in a cache line of its own, unless there are many. Two that share one may
 * lose a count, which an estimate can bear.
 */
public final class ReadSampler {
  /** Takes the sample. */
  public interface Listener {
    void sampledRead(int hash, boolean hit);

    /** Runs once in some thousand reads, sampled or not. */
    void review();
  }

  /** The number of all hashes. */
  public static final long ALL = 1L << Integer.SIZE;

  private static final int REVIEW_MASK = 4095;
  private static final int LONGS_PER_STRIPE = 8;
  private static final int STRIPES =
      Math.min(64, 4 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors()));

  /** The first stripe is left out, as it shares a line with the length that all threads read. */
  private final long[] counts = new long[(STRIPES + 1) * LONGS_PER_STRIPE];

  private final Listener listener;

  /** Not volatile: a stale value only lets a few reads in or out. */
  private long threshold = ALL;

  public ReadSampler(Listener listener) {
    this.listener = listener;
  }

  public void read(int hash, boolean hit) {
    int stripe = ((int) Thread.currentThread().getId() & (STRIPES - 1)) + 1;
    if ((++counts[stripe * LONGS_PER_STRIPE + (hit ? 0 : 1)] & REVIEW_MASK) == 0) {
      listener.review();
    }
    if (isSampled(hash)) {
      listener.sampledRead(hash, hit);
    }
  }

  public boolean isSampled(int hash) {
    return Integer.toUnsignedLong(hash) < threshold;
  }

  /** Samples the hashes below this, taken as unsigned. */
  public void setThreshold(long threshold) {
    this.threshold = threshold;
  }

  public long hits() {
    return sum(0);
  }

  public long misses() {
    return sum(1);
  }

  private long sum(int offset) {
    long sum = 0;
    for (int i = offset; i < counts.length; i += LONGS_PER_STRIPE) {
      sum += counts[i];
    }
    return sum;
  }
}
