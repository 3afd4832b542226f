package dev.collisioncache.store.heap;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.policy.Tags;
import dev.collisioncache.policy.WeightClass;
import dev.collisioncache.store.Ticker;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Slots in buckets. All that a hit needs of a bucket, except its references, is one record in an
 * array of bytes, which one memory access fetches. {@link Table} has the diagram.
 */
abstract class BucketArray<K, V> extends Slots<K, V> implements Buckets {
  /** Where a record has its lock, which is one byte. The version comes first. */
  static final int LOCK = Integer.BYTES;

  private static final int SPARE = LOCK + 1;
  private static final int EVEN_TAGS = Long.BYTES;
  private static final int ODD_TAGS = EVEN_TAGS + Long.BYTES;
  private static final int USAGE = ODD_TAGS + Long.BYTES;
  private static final int USUAL_RECORD_BYTES = USAGE + MAX_BUCKET_SIZE * Character.BYTES;
  private static final int SAMPLING_BUCKETS = 1 << 11;

  /** How many references a cache line holds, if they are compressed. */
  private static final int LINE = 16;

  static final VarHandle BYTES = MethodHandles.arrayElementVarHandle(byte[].class);

  final byte[] records;
  final int recordBytes;
  private final EvictionPolicy policy;
  private final Ticker ticker;
  private final int bucketBits;

  /** Where a record's unboxed keys start, or 0 if it has none. */
  private final int keysAt;

  /**
   * Whether buckets have 16 slots, and keys are objects whose own {@code equals} proves a match.
   */
  private final boolean usual;

  /**
   * Whether there are so many counters to fill that hits would keep taking lines from other cores.
   */
  private final boolean samplesHits;

  BucketArray(
      SlotLayout<K, V> layout,
      int bucketCount,
      long tableBuckets,
      EvictionPolicy policy,
      Ticker ticker) {
    super(layout, bucketCount * layout.bucketSize());
    this.policy = policy;
    this.ticker = ticker;
    int size = layout.bucketSize();
    int usageEnd = USAGE + Math.max(size, SLOTS_PER_WORD) * Character.BYTES;
    bucketBits = Integer.numberOfTrailingZeros(size);
    keysAt = layout.unboxed() ? usageEnd : 0;
    recordBytes = layout.unboxed() ? usageEnd + size * Long.BYTES : usageEnd;
    records = new byte[bucketCount * recordBytes];
    samplesHits = tableBuckets >= SAMPLING_BUCKETS && size == MAX_BUCKET_SIZE;
    usual =
        size == MAX_BUCKET_SIZE && layout.hasKeyObjects() && layout.keys().hashing.acceptsEquals();
  }

  /**
   * Returns a live value from the first slot with the key's tag, and counts the hit. After null,
   * the caller must do a full search.
   *
   * <p>A processor overlaps the cache misses of as many hits as fit into its window of
   * instructions, so each instruction counts here. The entry is read whole before its key is
   * compared, which leaves few values to keep in registers, and the usual layout has constants.
   */
  @SuppressWarnings("unchecked")
  final @Nullable V quickHit(int bucket, K key, int hash, long minDeadline) {
    if (!usual) {
      return quickHitInAnyLayout(bucket, key, hash, minDeadline);
    }
    byte[] bytes = records;
    @Nullable Object[] pairs = refs;
    int firstSlot = bucket * MAX_BUCKET_SIZE;
    if (prefetch(pairs, 2 * firstSlot, LINE)) {
      return null;
    }
    int record = bucket * USUAL_RECORD_BYTES;
    int version = version(bytes, record);
    long candidates = matching(bytes, record, hash);
    if (candidates == 0) {
      return null;
    }
    int place = Tags.first(candidates);
    int slot = firstSlot + place;
    Object stored = pairs[2 * slot];
    Object value = pairs[2 * slot + 1];
    if (!isServable(slot, minDeadline)
        || !isUnchanged(bytes, record, version)
        || !StoredKeys.surelyEquals(key, stored)) {
      return null;
    }
    countHit(bytes, record + USAGE + place * Character.BYTES);
    return (V) value;
  }

  /** The same steps, with fields in place of the constants, and any way of matching a key. */
  private @Nullable V quickHitInAnyLayout(int bucket, K key, int hash, long minDeadline) {
    if (prefetchBucket(bucket)) {
      return null;
    }
    byte[] bytes = records;
    int record = bucket * recordBytes;
    int version = version(bytes, record);
    long candidates = matching(bytes, record, hash);
    if (candidates == 0) {
      return null;
    }
    int place = Tags.first(candidates);
    int slot = (bucket << bucketBits) + place;
    V value = valueIfMatches(record, place, slot, key, hash);
    if (value == null || !isServable(slot, minDeadline) || !isUnchanged(bytes, record, version)) {
      return null;
    }
    countHit(bytes, record + USAGE + place * Character.BYTES);
    return value;
  }

  @SuppressWarnings("unchecked")
  private @Nullable V valueIfMatches(int record, int place, int slot, K key, int hash) {
    if (keysAt == 0) {
      return super.matches(slot, key, hash) ? value(slot) : null;
    }
    long stored = word(record + keysAt + place * Long.BYTES);
    return key instanceof Long number && stored == number ? (V) ref(slot) : null;
  }

  /** Whether an entry is live and {@link #isFresh fresh}. */
  private boolean isServable(int slot, long minDeadline) {
    if (!hasTimes()) {
      return true;
    }
    long deadline = deadline(slot);
    return !ticker.hasPassed(deadline) && isFresh(slot, deadline, minDeadline, ticker);
  }

  private void countHit(byte[] bytes, int usageAt) {
    int usage = ByteViews.getChar(bytes, usageAt);
    if (!policy.isSettled(usage)) {
      countUnsettledHit(usageAt, usage);
    }
  }

  private void countUnsettledHit(int usageAt, int usage) {
    int touched = samplesHits ? policy.touchedSparingly(usage) : policy.touched(usage);
    if (touched != usage) {
      updateUsage(records, usageAt, usage, touched);
    }
  }

  private boolean prefetchBucket(int bucket) {
    int count = bucketSize() << keyWords;
    return prefetch(refs, bucket * count, Math.min(count, LINE));
  }

  /**
   * Starts fetching a bucket's keys and values while its tags are still on their way. Slots fill
   * from the first, so the two lines with the first references hold most of those in use. Java has
   * no prefetch instruction, so this reads for a test that is always false. The caller must branch
   * on the result, or the compiler drops the reads.
   */
  private boolean prefetch(@Nullable Object[] column, int first, int count) {
    return column[first + count - 1] == this || column[first] == this;
  }

  /**
   * Starts taking a record's cache line from the other cores, so that other work hides the wait
   * that the lock would have. Java has no such prefetch, so this writes a spare byte.
   */
  final void prefetchForWrite(int bucket) {
    records[bucket * recordBytes + SPARE] = 0;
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
    int record = bucket * recordBytes;
    return Tags.used(word(record + EVEN_TAGS), word(record + ODD_TAGS));
  }

  final boolean isFull(int bucket) {
    return Long.bitCount(used(bucket)) == bucketSize();
  }

  /** Returns the bucket's first free slot. It must have one. */
  final int freeSlot(int bucket) {
    int record = bucket * recordBytes;
    return slot(bucket, Tags.free(word(record + EVEN_TAGS), word(record + ODD_TAGS)));
  }

  /** Returns the key's slot, or -1 if it is absent or in the overflow. Hold no lock. */
  final int find(int bucket, K key, int hash) {
    if (prefetchBucket(bucket)) {
      return -1;
    }
    for (long set = matching(records, bucket * recordBytes, hash); set != 0; set &= set - 1) {
      int slot = slot(bucket, set);
      if (matches(slot, key, hash)) {
        return slot;
      }
    }
    return -1;
  }

  /** Whether the tags alone show that a key is absent, as they do for most misses. */
  final boolean surelyLacks(int bucket, int hash) {
    int record = bucket * recordBytes;
    int version = version(records, record);
    return matching(records, record, hash) == 0
        && !isFull(bucket)
        && isUnchanged(records, record, version);
  }

  final boolean hasTagOf(int slot, int hash) {
    return records[tagIndex(slot)] == (byte) Tags.of(hash);
  }

  @Override
  final boolean matches(int slot, K key, int hash) {
    return keysAt == 0
        ? super.matches(slot, key, hash)
        : key instanceof Long number && word(keyIndex(slot)) == number;
  }

  @Override
  @SuppressWarnings("unchecked") // Only Longs are stored unboxed.
  final @Nullable K key(int slot) {
    if (keysAt == 0) {
      return super.key(slot);
    }
    return value(slot) == null ? null : (K) Long.valueOf(word(keyIndex(slot)));
  }

  @Override
  public final int weightClass(int slot) {
    return WeightClass.of(weight(slot));
  }

  @Override
  public final int usage(int slot) {
    return ByteViews.getChar(records, usageIndex(slot));
  }

  @Override
  public final int usage(int bucket, int place) {
    return ByteViews.getChar(records, bucket * recordBytes + USAGE + place * Character.BYTES);
  }

  @Override
  public final long usages(int bucket, int word) {
    return word(bucket * recordBytes + USAGE + word * Long.BYTES);
  }

  @Override
  public final void updateUsage(int slot, int seen, int usage) {
    updateUsage(records, usageIndex(slot), seen, usage);
  }

  /** An odd version is rounded down, so that it fails every later check. */
  final int version(int bucket) {
    return version(records, bucket * recordBytes);
  }

  final boolean isUnchanged(int bucket, int version) {
    return isUnchanged(records, bucket * recordBytes, version);
  }

  /** Returns where a slot's tag is in {@link #records}. */
  final int tagIndex(int slot) {
    int place = placeOf(slot);
    return recordOf(slot) + EVEN_TAGS + Tags.wordOf(place) * Long.BYTES + (place >>> 1);
  }

  @Override
  long bytes(int referenceBytes) {
    return super.bytes(referenceBytes) + records.length;
  }

  // The methods below need the bucket's lock.

  @Override
  final void setKey(int slot, @Nullable K key, int hash) {
    if (keysAt == 0) {
      super.setKey(slot, key, hash);
    } else if (key instanceof Long number) {
      ByteViews.setLong(records, keyIndex(slot), number.longValue());
    } else {
      throw new IllegalStateException("Broken invariant: only a Long is stored unboxed");
    }
  }

  @Override
  public final void setUsage(int slot, int usage) {
    ByteViews.setChar(records, usageIndex(slot), (char) usage);
  }

  final void beginChange(int bucket) {
    int record = bucket * recordBytes;
    ByteViews.setInt(records, record, ByteViews.getInt(records, record) | 1);
    // Keeps the odd version before the change, so a reader that sees any of it fails its check.
    VarHandle.releaseFence();
  }

  final void endChange(int bucket) {
    int record = bucket * recordBytes;
    // Keeps the change before the even version, so a reader that sees that version sees all of it.
    VarHandle.releaseFence();
    ByteViews.setInt(records, record, ByteViews.getInt(records, record) + 1);
  }

  // A view of a byte array has no ordered accesses since Java 22, so these two use fences.

  private static int version(byte[] records, int record) {
    int version = ByteViews.getInt(records, record);
    // Keeps this read of the version before the reads of the bucket.
    VarHandle.acquireFence();
    return version & ~1;
  }

  private static boolean isUnchanged(byte[] records, int record, int version) {
    // Keeps the reads of the bucket before this second read of its version.
    VarHandle.acquireFence();
    return ByteViews.getInt(records, record) == version;
  }

  /** A lost count costs little. A lost tick could be an overwrite's, so that byte takes a CAS. */
  private static void updateUsage(byte[] records, int at, int seen, int usage) {
    records[at + 1] = (byte) (usage >>> Byte.SIZE);
    if ((byte) usage != (byte) seen) {
      BYTES.compareAndSet(records, at, (byte) seen, (byte) usage);
    }
  }

  private static long matching(byte[] records, int record, int hash) {
    long even = ByteViews.getLong(records, record + EVEN_TAGS);
    return Tags.matching(even, ByteViews.getLong(records, record + ODD_TAGS), hash);
  }

  private long word(int index) {
    return ByteViews.getLong(records, index);
  }

  private int recordOf(int slot) {
    return bucketOfSlot(slot) * recordBytes;
  }

  private int placeOf(int slot) {
    return slot & (bucketSize() - 1);
  }

  private int keyIndex(int slot) {
    return recordOf(slot) + keysAt + placeOf(slot) * Long.BYTES;
  }

  private int usageIndex(int slot) {
    return recordOf(slot) + USAGE + placeOf(slot) * Character.BYTES;
  }
}
