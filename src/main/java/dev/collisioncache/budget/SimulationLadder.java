package dev.collisioncache.budget;

import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;

/**
 * The {@link Simulation simulations} of one cache, at sizes that rise by a fixed factor. A larger
 * one sees a part of the keys that a smaller one sees. The ladder begins with one rung, and gains a
 * rung whenever the top one fills, so it is no higher than the keys call for. Not thread-safe.
 */
final class SimulationLadder {
  /**
   * What to simulate.
   *
   * @param smallest the size in use, of which about half is simulated too
   * @param largest the size that needs no rung above it
   * @param sample how many entries a new simulation holds
   */
  record Range(double smallest, double largest, int sample) {}

  /** From this sample up, there are two rungs to each doubling, which finds a knee better. */
  private static final int SAMPLE_FOR_FINE_STEPS = 128;

  private static final double FIRST_SIZE = 16;

  /** A division leaves room for this many times the keys that a sample has counted. */
  private static final double MARGIN = 1.1;

  private final List<Simulation> rungs = new ArrayList<>();
  private final double step;
  private Range range;
  private double freshRequests;
  private double totalRequests;
  private double recentRequests;

  /** The rungs include the capacity, and so its half and its double. */
  SimulationLadder(long capacity, Range range) {
    this.range = range;
    step = range.sample >= SAMPLE_FOR_FINE_STEPS ? Math.sqrt(2) : 2;
    double size = Math.max(1, Math.min(capacity, 1L << 40));
    while (size >= FIRST_SIZE * step) {
      size /= step;
    }
    rungs.add(new Simulation(size, 1));
  }

  /** No simulation sees a hash from this one up. */
  long threshold() {
    return rungs.get(0).threshold;
  }

  long footprint() {
    return rungs.stream().mapToLong(Simulation::footprint).sum();
  }

  void read(int hash, boolean realHit, long now, long usualDeadline) {
    for (int i = 0; i < rungs.size() && rungs.get(i).sees(hash); i++) {
      rungs.get(i).read(hash, realHit, now, usualDeadline);
    }
    extendUpward();
  }

  void write(int hash, long now, long deadline) {
    for (int i = 0; i < rungs.size() && rungs.get(i).sees(hash); i++) {
      rungs.get(i).write(hash, now, deadline);
    }
    extendUpward();
  }

  void remove(int hash) {
    for (int i = 0; i < rungs.size() && rungs.get(i).sees(hash); i++) {
      rungs.get(i).remove(hash);
    }
  }

  void clear() {
    rungs.forEach(Simulation::clear);
  }

  /** Counts requests, of which the simulations have seen their samples. */
  void count(long requests) {
    freshRequests += requests;
  }

  /** Moves the ladder with the cache's size, which must come well inside before a rung goes. */
  void follow(Range wanted) {
    range = wanted;
    while (rungs.size() > 2 && rungs.get(1).size <= range.smallest / 3) {
      rungs.remove(0);
    }
    while (rungs.size() > 2 && rungs.get(rungs.size() - 2).size >= 2 * range.largest) {
      rungs.remove(rungs.size() - 1);
    }
    Simulation bottom = rungs.get(0);
    if (bottom.size > Math.max(FIRST_SIZE * step, 0.51 * range.smallest) && bottom.isWarm()) {
      double size = bottom.size / step;
      Simulation below = new Simulation(size, Math.max(bottom.rate(), rateFor(size)));
      below.startCold();
      rungs.add(0, below);
      guessBottom();
    }
  }

  /**
   * Adds what has been seen since the last call to the counts, which fade first.
   *
   * @param kept the share of the recent counts that stays
   * @param added the share of the new ones that joins them
   */
  void collect(double kept, double added) {
    if (freshRequests == 0) {
      return;
    }
    for (Simulation rung : rungs) {
      rung.totalMisses += rung.freshMisses;
      rung.recentMisses = rung.recentMisses * kept + rung.freshMisses * added;
      rung.freshMisses = 0;
    }
    totalRequests += freshRequests;
    recentRequests = recentRequests * kept + freshRequests * added;
    freshRequests = 0;
  }

  /** Halves the weight of all that has been seen so far. */
  void halveTotals() {
    rungs.forEach(rung -> rung.totalMisses = (rung.totalMisses - rung.freshMisses) / 2);
    totalRequests = (totalRequests - freshRequests) / 2;
  }

  MissCurve total() {
    return curve(rung -> rung.totalMisses + rung.freshMisses, totalRequests + freshRequests, 1);
  }

  MissCurve recent() {
    return curve(rung -> rung.recentMisses, recentRequests, MARGIN);
  }

  private MissCurve curve(ToDoubleFunction<Simulation> misses, double requests, double margin) {
    if (requests == 0) {
      return MissCurve.UNKNOWN;
    }
    guessBottom();
    double[] sizes = new double[rungs.size()];
    double[] ratios = new double[rungs.size()];
    for (int i = 0; i < sizes.length; i++) {
      Simulation rung = rungs.get(i);
      // A rung with room to spare would do as well at the size that it has reached.
      double below = i == 0 ? 1 : sizes[i - 1] + 1;
      sizes[i] =
          i < sizes.length - 1
              ? rung.size
              : Math.max(below, Math.min(rung.size, margin * rung.entries()));
      ratios[i] = misses.applyAsDouble(rung) / requests;
    }
    return new MissCurve(sizes, ratios);
  }

  /** Until the bottom rung is warm, it continues the line of the two above it. */
  private void guessBottom() {
    Simulation bottom = rungs.get(0);
    if (!bottom.isWarm()) {
      Simulation next = rungs.get(1);
      Simulation after = rungs.get(Math.min(2, rungs.size() - 1));
      bottom.freshMisses = continued(next.freshMisses, after.freshMisses, freshRequests);
      bottom.totalMisses = continued(next.totalMisses, after.totalMisses, totalRequests);
      bottom.recentMisses = continued(next.recentMisses, after.recentMisses, recentRequests);
    }
  }

  /** The guess is high, so that a cache is not shrunk further on the strength of it. */
  private static double continued(double next, double after, double requests) {
    return Math.max(
        next, Math.min(requests, Math.max(2 * next - after, (7 * next + requests) / 8)));
  }

  private void extendUpward() {
    Simulation top = rungs.get(rungs.size() - 1);
    if (top.isFull() && top.size < range.largest) {
      double size = top.size * step;
      Simulation above = new Simulation(size, Math.min(top.rate(), rateFor(size)));
      above.continueFrom(top);
      rungs.add(above);
    }
  }

  private double rateFor(double size) {
    return Math.min(1, range.sample / size);
  }
}
