package dev.collisioncache.policy;

import dev.collisioncache.policy.EvictionPolicy.Victim;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * One search for the entry with the fewest hits for its weight. Among entries of one weight, it
 * chooses as {@link Usage#rank} does.
 *
 * <p>An entry that is twice as heavy as the typical one gets half the window. Otherwise a stream of
 * heavy entries that are never read again could fill the cache from within the window.
 */
final class WeightedSearch<B extends Buckets> {
  /** Added to each count, since an entry without hits may still get one. */
  private static final int PRIOR_COUNT = 16;

  /** Counts cannot tell how hot an entry is, so one that is in use now stays, however heavy. */
  private static final int IN_USE_TICKS = 2;

  /** Scores are finer than weight classes, to tell neighbouring counts apart. */
  private static final int SCORES_PER_CLASS = 32;

  private static final int IN_WINDOW = 1 << 24;
  private static final int PROTECTED = IN_WINDOW + ((Usage.MAX_AGE + 1) << Byte.SIZE);
  private static final int NONE = Integer.MAX_VALUE;

  /** The logarithm of each count, so that a score is a difference and not a quotient. */
  private static final int[] LOG_COUNTS = new int[Usage.MAX_COUNT + 1];

  static {
    double scale = SCORES_PER_CLASS * WeightClass.STEPS_PER_DOUBLING / Math.log(2);
    for (int count = 0; count < LOG_COUNTS.length; count++) {
      LOG_COUNTS[count] = (int) (scale * Math.log(1 + count / (double) PRIOR_COUNT));
    }
  }

  private final PolicyStripe stripe;
  private final @Nullable Victim<B> spared;
  private final int now;
  private final int window;
  private final int typicalClass;

  private @Nullable B best;
  private int bestSlot;
  private int bestRank = NONE;
  private int bestCount = Usage.MAX_COUNT;
  private int seen;
  private int sumOfClasses;

  WeightedSearch(PolicyStripe stripe, @Nullable Victim<B> spared, int now, int window) {
    this.stripe = stripe;
    this.spared = spared;
    this.now = now;
    this.window = window;
    typicalClass = Math.round(stripe.typicalClass);
  }

  /** Looks at the hash's own bucket, and then at those under the hand. */
  @Nullable Victim<B> run(IntFunction<B> table, int hash, long candidates, long capacity) {
    B home = table.apply(hash);
    rankBucket(home, home.bucketOf(hash), false);
    int atHome = seen;
    int goodEnough = rankOutsideWindow(0, typicalClass, window + EvictionPolicy.GOOD_ENOUGH_TICKS);
    for (int passed = 0;
        passed < EvictionPolicy.MAX_CANDIDATE_BUCKETS && seen - atHome < capacity;
        passed++) {
      // If it has seen only hotter entries than the last victims, a colder one is likely near.
      long wanted = bestCount > stripe.bound ? 2 * candidates : candidates;
      if (bestRank <= goodEnough || (seen >= wanted && bestRank < PROTECTED)) {
        break;
      }
      B buckets = table.apply(stripe.hand);
      int bucket = buckets.bucketOf(stripe.hand);
      stripe.hand = buckets.hashAfter(bucket);
      stripe.countBucket(Long.bitCount(buckets.used(bucket)));
      rankBucket(buckets, bucket, buckets.overflowSize(bucket) > EvictionPolicy.MAX_OVERFLOW);
    }
    stripe.countClasses(sumOfClasses, seen);
    stripe.countVictim(bestCount);
    return best == null ? null : new Victim<>(best, bestSlot);
  }

  private void rankBucket(B buckets, int bucket, boolean crowded) {
    int sparedSlot = spared != null && spared.buckets() == buckets ? spared.slot() : -1;
    long used = buckets.used(bucket);
    int lowest = NONE;
    int lowestSlot = 0;
    for (long set = used; set != 0; set &= set - 1) {
      int slot = bucket * buckets.bucketSize() + Tags.first(set);
      int weightClass = buckets.weightClass(slot);
      if (weightClass != 0 && slot != sparedSlot) {
        seen++;
        sumOfClasses += weightClass;
        int rank = rank(VictimRank.decayIfIdle(buckets, bucket, Tags.first(set), now), weightClass);
        if (rank < lowest) {
          lowest = rank;
          lowestSlot = slot;
        }
      }
    }
    // The two rules that keep overflows short, as in the search without weights.
    if (crowded && lowest < PROTECTED) {
      lowest = 0;
    } else if (lowest < IN_WINDOW && Long.bitCount(used) == buckets.bucketSize()) {
      lowest = lowest >>> Byte.SIZE << Byte.SIZE;
    }
    if (lowest < bestRank) {
      best = buckets;
      bestSlot = lowestSlot;
      bestRank = lowest;
      bestCount = lowest < IN_WINDOW ? Usage.count(buckets.usage(lowestSlot)) : Usage.MAX_COUNT;
    }
  }

  private int rank(int usage, int weightClass) {
    int count = Usage.count(usage);
    int age = Usage.age(usage, now);
    int halvings = Math.max(0, weightClass - typicalClass) / WeightClass.STEPS_PER_DOUBLING;
    int safeTicks = window >> halvings;
    if (halvings > 0 && count >= CounterScale.REUSE_STEP) {
      safeTicks = Math.max(safeTicks, IN_USE_TICKS);
    }
    return age < safeTicks
        ? IN_WINDOW + (((Usage.MAX_AGE - age) << Byte.SIZE) | count)
        : rankOutsideWindow(count, weightClass, age);
  }

  private static int rankOutsideWindow(int count, int weightClass, int age) {
    int score = LOG_COUNTS[count] + (WeightClass.MAX - weightClass) * SCORES_PER_CLASS;
    return (score << Byte.SIZE) | age;
  }
}
