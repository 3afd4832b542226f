package dev.collisioncache.budget;

/**
 * Converts between bytes and the units of a user's weigher, by the ratio of the two over about as
 * many puts as the cache has entries.
 */
final class WeightScale {
  /** Each change of the ratio changes the table's limit, so it moves in steps. */
  private static final double MIN_CHANGE = 0.01;

  private double bytes;
  private double weight;
  private volatile double bytesPerUnit = 1;

  synchronized void add(long entryBytes, int entryWeight, long entries) {
    double kept = entries / (entries + 1.0);
    bytes = bytes * kept + entryBytes;
    weight = weight * kept + Math.max(1, entryWeight);
    if (Math.abs(bytes / weight - bytesPerUnit) > MIN_CHANGE * bytesPerUnit) {
      bytesPerUnit = bytes / weight;
    }
  }

  long toBytes(long units) {
    return (long) (units * bytesPerUnit);
  }

  long toWeight(long ofBytes) {
    return (long) (ofBytes / bytesPerUnit);
  }
}
