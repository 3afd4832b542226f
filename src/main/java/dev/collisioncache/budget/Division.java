package dev.collisioncache.budget;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * Divides bytes among caches so that their misses cost least. Each cache gets its floor. Then the
 * next bytes go to the cache that saves most for each byte over any stretch of its curve: the slope
 * at one point would never cross a plateau to the cliff behind it.
 */
final class Division {
  /**
   * What one cache could do with memory.
   *
   * @param floor the bytes that it gets in any case
   * @param ceiling the bytes that it can use at most
   * @param entryBytes the mean size of its entries
   * @param cost what its requests would cost if all of them missed
   */
  record Demand(long floor, long ceiling, double entryBytes, double cost, MissCurve curve) {
    double costAt(double bytes) {
      return cost * curve.at(bytes / entryBytes);
    }
  }

  private record Stretch(int cache, double bytes, double savingPerByte) {}

  /**
   * The share of the cost that the samples' errors alone seem to save. A division that promises
   * little more than this stays close to the equal one.
   */
  private static final double NOISE = 0.04;

  private Division() {}

  static long[] divide(long bytes, List<Demand> demands) {
    double[] equal = floors(demands);
    shareEqually(bytes, demands, equal);
    double[] best = floors(demands);
    shareByBenefit(bytes, demands, best);
    shareEqually(bytes, demands, best);

    double equalCost = cost(demands, equal);
    double saving = equalCost == 0 ? 0 : 1 - cost(demands, best) / equalCost;
    double trust = Math.max(0, Math.min(1, saving / NOISE - 0.5));
    long[] shares = new long[demands.size()];
    for (int i = 0; i < shares.length; i++) {
      shares[i] = (long) (equal[i] + trust * (best[i] - equal[i]));
    }
    return shares;
  }

  private static double[] floors(List<Demand> demands) {
    return demands.stream().mapToDouble(Demand::floor).toArray();
  }

  private static double cost(List<Demand> demands, double[] shares) {
    double cost = 0;
    for (int i = 0; i < shares.length; i++) {
      cost += demands.get(i).costAt(shares[i]);
    }
    return cost;
  }

  private static void shareByBenefit(long bytes, List<Demand> demands, double[] shares) {
    List<Stretch> stretches = new ArrayList<>();
    for (int i = 0; i < shares.length; i++) {
      addStretches(i, demands.get(i), stretches);
    }
    stretches.sort(Comparator.comparingDouble(Stretch::savingPerByte).reversed());
    double left = left(bytes, shares);
    for (Stretch stretch : stretches) {
      double given = Math.min(left, stretch.bytes);
      shares[stretch.cache] += given;
      left -= given;
    }
  }

  /** Follows the curve's convex hull, so each stretch saves less for a byte than the one before. */
  private static void addStretches(int cache, Demand demand, List<Stretch> stretches) {
    double from = demand.floor;
    while (true) {
      double costFrom = demand.costAt(from);
      double bestEnd = from;
      double bestSaving = 0;
      for (int point = 0; point < demand.curve.points(); point++) {
        double end =
            Math.min((double) demand.ceiling, demand.curve.size(point) * demand.entryBytes);
        double saving = end < from + 1 ? 0 : (costFrom - demand.costAt(end)) / (end - from);
        if (saving > bestSaving) {
          bestEnd = end;
          bestSaving = saving;
        }
      }
      if (bestSaving == 0) {
        return;
      }
      stretches.add(new Stretch(cache, bestEnd - from, bestSaving));
      from = bestEnd;
    }
  }

  /** Adds an equal part of what is left to each share, as far as its ceiling allows. */
  private static void shareEqually(long bytes, List<Demand> demands, double[] shares) {
    List<Integer> leastRoomFirst = new ArrayList<>();
    for (int i = 0; i < shares.length; i++) {
      leastRoomFirst.add(i);
    }
    leastRoomFirst.sort(Comparator.comparingDouble(i -> demands.get(i).ceiling - shares[i]));
    double left = left(bytes, shares);
    int waiting = shares.length;
    for (int i : leastRoomFirst) {
      double given = Math.max(0, Math.min(left / waiting--, demands.get(i).ceiling - shares[i]));
      shares[i] += given;
      left -= given;
    }
  }

  private static double left(long bytes, double[] shares) {
    return Math.max(0, bytes - Arrays.stream(shares).sum());
  }
}
