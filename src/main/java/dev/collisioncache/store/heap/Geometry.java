package dev.collisioncache.store.heap;

import dev.collisioncache.store.TableLayout;

/**
 * The sizes that follow from one capacity. A growing table passes through the final number of
 * buckets divided by each power of {@code growth}, so that its last step is like the others.
 *
 * @param buckets the final number of buckets
 * @param growth the factor between one number of buckets and the next
 * @param entriesPerBucket the mean at which the table is full, and at which it grows before that
 * @param overshoot how many entries a sparse cache without strict capacity may hold too many
 * @param usableSlots how many of a bucket's slots a packed table fills: all, unless it has shrunk
 *     to less than one bucket
 */
record Geometry(
    long capacity,
    long buckets,
    double growth,
    double entriesPerBucket,
    long overshoot,
    int usableSlots) {
  /** With 9.5 entries in 16 slots, about 1 entry in 300 overflows. */
  private static final double FITTED_LOAD = 9.5 / 16;

  /**
   * A table that weight limits may stop at any size. After a doubling it would stay half empty, and
   * the doubling alone could break a limit in bytes.
   */
  private static final double WEIGHTED_GROWTH = 1.1875;

  /** Beyond this, the bucket would use bits of the hash that the tag needs. */
  private static final long MAX_BUCKETS = 1L << 26;

  static Geometry of(TableOptions<?, ?> options, long capacity) {
    int bucketSize = bucketSize(options);
    if (options.tuning().layout() == TableLayout.FITTED) {
      double load = FITTED_LOAD * bucketSize;
      long buckets = Math.max(1, Math.min(MAX_BUCKETS, (long) Math.ceil(capacity / load)));
      double growth = options.maxWeight() == TableOptions.UNBOUNDED ? 2 : WEIGHTED_GROWTH;
      return new Geometry(capacity, buckets, growth, load, 0, bucketSize);
    }
    long buckets = Math.max(1, slots(options, capacity) / bucketSize);
    boolean strict =
        options.tuning().strictCapacity()
            || options.tuning().layout() == TableLayout.PACKED
            || capacity == 0;
    long overshoot = strict ? 0 : Math.max(0, buckets - (capacity + bucketSize - 1) / bucketSize);
    int usableSlots = capacity == 0 ? 0 : (int) Math.min(bucketSize, slots(options, capacity));
    return new Geometry(
        capacity, buckets, 2, Math.max(1, capacity) / (double) buckets, overshoot, usableSlots);
  }

  /** A tiny packed or sparse table has fewer slots than a bucket would. */
  static int bucketSize(TableOptions<?, ?> options) {
    return switch (options.tuning().layout()) {
      case FITTED -> options.tuning().bucketSize();
      case PACKED ->
          (int) Math.min(options.tuning().bucketSize(), slots(options, options.capacity()));
      case SPARSE ->
          (int)
              Math.min(
                  options.tuning().bucketSize(), Math.max(2, slots(options, options.capacity())));
    };
  }

  private static long slots(TableOptions<?, ?> options, long capacity) {
    double factor =
        options.tuning().layout() == TableLayout.SPARSE ? options.tuning().sparseFactor() : 1;
    long wanted = (long) Math.ceil(factor * capacity);
    return wanted <= 1 ? 1 : Long.highestOneBit(wanted - 1) << 1;
  }

  /** Returns the smallest step with at least this many buckets, or else the last. */
  long atLeast(double wanted) {
    long step = buckets;
    while (step > 1 && before(step) >= wanted) {
      step = before(step);
    }
    return step;
  }

  /** Returns the step after a table's present one, whose buckets may have been rounded up. */
  long after(long resolution) {
    return atLeast(resolution * (1 + growth) / 2);
  }

  long before(long step) {
    return Math.min(step - 1, (long) Math.ceil(step / growth));
  }
}
