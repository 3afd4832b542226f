package dev.collisioncache.budget;

import java.util.function.DoubleBinaryOperator;

/** A count of events over two spans: since about the start, and lately. Not thread-safe. */
final class FadingCount {
  /** What has been added since the last {@link #collect}. */
  private double fresh;

  private double collected;
  private double recent;

  void add(double events) {
    fresh += events;
  }

  boolean hasFresh() {
    return fresh > 0;
  }

  double total() {
    return collected + fresh;
  }

  /** Returns the recent count as of the last {@link #collect}. */
  double recent() {
    return recent;
  }

  /**
   * Fades the recent count, and adds the fresh events to it.
   *
   * @param kept the share of the recent count that stays
   * @param added the share of the fresh events that joins it
   */
  void collect(double kept, double added) {
    collected += fresh;
    recent = recent * kept + fresh * added;
    fresh = 0;
  }

  void halveTotal() {
    collected = (collected - fresh) / 2;
  }

  void set(FadingCount other) {
    combine(other, (own, others) -> others);
  }

  void combine(FadingCount other, DoubleBinaryOperator function) {
    fresh = function.applyAsDouble(fresh, other.fresh);
    collected = function.applyAsDouble(collected, other.collected);
    recent = function.applyAsDouble(recent, other.recent);
  }
}
