package dev.collisioncache.policy;

/** A weight or a size in one byte: its logarithm, in steps of about 9%. */
public final class WeightClass {
  static final int STEPS_PER_DOUBLING = 8;
  static final int MAX = 0xFF;

  private static final int STEP_BITS = 3;

  private WeightClass() {}

  /** Returns 0 for a weight of 0, and from 1 to 248 for any greater one. */
  public static int of(int weight) {
    if (weight == 0) {
      return 0;
    }
    int zeros = Integer.numberOfLeadingZeros(weight);
    // The bits after the leading one are close enough to the logarithm's fraction.
    int fraction = (weight << zeros << 1) >>> (Integer.SIZE - STEP_BITS);
    return 1 + (Integer.SIZE - 1 - zeros) * STEPS_PER_DOUBLING + fraction;
  }
}
