package dev.collisioncache.store.heap;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Counts a table's entries and weight. Room is taken before an entry is written, so a limit holds
 * at every moment. An entry that replaces a victim inherits its place in the count, so a full cache
 * only reads it. Change it only while holding some bucket, so that {@link Repair} can count again.
 */
final class CapacityCounter {
  /** In the middle of the array, to have a cache line to themselves. */
  private static final int ENTRIES = 7;

  private static final int WEIGHT = 8;

  private final AtomicLongArray counts = new AtomicLongArray(16);

  /** False for a packed table, which has no count. */
  private final boolean counting;

  volatile long maxWeight;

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

  boolean lacksWeight(long weight) {
    return weight > 0 && weight > maxWeight - weight();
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

  /** Succeeds without a change if the weight is not positive. */
  boolean tryAddWeight(long weight) {
    return weight <= 0 || tryAdd(WEIGHT, weight, maxWeight);
  }

  void release(long entries, long weight) {
    if (counting && entries != 0) {
      counts.addAndGet(ENTRIES, -entries);
    }
    if (weight != 0) {
      counts.addAndGet(WEIGHT, -weight);
    }
  }

  /** Removes an entry from a locked bucket, and gives back its room. */
  <K, V> void remove(Segment<K, V> segment, int bucket, Slots<K, V> slots, int slot) {
    int weight = slots.weight(slot);
    segment.remove(bucket, slots, slot);
    release(1, weight);
  }

  void reset(long entries, long weight) {
    release(entries() - entries, weight() - weight);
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
