package dev.collisioncache.store.heap;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Counts a table's entries and weight. Room is taken before an entry is written, so a limit holds
 * at every moment. An entry that replaces a victim inherits its place in the count, so a full cache
 * only reads it.
 */
final class CapacityCounter {
  /** In the middle of the array, to have a cache line to themselves. */
  private static final int ENTRIES = 7;

  private static final int WEIGHT = 8;

  private final AtomicLongArray counts = new AtomicLongArray(16);

  /** False for a packed table, which has no count. */
  private final boolean counting;

  final long maxWeight;

  CapacityCounter(boolean counting, long maxWeight) {
    this.counting = counting;
    this.maxWeight = maxWeight;
  }

  long entries() {
    return counts.get(ENTRIES);
  }

  long weight() {
    return counts.get(WEIGHT);
  }

  boolean tryAddEntry(long limit) {
    return tryAdd(ENTRIES, 1, limit);
  }

  /** Gives up one place if the count is above the limit. */
  boolean tryDropEntry(long limit) {
    for (long count = entries(); count > limit; count = entries()) {
      if (counts.compareAndSet(ENTRIES, count, count - 1)) {
        return true;
      }
    }
    return false;
  }

  boolean tryAddWeight(long weight) {
    return weight == 0 || tryAdd(WEIGHT, weight, maxWeight);
  }

  void release(long entries, long weight) {
    if (counting && entries != 0) {
      counts.addAndGet(ENTRIES, -entries);
    }
    if (weight != 0) {
      counts.addAndGet(WEIGHT, -weight);
    }
  }

  private boolean tryAdd(int index, long amount, long limit) {
    for (long count = counts.get(index); amount <= limit - count; count = counts.get(index)) {
      if (counts.compareAndSet(index, count, count + amount)) {
        return true;
      }
    }
    return false;
  }
}
