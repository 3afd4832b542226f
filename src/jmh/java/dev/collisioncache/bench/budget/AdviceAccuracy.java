package dev.collisioncache.bench.budget;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.bench.hitratio.KnownTrace;
import dev.collisioncache.spi.SizingAdvice;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;

/** Compares the advice at each reported capacity with real replays at half and at twice that. */
final class AdviceAccuracy {
  private AdviceAccuracy() {}

  static String measure(Traces traces) {
    DoubleSummaryStatistics atHalf = new DoubleSummaryStatistics();
    DoubleSummaryStatistics atTwice = new DoubleSummaryStatistics();
    for (KnownTrace trace : KnownTrace.ALL) {
      long[] keys = traces.keys(trace.name());
      Map<Long, SizingAdvice> replays = new HashMap<>();
      for (long capacity : trace.capacities()) {
        SizingAdvice advice = replay(keys, capacity);
        for (long other : new long[] {capacity / 2, capacity * 2}) {
          double real = replays.computeIfAbsent(other, size -> replay(keys, size)).hitRatio();
          (other < capacity ? atHalf : atTwice)
              .accept(100 * Math.abs(advice.hitRatioAt(other) - real));
        }
      }
    }
    return String.format(
        Locale.ROOT,
        "In the %d cases of the traces, advice is off by %.1f points on average at half the"
            + " capacity (at most %.1f), and by %.1f at twice (at most %.1f).",
        atHalf.getCount(),
        atHalf.getAverage(),
        atHalf.getMax(),
        atTwice.getAverage(),
        atTwice.getMax());
  }

  private static SizingAdvice replay(long[] keys, long capacity) {
    try (CollisionCache<Long, Boolean> cache =
        CollisionCache.<Boolean>withCapacity(capacity).setSizingAdvice(true).build()) {
      for (long key : keys) {
        if (cache.getIfPresent(key) == null) {
          cache.put(key, true);
        }
      }
      return cache.sizingAdvice();
    }
  }
}
