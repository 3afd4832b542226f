package dev.collisioncache.policy;

/**
 * The best victim of one bucket, as an int: its {@link Usage#rank} above its place in the bucket,
 * so that one minimum finds both.
 */
final class VictimRank {
  static final int NONE = Integer.MAX_VALUE;

  private static final int PLACE_BITS = 4;
  private static final int PLACE_MASK = (1 << PLACE_BITS) - 1;

  private VictimRank() {}

  /**
   * Chooses among a bucket's used slots, and lets the idle ones decay. It may overlook entries with
   * a count above {@code bound}, which saves ranking most of them.
   */
  static int in(Buckets buckets, int bucket, long used, int bound, int now, int window) {
    int size = buckets.bucketSize();
    boolean full = Long.bitCount(used) == size;
    long contenders = used;
    if (!full && bound < Usage.MAX_COUNT) {
      contenders &= coldOrIdle(buckets, bucket, bound, now);
    }
    int best = NONE;
    for (long set = contenders; set != 0; set &= set - 1) {
      int place = Tags.first(set);
      int usage = decayIfIdle(buckets, bucket, place, now);
      best = Math.min(best, (Usage.rank(usage, now, window) << PLACE_BITS) | place);
    }
    // A full bucket's newest entries are in its overflow, unseen, so it wins among equal counts.
    return full ? withRank(best, Usage.firstOfItsCount(rank(best))) : best;
  }

  /** Returns the usage that the slot had before. */
  static int decayIfIdle(Buckets buckets, int bucket, int place, int now) {
    int usage = buckets.usage(bucket, place);
    if (Usage.age(usage, now) >= Usage.IDLE_AGE) {
      buckets.updateUsage(bucket * buckets.bucketSize() + place, usage, Usage.decayed(usage));
    }
    return usage;
  }

  static int rank(int choice) {
    return choice >>> PLACE_BITS;
  }

  static int withRank(int choice, int rank) {
    return (rank << PLACE_BITS) | (choice & PLACE_MASK);
  }

  static int slot(Buckets buckets, int bucket, int choice) {
    return bucket * buckets.bucketSize() + (choice & PLACE_MASK);
  }

  private static long coldOrIdle(Buckets buckets, int bucket, int bound, int now) {
    long set = Usage.coldOrIdle(buckets.usages(bucket, 0), bound, now);
    // Written out, because the JIT's set-up of a counted loop costs more than these steps.
    if (buckets.bucketSize() > Buckets.SLOTS_PER_WORD) {
      set |= Usage.coldOrIdle(buckets.usages(bucket, 1), bound, now) << 16;
    }
    if (buckets.bucketSize() > 2 * Buckets.SLOTS_PER_WORD) {
      set |= Usage.coldOrIdle(buckets.usages(bucket, 2), bound, now) << 32;
      set |= Usage.coldOrIdle(buckets.usages(bucket, 3), bound, now) << 48;
    }
    return set;
  }
}
