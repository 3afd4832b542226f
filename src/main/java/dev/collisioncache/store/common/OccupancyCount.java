package dev.collisioncache.store.common;

import dev.collisioncache.spi.Occupancy;
import java.util.Arrays;

/** A count of one table's buckets and memory. */
public final class OccupancyCount implements Occupancy {
  private final long[] histogram;
  private final long overflow;
  private final long weight;
  private final long usedBytes;
  private final long freeBytes;

  public OccupancyCount(
      long[] histogram, long overflow, long weight, long usedBytes, long freeBytes) {
    this.histogram = histogram;
    this.overflow = overflow;
    this.weight = weight;
    this.usedBytes = usedBytes;
    this.freeBytes = freeBytes;
  }

  @Override
  public long buckets() {
    return Arrays.stream(histogram).sum();
  }

  @Override
  public int bucketSize() {
    return histogram.length - 1;
  }

  @Override
  public long[] histogram() {
    return histogram.clone();
  }

  @Override
  public long overflow() {
    return overflow;
  }

  @Override
  public long weight() {
    return weight;
  }

  @Override
  public long usedBytes() {
    return usedBytes;
  }

  @Override
  public long freeBytes() {
    return freeBytes;
  }

  @Override
  public String toString() {
    return "Occupancy[histogram=%s, overflow=%d, weight=%d, usedBytes=%d, freeBytes=%d]"
        .formatted(Arrays.toString(histogram), overflow, weight, usedBytes, freeBytes);
  }
}
