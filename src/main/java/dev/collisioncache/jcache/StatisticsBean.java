package dev.collisioncache.jcache;

import dev.collisioncache.spi.Statistics;
import java.time.Duration;

/** A cache's counters, in JSR-107's units. */
record StatisticsBean(JCache<?, ?> cache) implements CollisionStatisticsMXBean {
  @Override
  public void clear() {
    cache.resetStatistics();
  }

  @Override
  public long getCacheHits() {
    return cache.statistics().hits();
  }

  @Override
  public long getHeapTierHits() {
    return cache.statistics().heapTierHits();
  }

  @Override
  public long getStorageHits() {
    return cache.statistics().storageHits();
  }

  @Override
  public long getCacheMisses() {
    return cache.statistics().misses();
  }

  @Override
  public long getCachePuts() {
    return cache.statistics().puts();
  }

  @Override
  public long getCacheRemovals() {
    return cache.statistics().removals();
  }

  @Override
  public long getCacheEvictions() {
    return cache.statistics().evictions();
  }

  @Override
  public long getCacheGets() {
    Statistics now = cache.statistics();
    return now.hits() + now.misses();
  }

  @Override
  public float getCacheHitPercentage() {
    Statistics now = cache.statistics();
    return percentage(now.hits(), now.misses());
  }

  @Override
  public float getCacheMissPercentage() {
    Statistics now = cache.statistics();
    return percentage(now.misses(), now.hits());
  }

  @Override
  public float getAverageGetTime() {
    return micros(cache.statistics().averageGetTime());
  }

  @Override
  public float getAveragePutTime() {
    return micros(cache.statistics().averagePutTime());
  }

  @Override
  public float getAverageRemoveTime() {
    return micros(cache.statistics().averageRemoveTime());
  }

  private static float percentage(long part, long rest) {
    return part == 0 ? 0 : (float) (100.0 * part / (part + rest));
  }

  private static float micros(Duration time) {
    return time.toNanos() / 1000f;
  }
}
