package dev.collisioncache.store.heap;

import java.util.List;

/**
 * Puts a table's books in order after an Error, such as a full heap or stack. The failed thread
 * cannot do that itself, and nobody knows how far it got. So this stops all writers and counts.
 */
final class Repair<K, V> {
  private final Directory<K, V> directory;
  private final CapacityCounter counter;
  private final HeapSweep<K, V> sweep;

  Repair(Directory<K, V> directory, CapacityCounter counter, HeapSweep<K, V> sweep) {
    this.directory = directory;
    this.counter = counter;
    this.sweep = sweep;
  }

  /** Returns whether the table was damaged. Hold no lock. */
  boolean runIfNeeded() {
    if (!directory.damaged) {
      return false;
    }
    synchronized (directory) {
      try {
        if (directory.damaged) {
          run(directory.all());
        }
      } catch (Throwable e) {
        directory.damaged = true;
        throw e;
      }
    }
    return true;
  }

  private void run(List<Segment<K, V>> segments) {
    for (Segment<K, V> segment : segments) {
      segment.freeze();
    }
    directory.damaged = false;
    long[] entriesAndWeight = {0, 0};
    for (Segment<K, V> segment : segments) {
      for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
        segment.addUp(bucket, entriesAndWeight);
      }
      sweep.revisit(segment);
    }
    counter.reset(entriesAndWeight[0], entriesAndWeight[1]);
    for (Segment<K, V> segment : segments) {
      segment.thaw();
    }
  }
}
