package dev.collisioncache.policy;

/**
 * Each bucket's notes on the entries that it evicted last, the newest first. A note never holds the
 * key, and 0 is no note:
 *
 * <pre>
 * | fingerprint: 12 bits | evicted as a newcomer: 1 bit | count, in reuses: 3 bits |
 * </pre>
 *
 * <p>A bucket has at least four. Another key matches one of 16 notes once in 256 times, and merely
 * starts with a higher count.
 */
final class History {
  /** The {@link #lateness} at which a note no longer counts: under two capacities of evictions. */
  static final int REACH = Buckets.MAX_BUCKET_SIZE;

  /** The entries in a bucket at which all of its notes are within reach. */
  static final float USUAL_LOAD = 9;

  private static final int NOTE_BITS = 16;
  private static final long EACH_NOTE = 0x0001_0001_0001_0001L;
  private static final long FINGERPRINTS = 0xFFF0_FFF0_FFF0_FFF0L;
  private static final int NEWCOMER = 0x8;
  private static final int REUSES = 0x7;

  private History() {}

  /** Adds a note, which pushes out the bucket's oldest. */
  static void add(Buckets buckets, int bucket, int hash, int count, boolean newcomer) {
    long note = fingerprint(hash) | (newcomer ? NEWCOMER : 0) | (count / CounterScale.REUSE_STEP);
    for (int word = 0; word < buckets.words(); word++) {
      long notes = buckets.history(bucket, word);
      buckets.setHistory(bucket, word, (notes << NOTE_BITS) | note);
      note = notes >>> (Long.SIZE - NOTE_BITS);
    }
  }

  /** Returns how many newer notes the bucket has than this hash's, or -1 if it has none of it. */
  static int find(Buckets buckets, int bucket, int hash) {
    long pattern = fingerprint(hash) * EACH_NOTE;
    for (int word = 0; word < buckets.words(); word++) {
      long differences = (buckets.history(bucket, word) ^ pattern) & FINGERPRINTS;
      // Only a difference of 0 borrows, which sets its top bit. The lowest such bit is exact.
      long matches = (differences - EACH_NOTE) & ~differences & (EACH_NOTE << (NOTE_BITS - 1));
      if (matches != 0) {
        return word * Buckets.SLOTS_PER_WORD + Long.numberOfTrailingZeros(matches) / NOTE_BITS;
      }
    }
    return -1;
  }

  /** Erases a note and returns it. The gap stays, so that depth remains a measure of time. */
  static int take(Buckets buckets, int bucket, int depth) {
    int word = depth / Buckets.SLOTS_PER_WORD;
    int shift = depth % Buckets.SLOTS_PER_WORD * NOTE_BITS;
    long notes = buckets.history(bucket, word);
    long note = notes & (0xFFFFL << shift);
    buckets.setHistory(bucket, word, notes ^ note);
    return (int) (note >>> shift);
  }

  /**
   * Turns a note's depth into the time since its eviction, in ninths of a capacity of evictions or
   * less. Buckets with a low {@code load} evict rarely, so their notes are older than they look.
   */
  static int lateness(int depth, float load) {
    return load >= USUAL_LOAD ? depth : (int) ((depth + 0.5f) * USUAL_LOAD / load);
  }

  static int count(int note) {
    return (note & REUSES) * CounterScale.REUSE_STEP;
  }

  static boolean wasNewcomer(int note) {
    return (note & NEWCOMER) != 0;
  }

  /** From the low bits, since the high ones choose the bucket. */
  private static int fingerprint(int hash) {
    return Math.max(1, hash & 0xFFF) << 4;
  }
}
