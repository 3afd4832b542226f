package dev.collisioncache.bench.report;

import dev.collisioncache.bench.subject.Provider;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** One row's results: for each cache, a fork from each round that it ran in. */
final class Scores {
  static final String OURS = Provider.COLLISION.label();

  /** Collision from the jar that {@code --baseline} names. */
  static final String BASELINE = "Baseline";

  private final Map<String, List<Fork>> byCache = new HashMap<>();

  static boolean isOurs(String cache) {
    return cache.startsWith(OURS);
  }

  static boolean isPeer(String cache) {
    return !isOurs(cache) && !cache.equals(BASELINE) && !cache.equals(Provider.MAP);
  }

  static double median(double[] values) {
    double[] sorted = values.clone();
    Arrays.sort(sorted);
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  void add(String cache, Fork fork) {
    byCache.computeIfAbsent(cache, name -> new ArrayList<>()).add(fork);
  }

  boolean has(String cache) {
    return byCache.containsKey(cache);
  }

  double medianOf(String cache, ToDoubleFunction<Fork> figure) {
    return median(byCache.get(cache).stream().mapToDouble(figure).toArray());
  }

  /** Whether another fork could change a ratio. One fork can be off by a factor of two. */
  boolean isContender(String cache) {
    return isPeer(cache)
        ? 2 * byCache.get(cache).get(0).rate() >= best(Scores::isPeer, 0)
        : !cache.equals(Provider.MAP);
  }

  /** Divides each round's rate by the best that any of the others made in that round; ascending. */
  double[] ratios(String cache, Predicate<String> others) {
    if (!has(cache) || byCache.keySet().stream().noneMatch(others)) {
      return new double[0];
    }
    List<Fork> own = byCache.get(cache);
    return IntStream.range(0, own.size())
        .mapToDouble(round -> own.get(round).rate() / best(others, round))
        .sorted()
        .toArray();
  }

  private double best(Predicate<String> caches, int round) {
    return byCache.keySet().stream()
        .filter(caches)
        .map(byCache::get)
        .filter(forks -> round < forks.size())
        .mapToDouble(forks -> forks.get(round).rate())
        .max()
        .orElseThrow();
  }
}
