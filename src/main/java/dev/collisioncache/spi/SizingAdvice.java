package dev.collisioncache.spi;

/**
 * A cache's size and hit ratio at one moment, and the hit ratio that it would have at other sizes.
 * The ratios cover the last few million reads, or all if there were fewer. For Redis storage, all
 * of it is about the near cache. Only Collision implements this; later releases may add methods.
 *
 * <pre>{@code
 * SizingAdvice advice = cache.sizingAdvice();
 * double gain = advice.hitRatioAt(2 * advice.entries()) - advice.hitRatio();
 * }</pre>
 */
public interface SizingAdvice {
  /**
   * Counts the entries.
   *
   * @return the count, with expired entries that have not been released yet
   */
  long entries();

  /**
   * Estimates the memory in use.
   *
   * @return the bytes of the keys, the values and the table
   */
  long bytes();

  /**
   * Gives the share of reads that found a value. It is an estimate for Redis, and may also be an
   * estimate when it is above 99%.
   *
   * @return a number from 0 to 1; 0 before the first read
   */
  double hitRatio();

  /**
   * Estimates the hit ratio at another size. That is best from half to eight times the size now.
   *
   * @param entries the number of entries that the cache would hold at most
   * @return a number from 0 to 1
   */
  double hitRatioAt(long entries);
}
