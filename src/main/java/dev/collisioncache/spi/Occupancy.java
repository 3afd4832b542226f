package dev.collisioncache.spi;

/**
 * How full a cache's table and memory were at one moment. Only Collision implements this; later
 * releases may add methods.
 *
 * <pre>{@code
 * Occupancy memory = pages.occupancy();
 * double full = (double) memory.usedBytes() / (memory.usedBytes() + memory.freeBytes());
 * }</pre>
 */
public interface Occupancy {
  /**
   * Counts the buckets that are allocated now.
   *
   * @return the number of buckets
   */
  long buckets();

  /**
   * Gives the size of a bucket.
   *
   * @return the number of slots in each
   */
  int bucketSize();

  /**
   * Counts the buckets by how full they are.
   *
   * @return at index {@code n}, the number of buckets with {@code n} slots in use
   */
  long[] histogram();

  /**
   * Counts the entries that found their bucket full.
   *
   * @return the number of entries kept outside their bucket
   */
  long overflow();

  /**
   * Sums the weights.
   *
   * @return the weight of all entries. Without a weigher it is 0, or their estimated bytes if
   *     max-bytes or a budget limits them on the heap
   */
  long weight();

  /**
   * Gives the part of {@code max-bytes} that is in use.
   *
   * @return the bytes, or 0 for heap and Redis storage
   */
  long usedBytes();

  /**
   * Gives the part of {@code max-bytes} that is free.
   *
   * @return the bytes, or 0 for heap and Redis storage
   */
  long freeBytes();
}
