package dev.collisioncache.budget;

import java.util.Arrays;

/** A cache's miss ratio at a rising series of sizes, in entries. */
final class MissCurve {
  static final MissCurve UNKNOWN = new MissCurve(new double[0], new double[0]);

  private final double[] sizes;
  private final double[] ratios;

  /**
   * Each size has a sample of its own, so the ratios may rise here and there. It evens that out.
   */
  MissCurve(double[] sizes, double[] measured) {
    this.sizes = sizes;
    ratios = new double[measured.length];
    // Pools each run of ratios that is out of order into its mean.
    for (int end = 0; end < measured.length; end++) {
      int start = end;
      double sum = measured[end];
      while (start > 0 && ratios[start - 1] < sum / (end - start + 1)) {
        sum += ratios[--start];
      }
      Arrays.fill(ratios, start, end + 1, sum / (end - start + 1));
    }
  }

  int points() {
    return sizes.length;
  }

  double size(int point) {
    return sizes[point];
  }

  /** Goes in straight lines from missing always at size 0, and is flat after its last point. */
  double at(double size) {
    double lastSize = 0;
    // A sample with too many busy keys in it can find more misses than there were requests.
    double lastRatio = sizes.length == 0 ? 1 : Math.max(1, ratios[0]);
    for (int i = 0; i < sizes.length; i++) {
      double ratio = ratios[i];
      if (size < sizes[i]) {
        return lastRatio + (ratio - lastRatio) * (size - lastSize) / (sizes[i] - lastSize);
      }
      lastSize = sizes[i];
      lastRatio = ratio;
    }
    return lastRatio;
  }
}
