package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.policy.WeightClass;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.DamageException;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.store.common.DeadlineIndex;
import dev.collisioncache.util.Log;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Finds the segment for a hash by its top bits, and keeps each segment at a size that suits its
 * entries. One segment of a few hundred entries is rebuilt at a time, so nothing waits for the
 * whole table. Changes need the table's lock.
 */
final class ByteDirectory implements IntFunction<ByteSegment> {
  /** Entries per bucket. From 12 to 14, an entry's share of its bucket is 15 to 13 bytes. */
  private static final int GROWN_LOAD = 12;

  private static final int FULL_LOAD = 14;
  private static final int SPARSE_LOAD = 10;
  private static final int SHRUNK_LOAD = 13;

  /** At this load the index is no larger than it was in any release, so full files open whole. */
  private static final int TIGHT_LOAD = 15;

  /** Enough entries that a segment's object on the heap costs each under half a byte. */
  private static final int SPLIT_COUNT = 320;

  private static final int MERGE_COUNT = SPLIT_COUNT / 2;

  /** The fewest entries in each half of a split, since keys that share a hash never part. */
  private static final int MIN_HALF = 32;

  private static final int MAX_DEPTH = 25;
  private static final VarHandle SEGMENTS =
      MethodHandles.arrayElementVarHandle(ByteSegment[].class);

  /** Where the segments are. It is the arena of the records too, unless that one is a file. */
  final Arena arena;

  /** Its leaves are ranges of hashes, and a segment belongs to the leaf of its first hash. */
  volatile DeadlineIndex deadlines;

  /** Set while a repair fills new segments, which it does without their locks. */
  volatile boolean isBeingRebuilt;

  final int leafBits;
  private final Arena records;
  private final String name;
  private volatile ByteSegment @Nullable [] directory;
  private volatile boolean hasDeadlines;

  ByteDirectory(Arena arena, Arena records, long maxBytes, String name) {
    this.arena = arena;
    this.records = records;
    this.name = name;
    leafBits = Math.min(12, Long.SIZE - Long.numberOfLeadingZeros(maxBytes >>> 20));
    deadlines = new DeadlineIndex(1 << leafBits);
  }

  /** Makes the first segments, with room for this many entries. */
  void create(long entries) {
    int depth = Math.min(MAX_DEPTH, Long.SIZE - Long.numberOfLeadingZeros(entries / SPLIT_COUNT));
    int buckets = bucketsFor((int) (entries >>> depth), GROWN_LOAD);
    ByteSegment[] first = new ByteSegment[1 << depth];
    for (int i = 0; i < first.length; i++) {
      long block = takeOrGrow(ByteSegment.lengthOf(buckets));
      int firstHash = (int) ((long) i << (Integer.SIZE - depth));
      first[i] = new ByteSegment(arena.page(block), block, firstHash, depth, buckets);
    }
    deadlines = new DeadlineIndex(1 << leafBits);
    directory = first;
  }

  /**
   * Allocates for the index, beyond the limits if need be, without touching any entry, or throws
   * CacheException.
   */
  long takeOrGrow(int length) {
    long block = arena.take(length);
    while (block == NONE) {
      if ((arena.size() == 0 || !arena.grow(length)) && !arena.growRegardless(length)) {
        throw Log.of(name)
            .failure("the JVM is out of direct memory; raise -XX:MaxDirectMemorySize");
      }
      block = arena.take(length);
    }
    return block;
  }

  @Override
  public ByteSegment apply(int hash) {
    ByteSegment[] all = directory();
    return (ByteSegment) SEGMENTS.getAcquire(all, placeOf(hash, all));
  }

  /** Returns the hash in a slot's record, which no checksum covers, after testing it. */
  int hashAt(ByteSegment segment, int slot) {
    int hash = RecordLayout.hash(records, segment.address(slot));
    DamageException.unless(segment.leadsTo(hash, slot), "a record has the hash of its slot");
    return hash;
  }

  StoredKey keyAt(ByteSegment segment, int slot) {
    long entry = segment.address(slot);
    return new StoredKey(RecordLayout.key(records, entry), hashAt(segment, slot));
  }

  /** Notes the size and the deadline of the record that a slot has just been given. */
  void describe(ByteSegment segment, int slot) {
    long entry = segment.address(slot);
    long bytes = RecordLayout.entryBytes(records, entry) + ByteSegment.lengthOf(1) / FULL_LOAD;
    segment.setWeightClass(slot, WeightClass.of((int) Math.min(bytes, Integer.MAX_VALUE)));
    addDeadline(segment, slot, RecordLayout.deadline(records, entry));
  }

  void checkOpen() {
    directory();
  }

  List<ByteSegment> all() {
    List<ByteSegment> all = new ArrayList<>();
    int hash = 0;
    do {
      ByteSegment segment = apply(hash);
      all.add(segment);
      hash = segment.endHash();
    } while (hash != 0);
    return all;
  }

  boolean hasDeadlines() {
    return hasDeadlines;
  }

  /** Notes a deadline that has been stored for a slot of a locked segment. */
  void addDeadline(ByteSegment segment, int slot, long deadline) {
    if (segment.addDeadline(slot, deadline)) {
      announce(segment);
    }
  }

  /**
   * Gives a hash's segment more buckets if it is full. Returns whether it has a free slot.
   *
   * @param allocator returns a block of a length, or NONE; it may evict, and so change any segment
   */
  boolean makeSlot(int hash, IntToLongFunction allocator) {
    ByteSegment segment = apply(hash);
    if (segment.count >= segment.bucketCount() * FULL_LOAD) {
      int upper = segment.count >= SPLIT_COUNT ? countUpperHalf(segment) : 0;
      boolean split = Math.min(upper, segment.count - upper) >= MIN_HALF;
      int[] buckets =
          split
              ? new int[] {
                bucketsFor(segment.count - upper, SHRUNK_LOAD), bucketsFor(upper, SHRUNK_LOAD)
              }
              : new int[] {Math.max(segment.bucketCount() + 1, segment.count / GROWN_LOAD)};
      grow(segment, buckets, allocator);
      segment = apply(hash);
    }
    return segment.count < segment.bucketCount() * ByteSegment.SLOTS;
  }

  private void grow(ByteSegment segment, int[] buckets, IntToLongFunction allocator) {
    long[] blocks = new long[buckets.length];
    int taken = 0;
    for (; taken < blocks.length; taken++) {
      blocks[taken] = allocator.applyAsLong(ByteSegment.lengthOf(buckets[taken]));
      if (blocks[taken] == NONE) {
        break;
      }
    }
    // Evictions only lower the counts, unless they led to a merge.
    ByteSegment current = apply(segment.firstHash);
    if (taken == blocks.length && current.depth == segment.depth) {
      rebuild(List.of(current), current.depth + blocks.length - 1, blocks, buckets);
    } else {
      for (int i = 0; i < taken; i++) {
        arena.release(blocks[i]);
      }
    }
  }

  /** Gives back what a segment no longer needs after a removal. It never evicts. */
  void tidy(int hash) {
    ByteSegment segment = apply(hash);
    while (merge(segment)) {
      segment = apply(hash);
    }
    if (segment.count < (segment.bucketCount() - 1) * SPARSE_LOAD) {
      shrink(segment, SHRUNK_LOAD);
    }
  }

  /** Shrinks every segment to the highest load that is allowed. */
  void tighten() {
    all().forEach(segment -> shrink(segment, TIGHT_LOAD));
  }

  /** Moves a segment to a busy block of its size. */
  void move(int firstHash, long block) {
    ByteSegment old = apply(firstHash);
    ByteSegment moved =
        new ByteSegment(arena.page(block), block, firstHash, old.depth, old.bucketCount());
    retire(old);
    moved.copyFrom(old);
    install(moved);
    arena.release(old.block);
  }

  /** Waits for the holders of segment locks, and returns the segments that were in use. */
  List<ByteSegment> retireAll() {
    List<ByteSegment> retired = new ArrayList<>();
    for (ByteSegment segment : directory()) {
      if (segment.retire()) {
        retired.add(segment);
      }
    }
    return retired;
  }

  /** From now on, every use is an IllegalStateException. */
  void close() {
    if (directory != null) {
      retireAll();
      directory = null;
    }
  }

  private static void retire(ByteSegment segment) {
    DamageException.unless(segment.retire(), "no segment is left half changed");
  }

  private void shrink(ByteSegment segment, int load) {
    int buckets = bucketsFor(segment.count, load);
    if (buckets < segment.bucketCount()) {
      rebuild(List.of(segment), segment.depth, new long[] {segment.block}, new int[] {buckets});
    }
  }

  private boolean merge(ByteSegment segment) {
    if (segment.depth == 0 || segment.count >= MERGE_COUNT) {
      return false;
    }
    ByteSegment buddy = apply(segment.firstHash ^ (1 << (Integer.SIZE - segment.depth)));
    int count = segment.count + buddy.count;
    if (buddy.depth != segment.depth || count >= MERGE_COUNT) {
      return false;
    }
    int buckets = bucketsFor(count, SHRUNK_LOAD);
    ByteSegment larger = buddy.bucketCount() > segment.bucketCount() ? buddy : segment;
    long block =
        buckets <= larger.bucketCount() ? larger.block : arena.take(ByteSegment.lengthOf(buckets));
    if (block != NONE) {
      rebuild(List.of(segment, buddy), segment.depth - 1, new long[] {block}, new int[] {buckets});
    }
    return block != NONE;
  }

  /** Replaces segments by others for the same hashes. A single new one may reuse an old block. */
  private void rebuild(List<ByteSegment> old, int depth, long[] blocks, int[] buckets) {
    int count = 0;
    for (ByteSegment segment : old) {
      count += segment.count;
    }
    long[] addresses = new long[count];
    int[] hashes = new int[count];
    int[] usages = new int[count];
    deepen(depth);
    int n = 0;
    for (ByteSegment segment : old) {
      retire(segment);
      for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
        addresses[n] = segment.address(slot);
        usages[n] = segment.usage(slot);
        hashes[n++] = hashAt(segment, slot);
      }
    }
    int span = (int) (1L << (Integer.SIZE - depth));
    int firstHash = old.get(0).firstHash & -span;
    for (int part = 0; part < blocks.length; part++, firstHash += span) {
      long block = blocks[part];
      arena.shorten(block, ByteSegment.lengthOf(buckets[part]));
      ByteSegment fresh =
          new ByteSegment(arena.page(block), block, firstHash, depth, buckets[part]);
      for (int i = 0; i < count; i++) {
        if ((hashes[i] & -span) == firstHash) {
          describe(fresh, fresh.insert(hashes[i], addresses[i], usages[i]));
        }
      }
      install(fresh);
    }
    for (ByteSegment segment : old) {
      if (segment.block != blocks[0]) {
        arena.release(segment.block);
      }
    }
  }

  private int countUpperHalf(ByteSegment segment) {
    int upper = 0;
    for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
      upper += (RecordLayout.hash(records, segment.address(slot)) << segment.depth) >>> 31;
    }
    return segment.depth < MAX_DEPTH ? upper : 0;
  }

  private void deepen(int depth) {
    ByteSegment[] all = directory();
    if (1 << depth > all.length) {
      ByteSegment[] doubled = new ByteSegment[2 * all.length];
      for (int i = 0; i < doubled.length; i++) {
        doubled[i] = all[i / 2];
      }
      directory = doubled;
    }
  }

  private void install(ByteSegment segment) {
    ByteSegment[] all = directory();
    int first = placeOf(segment.firstHash, all);
    for (int i = 0; i < all.length >>> segment.depth; i++) {
      SEGMENTS.setRelease(all, first + i, segment);
    }
  }

  private void announce(ByteSegment segment) {
    if (segment.earliest != Lifetime.NEVER) {
      hasDeadlines = true;
      int leaf = (int) (Integer.toUnsignedLong(segment.firstHash) >>> (Integer.SIZE - leafBits));
      deadlines.add(leaf, segment.earliest);
    }
  }

  private ByteSegment[] directory() {
    ByteSegment[] all = directory;
    if (all == null) {
      throw Log.closed(name);
    }
    return all;
  }

  private static int placeOf(int hash, ByteSegment[] all) {
    return (int) ((Integer.toUnsignedLong(hash) * all.length) >>> Integer.SIZE);
  }

  private static int bucketsFor(int count, int load) {
    return Math.max(1, (count + load - 1) / load);
  }
}
