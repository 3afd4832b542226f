package dev.collisioncache.jcache;

import javax.cache.management.CacheStatisticsMXBean;

/**
 * The statistics that Collision shows over JMX: those of JSR-107, and the hits of each tier. Only
 * Collision implements this; later releases may add methods.
 *
 * <pre>{@code
 * CollisionStatisticsMXBean statistics =
 *     JMX.newMXBeanProxy(server, name, CollisionStatisticsMXBean.class);
 * long onHeap = statistics.getHeapTierHits();
 * }</pre>
 */
public interface CollisionStatisticsMXBean extends CacheStatisticsMXBean {
  /**
   * Counts the hits that the heap tier of an off-heap or file cache served.
   *
   * @return the count; 0 for a cache without such a tier
   */
  long getHeapTierHits();

  /**
   * Counts the hits that the cache's storage served, or for Redis its near cache.
   *
   * @return all hits but those of the heap tier
   */
  long getStorageHits();
}
