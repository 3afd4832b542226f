package dev.collisioncache.store.heap;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.policy.Tags;
import dev.collisioncache.store.Ticker;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Slots in buckets. All that a hit needs of a bucket, except its references, is one record in an
 * array of longs, which one memory access fetches. {@link Table} has the diagram.
 */
abstract class BucketArray<K, V> extends Slots<K, V> implements Buckets {
  private static final int TAGS = 1;
  private static final int USAGE = 3;
  private static final int USAGE_MASK = 0xFFFF;
  private static final int LARGE_TABLE_BUCKETS = 1 << 15;

  /** Slots fill from the first, so this one shares a cache line with most of those in use. */
  private static final int LIKELY_PLACE = 3;

  private static final VarHandle WORDS = MethodHandles.arrayElementVarHandle(long[].class);

  private final long[] records;
  private final int recordWords;
  private final int bucketBits;

  /** Where a record's unboxed keys start, or 0 if it has none. */
  private final int keysAt;

  /** Whether the table has outgrown the CPU's own caches, so that a hit waits for memory. */
  final boolean large;

  BucketArray(SlotLayout<K, V> layout, int bucketCount, long tableBuckets) {
    super(layout, bucketCount * layout.bucketSize());
    int size = layout.bucketSize();
    int usageEnd = USAGE + (size + 3) / 4;
    bucketBits = Integer.numberOfTrailingZeros(size);
    keysAt = layout.unboxed() ? usageEnd : 0;
    recordWords = layout.unboxed() ? usageEnd + size : usageEnd;
    records = new long[bucketCount * recordWords];
    large = tableBuckets >= LARGE_TABLE_BUCKETS && size == MAX_BUCKET_SIZE;
  }

  /**
   * Returns a live value from the first slot with the key's tag, and counts the hit. After null,
   * the caller must do a full search. This path has no loop, so it compiles to much less code.
   */
  final @Nullable V quickHit(int bucket, K key, int hash, EvictionPolicy policy, Ticker ticker) {
    long[] words = records;
    boolean unboxed = keysAt != 0;
    int record = bucket * recordWords;
    int firstSlot = bucket << bucketBits;
    if (large && prefetch(bucket)) {
      return null;
    }
    long version = (long) WORDS.getAcquire(words, record);
    long candidates = Tags.matching(words[record + TAGS], words[record + TAGS + 1], hash);
    if (candidates == 0) {
      return null;
    }
    int place = Tags.first(candidates);
    int slot = firstSlot + place;
    V value;
    if (unboxed) {
      if (!(key instanceof Long number) || words[record + keysAt + place] != number) {
        return null;
      }
      value = valueAlone(slot);
    } else if (super.matches(slot, key, hash)) {
      value = value(slot);
    } else {
      return null;
    }
    if (hasTimes() && ticker.hasPassed(deadline(slot))) {
      return null;
    }
    if (!isUnchanged(bucket, version & ~1L)) {
      return null;
    }
    int index = record + USAGE + (place >>> 2);
    int usage = (int) (words[index] >>> (place << 4)) & USAGE_MASK;
    if (!policy.isSettled(usage)) {
      int touched = large ? policy.touchedSparingly(usage) : policy.touched(usage);
      if (touched != usage) {
        setUsage(slot, touched);
      }
    }
    return value;
  }

  /**
   * Starts fetching a bucket's keys and values while its tags are still on their way. Java has no
   * prefetch instruction, so this reads them for a test that is always false. The caller must
   * branch on the result, or the compiler drops the reads.
   */
  final boolean prefetch(int bucket) {
    // A version counts up from 0, and so is never negative.
    int record = bucket * recordWords;
    return firstReference((bucket << bucketBits) + LIKELY_PLACE) == this
        || (records[record + keysAt + LIKELY_PLACE] & records[record]) < 0;
  }

  @Override
  public final int bucketSize() {
    return 1 << bucketBits;
  }

  final int bucketOfSlot(int slot) {
    return slot >>> bucketBits;
  }

  /** Returns the lowest slot of a set that {@link Tags} made. */
  final int slot(int bucket, long set) {
    return (bucket << bucketBits) + Tags.first(set);
  }

  @Override
  public final long used(int bucket) {
    int tags = bucket * recordWords + TAGS;
    return Tags.used(records[tags], records[tags + 1]);
  }

  final boolean isFull(int bucket) {
    return Long.bitCount(used(bucket)) == bucketSize();
  }

  /** Returns the bucket's first free slot. It must have one. */
  final int freeSlot(int bucket) {
    int tags = bucket * recordWords + TAGS;
    return slot(bucket, Tags.free(records[tags], records[tags + 1]));
  }

  /** Returns the key's slot, or -1 if it is absent or in the overflow. */
  final int find(int bucket, K key, int hash) {
    int tags = bucket * recordWords + TAGS;
    for (long set = Tags.matching(records[tags], records[tags + 1], hash);
        set != 0;
        set &= set - 1) {
      int slot = slot(bucket, set);
      if (matches(slot, key, hash)) {
        return slot;
      }
    }
    return -1;
  }

  @Override
  final boolean matches(int slot, K key, int hash) {
    return keysAt == 0
        ? super.matches(slot, key, hash)
        : key instanceof Long number && records[keyIndex(slot)] == number;
  }

  @Override
  @SuppressWarnings("unchecked") // Only Longs are stored unboxed.
  final @Nullable K key(int slot) {
    if (keysAt == 0) {
      return super.key(slot);
    }
    return value(slot) == null ? null : (K) Long.valueOf(records[keyIndex(slot)]);
  }

  @Override
  final void setKey(int slot, @Nullable K key, int hash) {
    if (keysAt == 0) {
      super.setKey(slot, key, hash);
    } else if (key instanceof Long number) {
      records[keyIndex(slot)] = number;
    } else {
      throw new IllegalStateException("Broken invariant: only a Long is stored unboxed");
    }
  }

  @Override
  public final int usage(int slot) {
    return (int) (records[usageIndex(slot)] >>> usageShift(slot)) & USAGE_MASK;
  }

  @Override
  public final long usages(int bucket, int word) {
    return records[bucket * recordWords + USAGE + word];
  }

  /** A race with a neighbour's update may undo that, which costs a little accuracy. */
  @Override
  public final void setUsage(int slot, int usage) {
    int index = usageIndex(slot);
    int shift = usageShift(slot);
    records[index] = (records[index] & ~((long) USAGE_MASK << shift)) | ((long) usage << shift);
  }

  /** An odd version is rounded down, so that it fails every later check. */
  final long version(int bucket) {
    return (long) WORDS.getAcquire(records, bucket * recordWords) & ~1L;
  }

  final boolean isUnchanged(int bucket, long version) {
    // Keeps the reads of the bucket before the second read of its version.
    VarHandle.acquireFence();
    return (long) WORDS.getOpaque(records, bucket * recordWords) == version;
  }

  // The methods below need the bucket's lock.

  final void setTag(int slot, int tag) {
    int place = placeOf(slot);
    int index = bucketOfSlot(slot) * recordWords + TAGS + Tags.wordOf(place);
    records[index] = Tags.with(records[index], place, tag);
  }

  final void beginChange(int bucket) {
    WORDS.setOpaque(records, bucket * recordWords, records[bucket * recordWords] + 1);
    // Keeps the odd version before the change, so that a reader that sees any of it fails its
    // check.
    VarHandle.storeStoreFence();
  }

  final void endChange(int bucket) {
    WORDS.setRelease(records, bucket * recordWords, records[bucket * recordWords] + 1);
  }

  private int placeOf(int slot) {
    return slot & (bucketSize() - 1);
  }

  private int keyIndex(int slot) {
    return bucketOfSlot(slot) * recordWords + keysAt + placeOf(slot);
  }

  private int usageIndex(int slot) {
    return bucketOfSlot(slot) * recordWords + USAGE + (placeOf(slot) >>> 2);
  }

  private int usageShift(int slot) {
    return (placeOf(slot) & 3) << 4;
  }
}
