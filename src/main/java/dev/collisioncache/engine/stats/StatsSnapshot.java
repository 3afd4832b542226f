package dev.collisioncache.engine.stats;

import dev.collisioncache.spi.Statistics;
import java.time.Duration;

/** The sums of a cache's stripes at one moment. */
final class StatsSnapshot implements Statistics {
  private final long[] totals;

  StatsSnapshot(long[] totals) {
    this.totals = totals;
  }

  @Override
  public long hits() {
    return totals[StatsStripe.HITS];
  }

  /** A hit that is under way may be counted for the tier already, and not yet in all. */
  @Override
  public long heapTierHits() {
    return Math.min(hits(), totals[StatsStripe.HEAP_TIER_HITS]);
  }

  @Override
  public long misses() {
    return totals[StatsStripe.MISSES];
  }

  @Override
  public long puts() {
    return totals[StatsStripe.PUTS];
  }

  @Override
  public long removals() {
    return totals[StatsStripe.REMOVALS];
  }

  @Override
  public long evictions() {
    return totals[StatsStripe.EVICTIONS];
  }

  @Override
  public long expirations() {
    return totals[StatsStripe.EXPIRATIONS];
  }

  @Override
  public long loads() {
    return totals[StatsStripe.LOADS];
  }

  @Override
  public long loadFailures() {
    return totals[StatsStripe.LOAD_FAILURES];
  }

  @Override
  public Duration totalLoadTime() {
    return Duration.ofNanos(totals[StatsStripe.LOAD_NANOS]);
  }

  @Override
  public double hitRatio() {
    return hits() == 0 ? 0 : (double) hits() / (hits() + misses());
  }

  @Override
  public Duration averageGetTime() {
    return average(StatsStripe.GET_TIMING);
  }

  @Override
  public Duration averagePutTime() {
    return average(StatsStripe.PUT_TIMING);
  }

  @Override
  public Duration averageRemoveTime() {
    return average(StatsStripe.REMOVE_TIMING);
  }

  @Override
  public String toString() {
    return ("Statistics[hits=%d, misses=%d, puts=%d, removals=%d, evictions=%d, expirations=%d,"
            + " loads=%d, loadFailures=%d]")
        .formatted(
            hits(),
            misses(),
            puts(),
            removals(),
            evictions(),
            expirations(),
            loads(),
            loadFailures());
  }

  private Duration average(int timing) {
    long samples = totals[timing + StatsStripe.SAMPLES];
    return Duration.ofNanos(samples == 0 ? 0 : totals[timing + StatsStripe.NANOS] / samples);
  }
}
