package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;

/**
 * Finds the segment for a hash by its top bits, and resizes the table one segment at a time
 * (extendible hashing). A segment that outgrows {@link #MAX_SEGMENT_BUCKETS} splits, so no put
 * rehashes more than about 25,000 entries, however large the table is.
 *
 * <p>Segments are replaced under this object's monitor, which the JVM releases after any Error. A
 * resize runs the user's code before it enters the monitor, so its caller must hold no lock.
 */
final class Directory<K, V> implements IntFunction<Segment<K, V>> {
  private static final int MAX_SEGMENT_BUCKETS = 2048;

  /** A table this many times larger than its entries need makes eviction search too long. */
  private static final int SHRINK_RATIO = 16;

  private static final double MAX_STAGGER = 0.25;

  private static final VarHandle ADAPTING =
      Handles.field(MethodHandles.lookup(), "adapting", boolean.class);

  /** Acts on a bucket, and returns false if its segment had been replaced. */
  interface BucketAction<K, V> {
    boolean run(Segment<K, V> segment, int bucket);
  }

  // Each segment keeps these too, so that a hit needs nothing but its segment.
  final EvictionPolicy policy;
  final Ticker ticker;

  /** Set by a thread that an Error struck while it held a lock, until a {@link Repair}. */
  volatile boolean damaged;

  /** The layout of new segments. */
  private volatile SlotLayout<K, V> layout;

  /** Copied on write. A segment fills as many neighbouring places as its depth allows. */
  private volatile Segment<K, V>[] segments;

  /** Keeps the other writers from preparing the same resize. */
  private volatile boolean adapting;

  Directory(SlotLayout<K, V> layout, long buckets, EvictionPolicy policy, Ticker ticker) {
    this.layout = layout;
    this.policy = policy;
    this.ticker = ticker;
    segments = newSegments(0, 0, buckets);
  }

  @Override
  public Segment<K, V> apply(int hash) {
    Segment<K, V>[] all = segments;
    return all[indexOf(hash, all.length)];
  }

  /** Returns each segment once, in the order of their hashes. */
  List<Segment<K, V>> all() {
    return within(0, 0);
  }

  /** Visits the bucket of every hash, however the table is resized meanwhile. */
  void forEachBucket(BucketAction<K, V> action) {
    int hash = 0;
    for (boolean done = false; !done; ) {
      Segment<K, V> segment = apply(hash);
      int bucket = segment.bucketOf(hash);
      if (action.run(segment, bucket)) {
        hash = segment.hashAfter(bucket);
        done = hash == 0;
      }
    }
  }

  static boolean isSparse(Segment<?, ?> segment, long size, Geometry geometry) {
    long resolution = segment.resolution();
    return resolution > SHRINK_RATIO
        && size * SHRINK_RATIO < resolution * geometry.entriesPerBucket();
  }

  /** Grows or shrinks a segment by one step if the table's size calls for it. */
  void adapt(Segment<K, V> segment, long size, Geometry geometry) {
    if (fullness(segment, size, geometry) > 1) {
      tryResize(segment, geometry.after(segment.resolution()));
    } else if (isSparse(segment, size, geometry)) {
      tryResize(segment, geometry.atLeast(segment.resolution() / 4.0));
    }
  }

  /** Returns how near a segment is to growing: 1 means now, and 0 that it has its final size. */
  static double fullness(Segment<?, ?> segment, long size, Geometry geometry) {
    long resolution = segment.resolution();
    if (resolution >= geometry.buckets()) {
      return 0;
    }
    // Segments fill evenly, so each waits for a different size: else all would split in a burst.
    double phase = Integer.toUnsignedLong(segment.firstHash) / (double) (1L << Integer.SIZE);
    double stagger = 1 + phase * Math.min(MAX_STAGGER, geometry.growth() - 1);
    return size / (resolution * geometry.entriesPerBucket() * stagger);
  }

  /** Replaces a segment of unboxed keys by one that holds any key. */
  void boxKeys(Segment<K, V> segment) {
    layout = layout.boxed();
    resize(segment, segment.resolution());
  }

  /** Resizes each segment whose resolution is outside these bounds. */
  void fit(long minBuckets, long maxBuckets) {
    int hash = 0;
    for (boolean done = false; !done; ) {
      Segment<K, V> segment = apply(hash);
      // The count of a segment's buckets is rounded up, which adds less than one to each.
      if (segment.resolution() > maxBuckets + (1L << depthFor(maxBuckets)) - 1) {
        if (!resize(segment, maxBuckets)) {
          continue;
        }
      } else if (segment.resolution() < minBuckets && !resize(segment, minBuckets)) {
        continue;
      }
      segment = apply(hash);
      hash = segment.hashAfter(segment.bucketCount() - 1);
      done = hash == 0;
    }
  }

  /**
   * Replaces a segment, and the neighbours that it merges with, by ones of a new resolution.
   * Returns false if another thread has replaced one of them first.
   */
  boolean resize(Segment<K, V> segment, long buckets) {
    int rangeDepth = Math.min(segment.depth, depthFor(buckets));
    int firstHash = (int) (segment.firstHash & (-1L << (Integer.SIZE - rangeDepth)));
    List<Segment<K, V>> old = within(firstHash, rangeDepth);
    if (!old.contains(segment)) {
      return false;
    }
    List<KnownHashes<K, V>> sources = old.stream().map(KnownHashes::new).toList();
    synchronized (this) {
      if (!old.equals(within(firstHash, rangeDepth))) {
        return false;
      }
      Segment<K, V>[] fresh = newSegments(firstHash, rangeDepth, buckets);
      try {
        old.forEach(Segment::freeze);
        sources.forEach(source -> copy(source, fresh, rangeDepth));
        Arrays.stream(fresh).forEach(target -> target.inheritHistory(this));
        publish(fresh, firstHash, rangeDepth);
      } catch (Throwable e) {
        // The old segments stay in use. The next writer or repair thaws them.
        damaged = true;
        throw e;
      }
    }
    return true;
  }

  /** Does nothing while another thread adapts the table; the next insertion will try again. */
  private void tryResize(Segment<K, V> segment, long buckets) {
    if (!adapting && ADAPTING.compareAndSet(this, false, true)) {
      try {
        resize(segment, buckets);
      } finally {
        adapting = false;
      }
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

  private void copy(KnownHashes<K, V> source, Segment<K, V>[] targets, int rangeDepth) {
    for (int sourceBucket = 0; sourceBucket < source.segment.bucketCount(); sourceBucket++) {
      source.segment.forEach(
          sourceBucket,
          (slots, slot) -> {
            K key = slots.key(slot);
            int hash = source.of(slots, slot, key);
            Segment<K, V> target = targets[indexOf(hash << rangeDepth, targets.length)];
            int bucket = target.bucketOf(hash);
            Lifetime lifetime = slots.lifetime(slot);
            V value = requireNonNull(slots.value(slot));
            target.insert(
                bucket, key, hash, value, slots.usage(slot), slots.weight(slot), lifetime);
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
      fresh[i] = new Segment<>(this, layout, firstHash + offset, depth, bucketCount);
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

  @SuppressWarnings("unchecked")
  private Segment<K, V>[] newArray(int length) {
    return (Segment<K, V>[]) new Segment<?, ?>[length];
  }
}
