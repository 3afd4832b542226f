package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import org.jspecify.annotations.Nullable;

/**
 * Puts and removes entries. A new record is complete before its header makes it valid, and valid
 * before the old one is cancelled, so at any moment the pages hold the old value or the new.
 */
public final class ByteTableWriter {
  /** Any page has room for a shorter key. */
  private static final int LONG_KEY = 1024;

  /** An old record can overlap two of the places for its successor, so an update needs a third. */
  private static final int PLACES_FOR_UPDATE = 3;

  final ByteEvictor evictor;
  final BlockMover mover;
  final Compactor recordCompactor;
  final Compactor indexCompactor;
  private final Overwriter overwriter;
  private final HoleJoiner joiner;
  private final ByteTable table;
  private final Arena records;
  private final ByteDirectory index;
  private final PieceWriter pieces;
  private final long maxEntryBytes;

  /** The times that every record has room for, so that a read can move its deadline in place. */
  private final int reservedTimes;

  ByteTableWriter(ByteTable table, long maxEntryBytes, boolean keepsLimit) {
    this.table = table;
    this.maxEntryBytes = maxEntryBytes;
    records = table.records;
    index = table.index;
    overwriter = new Overwriter(table);
    evictor = new ByteEvictor(table);
    mover = new BlockMover(table);
    joiner = new HoleJoiner(table, mover);
    recordCompactor = new Compactor(table, records, evictor, mover, joiner);
    indexCompactor =
        table.durable ? new Compactor(table, index.arena, evictor, mover, null) : recordCompactor;
    pieces = new PieceWriter(table, recordCompactor);
    reservedTimes = keepsLimit ? RecordLayout.DEADLINE : 0;
  }

  /** Replaces a value of the same length in place, and returns whether it could. */
  public boolean overwrite(Put put) {
    return put.bytes() <= maxEntryBytes && overwriter.put(put);
  }

  public Outcome put(Put put) {
    if (isWithinLimits(put)) {
      table.limits.reserveDirectMemory(table.durable ? 0 : put.bytes());
    }
    return table.exclusively(() -> putLocked(put));
  }

  /** The lock hash is as in {@link Put#lockHash}. */
  public Outcome remove(StoredKey key, long lockHash) {
    return table.exclusively(
        () -> {
          ByteSegment segment = index.apply(key.hash());
          Outcome outcome = table.alsoLocking(segment, () -> removeLocked(segment, key, lockHash));
          if (outcome == Outcome.REMOVED) {
            index.tidy(key.hash());
          }
          return outcome;
        });
  }

  public boolean removeIfExpired(StoredKey key) {
    return table.exclusively(
        () ->
            table.hasExpired(key.bytes(), key.hash())
                && table.remove(key.bytes(), key.hash(), EvictionCause.EXPIRED));
  }

  /** Changes an entry's times, unless they are no longer the expected ones. */
  public void setLifetime(StoredKey key, Lifetime expected, Lifetime next) {
    if (!overwriter.setLifetime(key, expected, next)) {
      table.runExclusively(() -> rewrite(key, expected, next));
    }
  }

  // The methods below need the table's lock.

  /** Frees the busy blocks that are kept between writes, since they cannot be moved. */
  void releaseWorkingBlocks() {
    overwriter.scratch.releaseAll();
    joiner.releaseSpare();
  }

  /** Forgets the same blocks, after a repair has freed them. */
  void forgetWorkingBlocks() {
    overwriter.scratch.forgetAll();
    joiner.forgetSpare();
    evictor.spare(null);
  }

  /**
   * Writes an entry again, elsewhere.
   *
   * @param expected the lifetime that it must have, or null for any
   * @param lifetime its new lifetime, or null for the same
   */
  void rewrite(StoredKey key, @Nullable Lifetime expected, @Nullable Lifetime lifetime) {
    overwriter.suspended = true;
    try {
      ByteSegment segment = index.apply(key.hash());
      // The lock waits for an overwrite that began before the suspension.
      int slot = table.alsoLocking(segment, () -> segment.find(records, key.bytes(), key.hash()));
      if (slot < 0) {
        return;
      }
      Page page = records.page(segment.address(slot));
      int offset = Page.offsetOf(segment.address(slot));
      Lifetime old = RecordLayout.lifetime(page, offset);
      if (expected == null || expected.equals(old)) {
        byte[] value = RecordLayout.value(records, page, offset);
        int crc = RecordLayout.storedCrc(page, offset, page.word(offset));
        Lifetime next = lifetime == null ? old : lifetime;
        putLocked(new Put(key.bytes(), key.hash(), value, crc, next, next, true, Put.REWRITE));
      }
    } finally {
      overwriter.suspended = false;
    }
  }

  private Outcome removeLocked(ByteSegment segment, StoredKey key, long lockHash) {
    int slot = segment.find(records, key.bytes(), key.hash());
    if (table.needsKeyLock(segment, slot, lockHash, table.lockedAt)) {
      return Outcome.NEEDS_LOCK;
    }
    if (slot < 0) {
      return Outcome.ABSENT;
    }
    table.removeSlot(segment, slot, null);
    return Outcome.REMOVED;
  }

  /** Decides whether the entry fits before anything is evicted for it. */
  private Outcome putLocked(Put put) {
    ByteSegment segment = index.apply(put.hash());
    int slot = segment.find(records, put.key(), put.hash());
    if (table.needsKeyLock(segment, slot, put.lockHash(), table.lockedAt)) {
      return Outcome.NEEDS_LOCK;
    }
    if (slot < 0 && put.onlyUpdates()) {
      return Outcome.GONE;
    }
    int times = reservedTimes | RecordLayout.timesOf(put.created());
    int oldBytes = 0;
    if (slot >= 0) {
      Page page = records.page(segment.address(slot));
      int offset = Page.offsetOf(segment.address(slot));
      oldBytes = put.key().length + RecordLayout.valueLength(page, offset);
      Lifetime updated = put.updated();
      times =
          updated == null
              ? Block.times(page.word(offset))
              : reservedTimes | RecordLayout.timesOf(updated);
    }
    long spare = isWithinLimits(put) ? spareBytes(put, times, oldBytes) : -1;
    int places = spare < 0 ? 0 : placesForKey(put, times);
    if (places == 0) {
      return refuse(put);
    }
    if (slot >= 0 && (oldBytes > spare || places < PLACES_FOR_UPDATE)) {
      // The old and the new record do not fit together.
      if (Put.isPlain(put.lockHash())) {
        return Outcome.NEEDS_LOCK;
      }
      table.remove(put.key(), put.hash(), null);
      slot = -1;
      oldBytes = 0;
    }
    evictor.staleSizes.noteWrite(put);
    evictor.spare(put);
    if (slot < 0) {
      makeSlot(put.hash());
    } else if (table.durable
        && !overwriter.suspended
        && oldBytes == put.bytes()
        && oldBytes < ScratchBlocks.MAX_RECORD) {
      overwriter.scratch.provide(recordCompactor);
    }
    Outcome outcome = write(put, times, oldBytes);
    evictor.spare(null);
    return outcome == Outcome.TOO_LARGE ? refuse(put) : outcome;
  }

  private boolean isWithinLimits(Put put) {
    return put.bytes() <= Math.min(maxEntryBytes, largestEntry()) && table.capacity > 0;
  }

  /** The rest of max-bytes is for the index, and for the ends of pages and pieces. */
  private long largestEntry() {
    long maxBytes = table.maxBytes;
    return Math.min(maxBytes - maxBytes / 16 - 512, Integer.MAX_VALUE - 1024);
  }

  /**
   * Returns what would be left beside an entry if all others were evicted. It adds the pages that a
   * large one needs, since only that shows whether the disk or the JVM has the room.
   */
  private long spareBytes(Put put, int times, int oldBytes) {
    long taken = put.bytes();
    if (taken + oldBytes + table.pins.mostBytes() > records.size() / 2) {
      taken += table.pins.bytesIn(records);
      int length = (int) Math.min(Page.MAX_BLOCK, wholeLength(put, times));
      boolean growing = true;
      while (growing && roomForEntries() < taken + oldBytes) {
        growing = records.grow(length);
      }
    }
    return Math.min(largestEntry(), roomForEntries()) - taken;
  }

  private long roomForEntries() {
    // At max-bytes the pages already fall a little short of it, so the margin there is smaller.
    return records.size() - records.size() / (records.isStarved() ? 16 : 32) - 384;
  }

  /** A value can be split, but a key needs one block. Returns how many places could hold it. */
  private int placesForKey(Put put, int times) {
    if (put.key().length < LONG_KEY) {
      return PLACES_FOR_UPDATE;
    }
    long length = isSplittable(put) ? splitLength(put, times) : wholeLength(put, times);
    if (length > Page.MAX_BLOCK) {
      return 0;
    }
    int places = records.placesFor((int) length, table.pins, PLACES_FOR_UPDATE);
    while (places < PLACES_FOR_UPDATE && records.grow((int) length)) {
      places = records.placesFor((int) length, table.pins, PLACES_FOR_UPDATE);
    }
    if (length > records.size() / 64) {
      releaseWorkingBlocks();
    }
    return places;
  }

  /** Makes room for one more entry in the count and in the index. */
  private void makeSlot(int hash) {
    long count = table.count;
    if (count >= table.capacity) {
      // If the capacity has just been lowered, the thread that did so evicts the rest.
      evictor.evictForCount();
    } else if (Long.bitCount(count + 1) == 1) {
      long fitting = table.maxBytes / Math.max(1, table.usedBytes() / (count + 1));
      table.policy.setCapacity(Math.min(table.capacity, Math.max(count + 1, fitting)));
    }
    while (!index.makeSlot(hash, indexCompactor::tryObtain)) {
      evictor.evictFrom(index.apply(hash));
      // The new entry takes that space, so a second eviction is needed for the segment to grow.
      evictor.evictForBytes();
    }
  }

  private Outcome write(Put put, int times, int oldBytes) {
    long length = wholeLength(put, times);
    if (table.durable) {
      // The margin lets the index come out a little larger when the files are opened again.
      long limit = table.maxBytes - table.maxBytes / 256 - length + oldBytes;
      boolean evicting = true;
      while (evicting && table.usedBytes() > limit) {
        evicting = evictor.evictForBytes();
      }
    }
    long block =
        isSplittable(put)
            ? recordCompactor.tryObtain((int) length)
            : recordCompactor.obtain((int) length);
    long firstPiece = NONE;
    if (block == NONE && isSplittable(put)) {
      block = recordCompactor.obtain((int) splitLength(put, times));
      firstPiece = block == NONE ? NONE : pieces.write(put);
      if (block != NONE && firstPiece == NONE) {
        records.release(block);
        block = NONE;
      }
    }
    if (block == NONE) {
      return Outcome.TOO_LARGE;
    }
    Page page = records.page(block);
    int offset = Page.offsetOf(block);
    long header =
        firstPiece == NONE
            ? RecordLayout.writeWhole(page, offset, put, times)
            : RecordLayout.writeSplit(page, offset, put, times, firstPiece);
    ByteSegment segment = index.apply(put.hash());
    if (table.alsoLocking(segment, () -> commit(segment, put, page, offset, header))) {
      return Outcome.STORED;
    }
    records.release(block);
    table.discard(firstPiece);
    return Outcome.NEEDS_LOCK;
  }

  private boolean commit(ByteSegment segment, Put put, Page page, int offset, long header) {
    int hash = put.hash();
    int slot = segment.find(records, put.key(), hash);
    if (table.needsKeyLock(segment, slot, put.lockHash(), table.lockedAt)) {
      return false;
    }
    long old = slot < 0 ? NONE : segment.address(slot);
    Lifetime lifetime = slot < 0 ? put.created() : put.updated();
    if (lifetime == null) {
      lifetime = RecordLayout.lifetime(records, old);
    }
    RecordLayout.setLifetime(page, offset, header, lifetime);
    long address = page.address(offset);
    // The record is valid from its header on, so nothing may change the old one after that.
    segment.beginChange();
    Block.publish(page, offset, slot < 0 ? header : header | Block.SUCCESSOR);
    if (slot < 0) {
      slot =
          segment.insert(
              hash, address, table.policy.admitted(segment, segment.bucketOf(hash), hash));
      table.addToCount(1);
    } else {
      segment.setAddress(slot, address);
      // Nobody may read the new value while a restart could still find the old one.
      table.discard(old);
      Block.publish(page, offset, header);
    }
    if (old != NONE || put.onlyUpdates()) {
      table.countUpdate(segment, slot, put.lockHash());
    }
    index.describe(segment, slot);
    segment.endChange();
    return true;
  }

  /** Drops the old value of a key whose new one cannot be stored. */
  private Outcome refuse(Put put) {
    if (Put.isPlain(put.lockHash())) {
      return Outcome.NEEDS_LOCK;
    }
    // An expired entry is left to the engine, which reports it as that.
    if (!table.hasExpired(put.key(), put.hash())) {
      table.remove(put.key(), put.hash(), EvictionCause.TOO_LARGE);
    }
    return Outcome.TOO_LARGE;
  }

  private static boolean isSplittable(Put put) {
    return put.value().length >= PieceWriter.MIN_VALUE;
  }

  private static long wholeLength(Put put, int times) {
    return RecordLayout.overhead(Block.WHOLE, times, put.key().length) + put.value().length;
  }

  private static long splitLength(Put put, int times) {
    return RecordLayout.overhead(Block.SPLIT, times, put.key().length);
  }
}
