package dev.collisioncache.store.bytes.index;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.Tags;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.nio.ByteBuffer;
import java.util.function.IntPredicate;

/**
 * The buckets for all hashes that share their top {@code depth} bits, in one block of an arena.
 *
 * <pre>
 * bytes  16     2        6                   16 x 5      16 x 2   16 x 2    16
 *        tags | passed | earliest deadline | addresses | usage  | history | size classes
 * </pre>
 *
 * <p>An entry whose bucket is full goes to the next with a free slot, and each bucket counts the
 * entries that passed it, so a search knows where to stop.
 */
abstract class ByteBucketArray implements Buckets {
  static final int SLOTS = MAX_BUCKET_SIZE;

  private static final int PASSED = 16;
  private static final int ADDRESSES = 24;
  private static final int ADDRESS_BYTES = 5;
  private static final int USAGE = ADDRESSES + SLOTS * ADDRESS_BYTES;
  private static final int HISTORY = USAGE + SLOTS * Character.BYTES;
  private static final int SIZES = HISTORY + SLOTS * Character.BYTES;
  private static final int BUCKET_BYTES = SIZES + SLOTS;

  /** A count of passers that reaches this stays there until the segment is rebuilt. */
  private static final int SATURATED = 0xFFFF;

  final long block;
  final int firstHash;
  final int depth;
  private final ByteBuffer buffer;
  private final int base;
  private final int bucketCount;

  /** Changes under the table's lock. */
  int count;

  /** How many of the entries are outside their own bucket. */
  int displaced;

  /** No deadline in the segment is earlier. Needs the lock. */
  long earliest = Lifetime.NEVER;

  /** Makes empty buckets in a block of {@link #lengthOf} these buckets. */
  ByteBucketArray(Page page, long block, int firstHash, int depth, int bucketCount) {
    this.block = block;
    this.firstHash = firstHash;
    this.depth = depth;
    this.bucketCount = bucketCount;
    int offset = Page.offsetOf(block);
    buffer = page.buffer;
    base = offset + Block.PREFIX;
    buffer.putInt(offset + Block.HASH, firstHash);
    for (int at = base; at < start(bucketCount); at += Long.BYTES) {
      buffer.putLong(at, 0);
    }
    for (int bucket = 0; bucket < bucketCount; bucket++) {
      setEarliest(bucket, Lifetime.NEVER);
    }
    Block.publish(page, offset, Block.header(Block.INDEX, lengthOf(bucketCount)));
  }

  static int lengthOf(int buckets) {
    return Block.PREFIX + buckets * BUCKET_BYTES;
  }

  /** Returns the first hash beyond the segment, which is 0 after the last. */
  int endHash() {
    return firstHash + (int) (1L << (Integer.SIZE - depth));
  }

  @Override
  public int bucketCount() {
    return bucketCount;
  }

  @Override
  public int bucketSize() {
    return SLOTS;
  }

  @Override
  public int bucketOf(int hash) {
    return Buckets.spread(hash, depth, bucketCount);
  }

  @Override
  public int hashAfter(int bucket) {
    return firstHash + Buckets.hashesThrough(bucket, depth, bucketCount);
  }

  @Override
  public long used(int bucket) {
    return Tags.used(tags(bucket, 0), tags(bucket, 1));
  }

  @Override
  public int usage(int slot) {
    return buffer.getChar(place(slot, USAGE, Character.BYTES));
  }

  @Override
  public void setUsage(int slot, int usage) {
    buffer.putChar(place(slot, USAGE, Character.BYTES), (char) usage);
  }

  @Override
  public long usages(int bucket, int word) {
    return buffer.getLong(start(bucket) + USAGE + word * Long.BYTES);
  }

  @Override
  public long history(int bucket, int word) {
    return buffer.getLong(start(bucket) + HISTORY + word * Long.BYTES);
  }

  @Override
  public void setHistory(int bucket, int word, long notes) {
    buffer.putLong(start(bucket) + HISTORY + word * Long.BYTES, notes);
  }

  @Override
  public int weightClass(int slot) {
    return buffer.get(place(slot, SIZES, 1)) & 0xFF;
  }

  void setWeightClass(int slot, int weightClass) {
    buffer.put(place(slot, SIZES, 1), (byte) weightClass);
  }

  /** Whether a search for this hash would look at the slot. */
  boolean leadsTo(int hash, int slot) {
    boolean inRange = depth == 0 || (hash ^ firstHash) >>> (Integer.SIZE - depth) == 0;
    return inRange && search(hash, found -> found == slot) >= 0;
  }

  long address(int slot) {
    return buffer.getLong(place(slot, ADDRESSES, ADDRESS_BYTES)) & ((1L << 40) - 1);
  }

  /** Returns the first used slot from this one on, or -1. */
  int nextUsed(int from) {
    for (int bucket = from / SLOTS; bucket < bucketCount; bucket++) {
      int skipped = Math.max(0, from - bucket * SLOTS);
      long set = used(bucket) & (-1L << (4 * skipped));
      if (set != 0) {
        return bucket * SLOTS + Tags.first(set);
      }
    }
    return -1;
  }

  /** Returns the slot of the record with this key, or -1. */
  int find(Arena records, byte[] key, int hash) {
    int bucket = bucketOf(hash);
    int left = bucketCount;
    do {
      for (long set = candidates(bucket, hash); set != 0; set &= set - 1) {
        int slot = bucket * SLOTS + Tags.first(set);
        long address = address(slot);
        if (RecordLayout.hasKey(records.page(address), Page.offsetOf(address), key)) {
          return slot;
        }
      }
      if (passed(bucket) == 0) {
        break;
      }
      bucket = next(bucket);
    } while (--left > 0);
    return -1;
  }

  /** Offers each slot that may have this hash; returns the first that is accepted, or -1. */
  int search(int hash, IntPredicate test) {
    int bucket = bucketOf(hash);
    for (int left = bucketCount; left > 0; left--, bucket = next(bucket)) {
      for (long set = candidates(bucket, hash); set != 0; set &= set - 1) {
        if (test.test(bucket * SLOTS + Tags.first(set))) {
          return bucket * SLOTS + Tags.first(set);
        }
      }
      if (passed(bucket) == 0) {
        break;
      }
    }
    return -1;
  }

  // The methods below need the segment's lock.

  void setAddress(int slot, long address) {
    Page.writeAddress(buffer, place(slot, ADDRESSES, ADDRESS_BYTES), address);
  }

  /** Returns the slot that the entry got. The segment must not be full. */
  int insert(int hash, long address, int usage) {
    int bucket = bucketOf(hash);
    for (; Long.bitCount(used(bucket)) == SLOTS; bucket = next(bucket)) {
      addPassed(bucket, 1);
    }
    int slot = bucket * SLOTS + Tags.first(Tags.free(tags(bucket, 0), tags(bucket, 1)));
    setAddress(slot, address);
    setUsage(slot, usage);
    setTag(slot, Tags.of(hash));
    count++;
    displaced += bucket == bucketOf(hash) ? 0 : 1;
    return slot;
  }

  void remove(int slot, int hash) {
    setTag(slot, 0);
    for (int bucket = bucketOf(hash); bucket != slot / SLOTS; bucket = next(bucket)) {
      addPassed(bucket, -1);
    }
    count--;
    displaced -= slot / SLOTS == bucketOf(hash) ? 0 : 1;
  }

  /** No deadline in the bucket is earlier than this. */
  long earliest(int bucket) {
    return RecordLayout.toTime(buffer.getLong(start(bucket) + PASSED) >> Character.SIZE);
  }

  void setEarliest(int bucket, long deadline) {
    long word = RecordLayout.toWord(deadline) << Character.SIZE;
    buffer.putLong(start(bucket) + PASSED, word | passed(bucket));
  }

  /** Notes a slot's deadline, and returns whether it is now the segment's earliest. */
  boolean addDeadline(int slot, long deadline) {
    if (deadline != Lifetime.NEVER && deadline < earliest(slot / SLOTS)) {
      setEarliest(slot / SLOTS, deadline);
      if (deadline < earliest) {
        earliest = deadline;
        return true;
      }
    }
    return false;
  }

  /** Takes over the contents of a segment of the same shape. */
  void copyFrom(ByteBucketArray source) {
    buffer.put(base, source.buffer, source.base, bucketCount * BUCKET_BYTES);
    count = source.count;
    displaced = source.displaced;
    earliest = source.earliest;
  }

  private long candidates(int bucket, int hash) {
    return Tags.matching(tags(bucket, 0), tags(bucket, 1), hash);
  }

  private long tags(int bucket, int word) {
    return buffer.getLong(start(bucket) + word * Long.BYTES);
  }

  private void setTag(int slot, int tag) {
    int at = start(slot / SLOTS) + Tags.wordOf(slot) * Long.BYTES;
    buffer.putLong(at, Tags.with(buffer.getLong(at), slot % SLOTS, tag));
  }

  private int passed(int bucket) {
    return buffer.getChar(start(bucket) + PASSED);
  }

  private void addPassed(int bucket, int change) {
    if (passed(bucket) != SATURATED) {
      buffer.putChar(start(bucket) + PASSED, (char) (passed(bucket) + change));
    }
  }

  private int next(int bucket) {
    return bucket + 1 == bucketCount ? 0 : bucket + 1;
  }

  private int start(int bucket) {
    return base + bucket * BUCKET_BYTES;
  }

  private int place(int slot, int column, int width) {
    return start(slot >>> 4) + column + (slot & (SLOTS - 1)) * width;
  }
}
