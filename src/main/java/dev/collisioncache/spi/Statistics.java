package dev.collisioncache.spi;

import java.time.Duration;

/**
 * What a cache has counted since its statistics were last reset. Counts are exact, and every load
 * is timed; other times are sampled. Only Collision implements this; later releases may add
 * methods.
 *
 * <pre>{@code
 * Statistics counts = cache.statistics();
 * System.out.printf("%.0f%% hits, %d evictions%n", 100 * counts.hitRatio(), counts.evictions());
 * }</pre>
 */
public interface Statistics {
  /**
   * Counts the reads that found a value.
   *
   * @return the count
   */
  long hits();

  /**
   * Counts the hits that the heap tier of an off-heap or file cache served.
   *
   * @return the count; 0 for a cache without such a tier
   */
  default long heapTierHits() {
    return 0;
  }

  /**
   * Counts the hits that the cache's storage served, or for Redis its near cache.
   *
   * @return {@link #hits} less {@link #heapTierHits}
   */
  default long storageHits() {
    return hits() - heapTierHits();
  }

  /**
   * Counts the reads that found none.
   *
   * @return the count
   */
  long misses();

  /**
   * Gives the share of reads that found a value.
   *
   * @return a number from 0 to 1; 0 before the first read
   */
  double hitRatio();

  /**
   * Counts the values written, loaded ones aside.
   *
   * @return the count
   */
  long puts();

  /**
   * Counts the entries that callers removed, other than by {@code clear}.
   *
   * @return the count
   */
  long removals();

  /**
   * Counts the entries dropped to make room. Expiry is not eviction.
   *
   * @return the count
   */
  long evictions();

  /**
   * Counts the entries dropped because their deadline passed.
   *
   * @return the count
   */
  long expirations();

  /**
   * Counts the keys that were loaded or refreshed without a failure.
   *
   * @return the count
   */
  long loads();

  /**
   * Counts the keys whose load or refresh failed.
   *
   * @return the count
   */
  long loadFailures();

  /**
   * Gives the time spent in loaders, whether they succeeded or failed.
   *
   * @return the sum over all loads
   */
  default Duration totalLoadTime() {
    return Duration.ZERO;
  }

  /**
   * Gives the mean time of a load. A bulk load's time is shared among its keys.
   *
   * @return {@link #totalLoadTime} divided by the number of loads and failed loads
   */
  default Duration averageLoadTime() {
    return totalLoadTime().dividedBy(Math.max(1, loads() + loadFailures()));
  }

  /**
   * Gives the mean time of a read, without any load.
   *
   * @return the mean of a sample
   */
  Duration averageGetTime();

  /**
   * Gives the mean time of a put.
   *
   * @return the mean of a sample
   */
  Duration averagePutTime();

  /**
   * Gives the mean time of a removal.
   *
   * @return the mean of a sample
   */
  Duration averageRemoveTime();
}
