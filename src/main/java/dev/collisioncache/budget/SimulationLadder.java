package dev.collisioncache.budget;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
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
  private static final int SAMPLE_FOR_FINE_STEPS = 64;

  private static final double FIRST_SIZE = 16;

  /** A division leaves room for this many times the keys that a sample has counted. */
  private static final double MARGIN = 1.1;

  /** A sample is corrected by half when it has seen this many of the real cache's misses. */
  private static final double PRIOR_MISSES = 20;

  private final List<Simulation> rungs = new ArrayList<>();
  private final double step;
  private Range range;
  private final FadingCount requests = new FadingCount();
  private final FadingCount realMisses = new FadingCount();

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

  /** Counts the real cache's reads, of which the simulations have seen their samples. */
  void count(long hits, long misses) {
    requests.add((double) (hits + misses));
    realMisses.add((double) misses);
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

  /** See {@link FadingCount#collect}. */
  void collect(double kept, double added) {
    if (requests.hasFresh()) {
      forEachCount(count -> count.collect(kept, added));
    }
  }

  /** Halves the weight of all that has been seen so far. */
  void halveTotals() {
    forEachCount(FadingCount::halveTotal);
  }

  MissCurve total() {
    return curve(FadingCount::total, 1);
  }

  MissCurve recent() {
    return curve(FadingCount::recent, MARGIN);
  }

  private void forEachCount(Consumer<FadingCount> action) {
    action.accept(requests);
    action.accept(realMisses);
    for (Simulation rung : rungs) {
      action.accept(rung.misses);
      action.accept(rung.realMisses);
    }
  }

  private MissCurve curve(ToDoubleFunction<FadingCount> span, double margin) {
    if (span.applyAsDouble(requests) == 0) {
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
      // A sample that has too many of the real cache's misses has too many at other sizes too.
      double prior = PRIOR_MISSES / rung.rate();
      double correction =
          (span.applyAsDouble(realMisses) + prior) / (span.applyAsDouble(rung.realMisses) + prior);
      ratios[i] = correction * span.applyAsDouble(rung.misses) / span.applyAsDouble(requests);
    }
    return new MissCurve(sizes, ratios);
  }

  /** Until the bottom rung is warm, it continues the line of the two above it. */
  private void guessBottom() {
    Simulation bottom = rungs.get(0);
    if (!bottom.isWarm()) {
      Simulation next = rungs.get(1);
      Simulation after = rungs.get(Math.min(2, rungs.size() - 1));
      // The guess is high, so that a cache is not shrunk further on the strength of it.
      FadingCount least = new FadingCount();
      least.set(next.misses);
      least.combine(requests, (misses, all) -> (7 * misses + all) / 8);
      bottom.misses.set(next.misses);
      bottom.misses.combine(after.misses, (misses, fewer) -> 2 * misses - fewer);
      bottom.misses.combine(least, Math::max);
      bottom.misses.combine(requests, Math::min);
      bottom.misses.combine(next.misses, Math::max);
      bottom.realMisses.set(next.realMisses);
    }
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
