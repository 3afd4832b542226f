package dev.collisioncache.policy;

/**
 * Learns how long an entry should be safe from eviction after each use. A short window makes the
 * policy LFU, and one of a whole capacity of insertions makes it LRU.
 *
 * <p>Victims are of two kinds: <i>newcomers</i>, which left the window without having been reused,
 * and the rest. A longer window would keep newcomers at the cost of the rest, so it moves toward
 * the kind that is more likely to come back soon. It compares likelihoods and not totals: in most
 * traffic nearly all victims are newcomers, and by totals the window would only grow.
 *
 * <p>Threads update it without a lock. A lost update is one lost sample.
 */
final class AdaptiveWindow {
  /** In capacities of insertions, like {@link #length}. */
  private static final float INITIAL_LENGTH = 0.035f;

  /** How many ticks after the window a victim is still a newcomer: the hand takes a while. */
  private static final int NEWCOMER_TICKS = 7;

  /** How many entries one return moves a short window by, if all victims are of its kind. */
  private static final float STEP = 2;

  /** Keeps one return of a very rare kind from moving the window far. */
  private static final float MIN_SHARE = 0.01f;

  /** A return says less about a small change of the window the later it comes. */
  private static final float LATENESS_DISCOUNT = 0.75f;

  private static final float[] WEIGHTS = new float[History.REACH];

  static {
    for (int lateness = 0; lateness < WEIGHTS.length; lateness++) {
      WEIGHTS[lateness] = (float) Math.pow(LATENESS_DISCOUNT, lateness);
    }
  }

  private float length = INITIAL_LENGTH;

  /** The newcomers' share of the victims, averaged over about half a capacity of evictions. */
  private float newcomerShare = 0.5f;

  static boolean isNewcomer(int usage, int now, int window) {
    return Usage.count(usage) < CounterScale.REUSE_STEP
        && Usage.age(usage, now) <= window + NEWCOMER_TICKS;
  }

  /** Returns the weight of a return with this {@link History#lateness}. */
  static float weight(int lateness) {
    return WEIGHTS[lateness];
  }

  float newcomerShare() {
    return newcomerShare;
  }

  int ticks() {
    return Math.round(length * Usage.TICKS_PER_CAPACITY);
  }

  void learn(PolicyStripe stripe, long capacity) {
    float share = newcomerShare;
    int evictions = stripe.evictions;
    if (evictions > 0) {
      float latest = Math.min(1, stripe.evictedNewcomers / (float) evictions);
      share += (latest - share) * Math.min(0.1f, 2f * evictions / capacity);
      newcomerShare = share;
    }
    float pull =
        stripe.newcomerReturns / (share + MIN_SHARE)
            - stripe.otherReturns / (1 - share + MIN_SHARE);
    // A long window takes larger steps, since one entry more matters less to it.
    float moved = length + pull * STEP * (1 + 2 * length) / capacity;
    length = Math.max(0, Math.min(1, moved));
  }
}
