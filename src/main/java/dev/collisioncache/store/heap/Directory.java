package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Lifetime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.IntFunction;

/**
 * Finds the segment for a hash by its top bits, and resizes the table one segment at a time
 * (extendible hashing). A segment that outgrows {@link #MAX_SEGMENT_BUCKETS} splits, so no put
 * rehashes more than about 25,000 entries, however large the table is.
 */
final class Directory<K, V> implements IntFunction<Segment<K, V>> {
  private static final int MAX_SEGMENT_BUCKETS = 2048;

  /** A table this many times larger than its entries need makes eviction search too long. */
  private static final int SHRINK_RATIO = 16;

  private final ReentrantLock resizing = new ReentrantLock();

  /** The layout of new segments, under the lock above. */
  private SlotLayout<K, V> layout;

  /** Copied on write. A segment fills as many neighbouring places as its depth allows. */
  private volatile Segment<K, V>[] segments;

  Directory(SlotLayout<K, V> layout, long buckets) {
    this.layout = layout;
    segments = newSegments(0, 0, buckets);
  }

  @Override
  public Segment<K, V> apply(int hash) {
    Segment<K, V>[] all = segments;
    return all[indexOf(hash, all.length)];
  }

  /** Returns each segment once, in the order of their hashes. */
  List<Segment<K, V>> all() {
    return Arrays.stream(segments).distinct().toList();
  }

  /** Grows or shrinks a segment by one step if the table's size calls for it. Hold no lock. */
  void adapt(Segment<K, V> segment, long size, Geometry geometry) {
    long resolution = segment.resolution();
    double room = resolution * geometry.entriesPerBucket();
    // Segments fill evenly, so each waits for a different size: else all would split in a burst.
    double stagger = 1 + 0.25 * Integer.toUnsignedLong(segment.firstHash) / (1L << Integer.SIZE);
    if (resolution < geometry.buckets() && size > room * stagger) {
      tryResize(segment, geometry.atLeast(resolution * 1.5));
    } else if (resolution > SHRINK_RATIO && size * SHRINK_RATIO < room) {
      tryResize(segment, geometry.atLeast(resolution / 4.0));
    }
  }

  /** Returns false if another thread is resizing; the next insertion will try again. */
  boolean tryResize(Segment<K, V> segment, long buckets) {
    if (!resizing.tryLock()) {
      return false;
    }
    try {
      if (apply(segment.firstHash) == segment) {
        resize(segment, buckets);
      }
      return true;
    } finally {
      resizing.unlock();
    }
  }

  /** Replaces a segment of unboxed keys by one that holds any key. Hold no lock. */
  void boxKeys(Segment<K, V> segment) {
    whileStill(
        () -> {
          layout = layout.boxed();
          tryResize(segment, segment.resolution());
        });
  }

  /** Resizes each segment whose resolution is outside these bounds. Hold no lock. */
  void fit(long minBuckets, long maxBuckets) {
    resizing.lock();
    try {
      int hash = 0;
      do {
        Segment<K, V> segment = apply(hash);
        // The count of a segment's buckets is rounded up, which adds less than one to each.
        if (segment.resolution() > maxBuckets + (1L << depthFor(maxBuckets)) - 1) {
          resize(segment, maxBuckets);
        } else if (segment.resolution() < minBuckets) {
          resize(segment, minBuckets);
        }
        segment = apply(hash);
        hash = segment.hashAfter(segment.bucketCount() - 1);
      } while (hash != 0);
    } finally {
      resizing.unlock();
    }
  }

  /** Runs an action while no segment can be replaced. */
  void whileStill(Runnable action) {
    resizing.lock();
    try {
      action.run();
    } finally {
      resizing.unlock();
    }
  }

  /** Replaces a segment, and the neighbours that it merges with, by ones of a new resolution. */
  private void resize(Segment<K, V> segment, long buckets) {
    int rangeDepth = Math.min(segment.depth, depthFor(buckets));
    int firstHash = (int) (segment.firstHash & (-1L << (Integer.SIZE - rangeDepth)));
    Segment<K, V>[] fresh = newSegments(firstHash, rangeDepth, buckets);
    List<Segment<K, V>> old = within(firstHash, rangeDepth);
    boolean replaced = false;
    old.forEach(Directory::lockAll);
    try {
      old.forEach(source -> copy(source, fresh, rangeDepth));
      publish(fresh, firstHash, rangeDepth);
      replaced = true;
    } finally {
      // A key's hashCode may throw, or memory run out: then the old segments stay in use.
      old.forEach(replaced ? Segment::retire : Directory::unlockAll);
    }
  }

  private List<Segment<K, V>> within(int firstHash, int rangeDepth) {
    Segment<K, V>[] all = segments;
    int first = indexOf(firstHash, all.length);
    List<Segment<K, V>> found = new ArrayList<>();
    for (int i = first; i < first + (all.length >>> rangeDepth); i += all.length >>> all[i].depth) {
      found.add(all[i]);
    }
    return found;
  }

  private void copy(Segment<K, V> source, Segment<K, V>[] targets, int rangeDepth) {
    for (int sourceBucket = 0; sourceBucket < source.bucketCount(); sourceBucket++) {
      source.forEach(
          sourceBucket,
          (slots, slot) -> {
            int hash = slots.hash(slot);
            Segment<K, V> target = targets[indexOf(hash << rangeDepth, targets.length)];
            int bucket = target.bucketOf(hash);
            Lifetime lifetime = slots.lifetime(slot);
            V value = requireNonNull(slots.value(slot));
            target.insert(
                bucket,
                slots.key(slot),
                hash,
                value,
                slots.usage(slot),
                slots.weight(slot),
                lifetime);
            target.addDeadline(bucket, lifetime.deadline());
          });
    }
  }

  private void publish(Segment<K, V>[] fresh, int firstHash, int rangeDepth) {
    int depth = fresh[0].depth;
    for (Segment<K, V> segment : segments) {
      if (!isWithin(segment.firstHash, firstHash, rangeDepth)) {
        depth = Math.max(depth, segment.depth);
      }
    }
    Segment<K, V>[] all = newArray(1 << depth);
    for (int i = 0; i < all.length; i++) {
      int hash = (int) ((long) i << (Integer.SIZE - depth));
      all[i] =
          isWithin(hash, firstHash, rangeDepth)
              ? fresh[indexOf(hash << rangeDepth, fresh.length)]
              : apply(hash);
    }
    segments = all;
  }

  private Segment<K, V>[] newSegments(int firstHash, int rangeDepth, long buckets) {
    int depth = depthFor(buckets);
    int bucketCount = (int) ((buckets + (1L << depth) - 1) >>> depth);
    Segment<K, V>[] fresh = newArray(1 << (depth - rangeDepth));
    for (int i = 0; i < fresh.length; i++) {
      int offset = (int) ((long) i << (Integer.SIZE - depth));
      fresh[i] = new Segment<>(layout, firstHash + offset, depth, bucketCount);
    }
    return fresh;
  }

  private static boolean isWithin(int hash, int firstHash, int rangeDepth) {
    return Integer.numberOfLeadingZeros(hash ^ firstHash) >= rangeDepth;
  }

  private static int depthFor(long buckets) {
    return Long.SIZE - Long.numberOfLeadingZeros((buckets - 1) / MAX_SEGMENT_BUCKETS);
  }

  private static int indexOf(int hash, int length) {
    return (int) ((Integer.toUnsignedLong(hash) * length) >>> Integer.SIZE);
  }

  private static void lockAll(Segment<?, ?> segment) {
    for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
      segment.lock(bucket);
    }
  }

  private static void unlockAll(Segment<?, ?> segment) {
    for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
      segment.unlock(bucket);
    }
  }

  @SuppressWarnings("unchecked")
  private Segment<K, V>[] newArray(int length) {
    return (Segment<K, V>[]) new Segment<?, ?>[length];
  }
}
