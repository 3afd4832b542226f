package dev.collisioncache.store.heap;

import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.common.DeadlineIndex;
import dev.collisioncache.store.common.Hottest;
import dev.collisioncache.store.common.OccupancyCount;
import java.util.Iterator;
import java.util.List;

/** The queries that walk a whole heap table. */
public final class TableInspector<K, V> {
  private final Directory<K, V> directory;
  private final CapacityCounter counter;
  private final Ticker ticker;

  TableInspector(Directory<K, V> directory, CapacityCounter counter, Ticker ticker) {
    this.directory = directory;
    this.counter = counter;
    this.ticker = ticker;
  }

  /** Returns each entry that stays put exactly once, expired ones too. */
  public Iterator<Entry<K>> entries() {
    return new Scan<>(directory);
  }

  /** Returns up to {@code limit} live entries, hottest first. */
  public List<Entry<K>> hottest(int limit) {
    Hottest<Entry<K>> best = new Hottest<>(limit);
    for (Scan<K, V> scan = new Scan<>(directory); scan.hasNext(); ) {
      Scan.Seen<K> entry = scan.next();
      if (!ticker.hasPassed(entry.lifetime().deadline())) {
        best.offer(entry.heat, () -> entry);
      }
    }
    return best.hottestFirst().toList();
  }

  public Occupancy occupancy() {
    long[] histogram = new long[directory.apply(0).bucketSize() + 1];
    long overflowing = 0;
    for (Segment<K, V> segment : directory.all()) {
      for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
        histogram[Long.bitCount(segment.used(bucket))]++;
        Overflow<K, V> overflow = segment.overflow(bucket);
        overflowing += overflow == null ? 0 : overflow.size();
      }
    }
    return new OccupancyCount(histogram, overflowing, counter.weight(), 0, 0);
  }

  /** See {@link Table#footprint}. */
  long footprint(int referenceBytes, Geometry geometry) {
    long bytes = 0;
    double reserve = 0;
    for (Segment<K, V> segment : directory.all()) {
      long own = segment.bytes(referenceBytes);
      bytes += own;
      double fullness = Math.min(1, Directory.fullness(segment, counter.entries(), geometry));
      reserve = Math.max(reserve, own * (geometry.growth() * fullness - 1));
    }
    return bytes + (long) reserve;
  }

  long countEntries() {
    Occupancy occupancy = occupancy();
    long[] histogram = occupancy.histogram();
    long entries = occupancy.overflow();
    for (int used = 1; used < histogram.length; used++) {
      entries += used * histogram[used];
    }
    return entries;
  }

  /** Checks every bucket of a table that nothing else is using. */
  void audit(long size) {
    long weight = 0;
    int hash = 0;
    for (Segment<K, V> segment : directory.all()) {
      check(segment.firstHash == hash, "segments cover all hashes in order");
      hash = segment.hashAfter(segment.bucketCount() - 1);
      for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
        weight += auditBucket(segment, bucket);
      }
    }
    check(hash == 0, "segments cover all hashes");
    check(size == countEntries(), "the size is the number of entries");
    check(weight == counter.weight(), "the weight is the sum of the entries' weights");
    check(weight <= counter.maxWeight, "the weight is within its limit");
  }

  /** Returns the bucket's weight. The keys are checked without the lock, as they are searched. */
  private long auditBucket(Segment<K, V> segment, int bucket) {
    check(segment.awaitUnlocked(bucket), "a segment in the directory is in use");
    int version = segment.version(bucket);
    check(segment.isUnchanged(bucket, version), "no change is left half done");
    long[] entriesAndWeight = {0, 0};
    try {
      check(
          segment.overflow(bucket) == null || segment.isFull(bucket),
          "only a full bucket overflows");
      auditFreeSlots(segment, bucket);
      segment.forEach(bucket, (slots, slot) -> auditEntry(segment, bucket, slots, slot));
    } catch (IllegalStateException e) {
      // The sweep may be at work in the background.
      if (segment.isUnchanged(bucket, version)) {
        throw e;
      }
    }
    segment.addUp(bucket, entriesAndWeight);
    return entriesAndWeight[1];
  }

  private void auditFreeSlots(Segment<K, V> segment, int bucket) {
    int filled = 0;
    for (int i = 0; i < segment.bucketSize(); i++) {
      int slot = bucket * segment.bucketSize() + i;
      filled += segment.value(slot) == null ? 0 : 1;
      check(segment.value(slot) != null || segment.key(slot) == null, "a free slot keeps no key");
    }
    check(filled == Long.bitCount(segment.used(bucket)), "tags mark exactly the used slots");
  }

  private void auditEntry(Segment<K, V> segment, int bucket, Slots<K, V> slots, int slot) {
    K key = slots.key(slot);
    long known = key == null ? slots.storedHash(slot) : segment.layout.keys().hash(key);
    if (known == StoredKeys.BROKEN) {
      return;
    }
    int hash = (int) known;
    check(segment.covers(bucket, hash), "an entry is in its hash's bucket");
    if (key != null) {
      int found = segment.find(bucket, key, hash);
      check(
          slots == segment
              ? found == slot
              : found < 0 && segment.findInOverflow(bucket, key, hash) == slots,
          "a key is found where it is, and only there");
    }
    DeadlineIndex index = segment.deadlineIndex();
    check(
        slots.deadline(slot) == Lifetime.NEVER || index != null,
        "a deadline is known to the sweep");
  }

  static void check(boolean holds, String invariant) {
    if (!holds) {
      throw new IllegalStateException("Broken invariant: " + invariant);
    }
  }
}
