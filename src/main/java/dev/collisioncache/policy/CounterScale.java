package dev.collisioncache.policy;

import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** How hits fill an 8-bit counter: exactly, or logarithmically if it must hold more than 255. */
final class CounterScale {
  /** What a hit adds if it comes after the window. Eight of them fill a counter. */
  static final int REUSE_STEP = 32;

  /** A logarithmic counter is still exact below this, where most victims are chosen. */
  private static final int EXACT_RANGE = 128;

  /** The count of a full counter. */
  final int ceiling;

  private final int hitStep;
  private final int reuseStep;

  /** The chance that a hit counts, for each count from {@link #EXACT_RANGE} up. Null if exact. */
  private final double @Nullable [] chances;

  /** Makes a scale on which about {@code maxCount} hits fill a counter. */
  CounterScale(int maxCount) {
    int steps = Math.min(maxCount, Usage.MAX_COUNT);
    hitStep = Usage.MAX_COUNT / steps;
    reuseStep = Math.max(hitStep, REUSE_STEP);
    ceiling = hitStep * steps;
    chances = maxCount > Usage.MAX_COUNT ? chances(maxCount - EXACT_RANGE) : null;
  }

  /** Returns the count after a hit, which is a {@code reuse} if it comes after the window. */
  int next(int count, boolean reuse) {
    if (chances != null
        && count >= EXACT_RANGE
        && ThreadLocalRandom.current().nextDouble() >= chances[count - EXACT_RANGE]) {
      return count;
    }
    return Math.min(ceiling, count + (reuse ? reuseStep : hitStep));
  }

  /** Returns the count after several hits within the window. */
  int after(int count, int hits) {
    if (chances == null) {
      return Math.min(ceiling, count + hits * hitStep);
    }
    int result = count;
    for (int hit = 0; hit < hits; hit++) {
      result = next(result, false);
    }
    return result;
  }

  /** Finds by bisection the falling geometric series of chances that takes this many hits. */
  private static double[] chances(int hits) {
    double[] chances = new double[Usage.MAX_COUNT - EXACT_RANGE + 1];
    double low = 0;
    double high = 1;
    for (int round = 0; round < 32; round++) {
      double ratio = (low + high) / 2;
      double chance = 1;
      double expectedHits = 0;
      // The last chance stays 0: that counter is full.
      for (int i = 0; i < chances.length - 1; i++, chance *= ratio) {
        chances[i] = chance;
        expectedHits += 1 / chance;
      }
      if (expectedHits > hits) {
        low = ratio;
      } else {
        high = ratio;
      }
    }
    return chances;
  }
}
