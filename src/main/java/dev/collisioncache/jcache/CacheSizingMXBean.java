package dev.collisioncache.jcache;

/**
 * A cache's {@link dev.collisioncache.spi.SizingAdvice} in JMX. It is there while the cache gives
 * advice. Only Collision implements this; later releases may add methods.
 *
 * <pre>{@code
 * ObjectName name =
 *     new ObjectName("dev.collisioncache:type=CacheSizing,CacheManager=app,Cache=users");
 * double atTwice = JMX.newMXBeanProxy(server, name, CacheSizingMXBean.class).getHitRatioAtTwice();
 * }</pre>
 */
public interface CacheSizingMXBean {
  /**
   * Counts the entries.
   *
   * @return the count
   */
  long getEntries();

  /**
   * Estimates the memory in use.
   *
   * @return the bytes
   */
  long getBytes();

  /**
   * Gives the share of reads that found a value.
   *
   * @return a number from 0 to 1
   */
  double getHitRatio();

  /**
   * Estimates the hit ratio with half as many entries.
   *
   * @return a number from 0 to 1
   */
  double getHitRatioAtHalf();

  /**
   * Estimates the hit ratio with twice as many entries.
   *
   * @return a number from 0 to 1
   */
  double getHitRatioAtTwice();

  /**
   * Estimates the hit ratio at any size.
   *
   * @param entries the number of entries that the cache would hold at most
   * @return a number from 0 to 1
   */
  double hitRatioAt(long entries);
}
