package dev.collisioncache.policy;

/**
 * What one thread has seen since it last reported to the policy, so that a miss writes nothing that
 * other threads use. Threads that share a stripe may lose a sample.
 */
final class PolicyStripe {
  /** How fast the {@link #bound} comes down after a victim with a high count. */
  private static final int BOUND_DECLINE = 2;

  // The JVM lays out longs before ints: these keep two stripes' counts on different cache lines.
  long padding0;
  long padding1;
  long padding2;
  long padding3;
  long padding4;
  long padding5;
  long padding6;
  long padding7;

  /** The hash of the next bucket to search for a victim. */
  int hand;

  /** A count that the next victim is unlikely to exceed, to judge by the last few. */
  int bound;

  /** The mean {@link WeightClass} of the last few hundred candidates. */
  float typicalClass;

  int bucketsPassed;
  int entriesPassed;
  int insertions;
  int evictions;
  int evictedNewcomers;
  float newcomerReturns;
  float otherReturns;
  private int handAtStart;

  void countBucket(int entries) {
    bucketsPassed++;
    entriesPassed += entries;
  }

  void countClasses(int sum, int entries) {
    float earlier = typicalClass == 0 ? 0 : 256;
    if (entries > 0) {
      typicalClass = (earlier * typicalClass + sum) / (earlier + entries);
    }
  }

  void countVictim(int count) {
    bound = Math.max(count, bound - BOUND_DECLINE);
  }

  void countEviction(boolean newcomer) {
    evictions++;
    evictedNewcomers += newcomer ? 1 : 0;
  }

  void countReturn(boolean newcomer, float weight) {
    if (newcomer) {
      newcomerReturns += weight;
    } else {
      otherReturns += weight;
    }
  }

  /** Returns the range of hashes that the hand has passed since {@link #restart}. */
  int distance() {
    return hand - handAtStart;
  }

  void restart(int position) {
    hand = position;
    handAtStart = position;
    bucketsPassed = 0;
    entriesPassed = 0;
    insertions = 0;
    evictions = 0;
    evictedNewcomers = 0;
    newcomerReturns = 0;
    otherReturns = 0;
  }
}
