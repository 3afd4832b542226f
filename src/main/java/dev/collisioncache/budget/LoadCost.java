package dev.collisioncache.budget;

import java.util.OptionalDouble;

/** The mean time of a cache's latest loads. Threads race for it, and may lose one. */
final class LoadCost {
  private static final int MEAN_OF = 256;

  /** About what any miss costs, so that two loaders that do next to nothing count alike. */
  private static final double BASE_NANOS = 2000;

  /** A pause of the JVM during one load must not outweigh hundreds of others. */
  private static final double MAX_OVER_MEAN = 10;

  private volatile double meanNanos;
  private int loads;

  /** With 0 keys, the time adds to the last load's. */
  void add(int keys, long nanos) {
    double mean = meanNanos;
    int count = Math.min(MEAN_OF, loads + Math.min(1, keys));
    loads = count;
    // The first loads also pay for classes and connections, so later ones soon replace them.
    double weight = Math.min(1, 4.0 / count);
    double each = keys == 0 ? mean + nanos : BASE_NANOS + (double) nanos / keys;
    meanNanos = mean == 0 ? each : mean + (Math.min(each, MAX_OVER_MEAN * mean) - mean) * weight;
  }

  OptionalDouble nanos() {
    return meanNanos == 0 ? OptionalDouble.empty() : OptionalDouble.of(meanNanos);
  }
}
