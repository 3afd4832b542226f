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
 * before the old one is cancelled, so at any moment the files hold the old value or the new.
 */
public final class ByteTableWriter {
  final Overwriter overwriter;
  final ByteEvictor evictor;
  final Compactor recordCompactor;
  final Compactor indexCompactor;
  private final ByteTable table;
  private final Arena records;
  private final ByteDirectory index;
  private final PieceWriter pieces;
  private final long maxEntryBytes;

  /** The times that every record has room for, so that a read can move its deadline in place. */
  private final int reservedTimes;

  public ByteTableWriter(ByteTable table, long maxEntryBytes, boolean keepsLimit) {
    this.table = table;
    overwriter = new Overwriter(table);
    records = table.records;
    index = table.index;
    evictor = new ByteEvictor(table);
    recordCompactor = new Compactor(table, records, evictor);
    indexCompactor = new Compactor(table, index.arena, evictor);
    pieces = new PieceWriter(table, recordCompactor);
    this.maxEntryBytes = maxEntryBytes;
    reservedTimes = keepsLimit ? RecordLayout.DEADLINE : 0;
  }

  /** Replaces a value of the same length in place, and returns whether it could. */
  public boolean overwrite(Put put) {
    return overwriter.put(put);
  }

  public boolean removeIfExpired(StoredKey key) {
    table.lock();
    try {
      return table.hasExpired(key.bytes(), key.hash())
          && table.remove(key.bytes(), key.hash(), EvictionCause.EXPIRED);
    } finally {
      table.unlock();
    }
  }

  public Outcome put(Put put) {
    table.lock();
    try {
      return putLocked(put);
    } finally {
      table.unlock();
    }
  }

  public Outcome remove(byte[] key, int hash, long lockHash) {
    table.lock();
    try {
      ByteSegment segment = index.lock(hash);
      int slot = segment.find(records, key, hash);
      boolean refused = true;
      try {
        refused = table.needsKeyLock(segment, slot, lockHash);
      } finally {
        if (refused || slot < 0) {
          segment.unlock();
        }
      }
      if (refused || slot < 0) {
        return refused ? Outcome.NEEDS_LOCK : Outcome.ABSENT;
      }
      table.removeAndUnlock(segment, slot, null);
      return Outcome.REMOVED;
    } finally {
      table.unlock();
    }
  }

  /** Moves an entry's deadline, unless its lifetime is no longer the expected one. */
  public void setDeadline(StoredKey key, Lifetime expected, long deadline) {
    Lifetime moved = expected.withDeadline(deadline);
    if (!overwriter.setDeadline(key, expected, moved)) {
      table.locked(() -> rewrite(key, expected, moved));
    }
  }

  /**
   * Writes an entry again, elsewhere. Needs the table's lock.
   *
   * @param expected the lifetime that it must have, or null for any
   * @param lifetime its new lifetime, or null for the same
   */
  void rewrite(StoredKey key, @Nullable Lifetime expected, @Nullable Lifetime lifetime) {
    overwriter.suspended = true;
    try {
      Lifetime old;
      byte[] value;
      int crc;
      ByteSegment segment = index.lock(key.hash());
      try {
        int slot = segment.find(records, key.bytes(), key.hash());
        if (slot < 0) {
          return;
        }
        Page page = records.page(segment.address(slot));
        int offset = Page.offsetOf(segment.address(slot));
        old = RecordLayout.lifetime(page, offset);
        value = RecordLayout.value(records, page, offset);
        crc = RecordLayout.storedCrc(page, offset, page.word(offset));
      } finally {
        segment.unlock();
      }
      if (expected == null || expected.equals(old)) {
        Lifetime next = lifetime == null ? old : lifetime;
        putLocked(new Put(key.bytes(), key.hash(), value, crc, next, next, Put.KEY_LOCKED));
      }
    } finally {
      overwriter.suspended = false;
    }
  }

  /** Whether an entry of this many bytes is small enough to be stored at all. */
  private boolean admits(long keyAndValue) {
    return keyAndValue <= Math.min(maxEntryBytes, largestEntry()) && table.capacity > 0;
  }

  /** The rest of max-bytes is for the index, and for the ends of pages and pieces. */
  private long largestEntry() {
    long maxBytes = table.maxBytes;
    return Math.min(maxBytes - maxBytes / 16 - 512, Integer.MAX_VALUE - 1024);
  }

  private Outcome putLocked(Put put) {
    ByteSegment segment = index.apply(put.hash());
    int slot = segment.find(records, put.key(), put.hash());
    if (table.needsKeyLock(segment, slot, put.lockHash())) {
      return Outcome.NEEDS_LOCK;
    }
    long bytes = (long) put.key().length + put.value().length;
    long spare = largestEntry() - bytes;
    if (!admits(bytes) || (bytes > spare / 16 && table.pins.bytesIn(records) > spare)) {
      return refuse(put);
    }
    int times = reservedTimes | RecordLayout.timesOf(put.created());
    int oldBytes = 0;
    if (slot >= 0) {
      Page page = records.page(segment.address(slot));
      int offset = Page.offsetOf(segment.address(slot));
      oldBytes = put.key().length + RecordLayout.valueLength(page, offset);
      times =
          put.updated() == null
              ? Block.times(page.word(offset))
              : reservedTimes | RecordLayout.timesOf(put.updated());
      if (oldBytes > spare) {
        if (put.lockHash() != Put.KEY_LOCKED) {
          return Outcome.NEEDS_LOCK;
        }
        // The old and the new value do not fit in max-bytes together.
        table.remove(put.key(), put.hash(), null);
        slot = -1;
        oldBytes = 0;
      }
    }
    evictor.staleSizes.noteWrite(put);
    evictor.spare(put);
    try {
      if (slot < 0) {
        makeSlot(put.hash());
      } else if (table.durable
          && !overwriter.suspended
          && oldBytes == bytes
          && bytes < ScratchBlocks.MAX_RECORD) {
        overwriter.scratch.provide(recordCompactor);
      }
      Outcome outcome = write(put, times, oldBytes);
      return outcome == Outcome.TOO_LARGE ? refuse(put) : outcome;
    } finally {
      evictor.spare(null);
    }
  }

  /** Makes room for one more entry in the count and in the index. */
  private void makeSlot(int hash) {
    long count = table.count;
    if (count >= table.capacity) {
      // If the capacity has just been lowered, the thread that did so evicts the rest.
      evictor.evictOne();
    } else if (Long.bitCount(count + 1) == 1) {
      long fitting = table.maxBytes / Math.max(1, table.usedBytes() / (count + 1));
      table.policy.setCapacity(Math.min(table.capacity, Math.max(count + 1, fitting)));
    }
    while (!index.makeSlot(hash, indexCompactor::tryObtain)) {
      ByteSegment full = index.apply(hash);
      evictor.evict(full, evictor.coldestIn(full));
      // The new entry takes that space, so a second eviction is needed for the segment to grow.
      evictor.evictOne();
    }
  }

  private Outcome write(Put put, int times, int oldBytes) {
    long length = RecordLayout.overhead(Block.WHOLE, times, put.key().length) + put.value().length;
    if (table.durable) {
      // The margin lets the index come out a little larger when the files are opened again.
      long limit = table.maxBytes - table.maxBytes / 256 - length + oldBytes;
      boolean evicting = true;
      while (evicting && table.usedBytes() > limit) {
        evicting = evictor.evictOne();
      }
    }
    boolean splittable = put.value().length >= PieceWriter.MIN_VALUE;
    long block =
        splittable ? recordCompactor.tryObtain((int) length) : recordCompactor.obtain((int) length);
    long firstPiece = NONE;
    if (block == NONE && splittable) {
      block =
          recordCompactor.obtain((int) RecordLayout.overhead(Block.SPLIT, times, put.key().length));
      try {
        firstPiece = block == NONE ? NONE : pieces.write(put);
      } finally {
        if (block != NONE && firstPiece == NONE) {
          records.release(block);
          block = NONE;
        }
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
    boolean committed = false;
    try {
      committed = commit(put, page, offset, header);
    } finally {
      if (!committed) {
        records.release(block);
        table.discard(firstPiece);
      }
    }
    return committed ? Outcome.STORED : Outcome.NEEDS_LOCK;
  }

  private boolean commit(Put put, Page page, int offset, long header) {
    int hash = put.hash();
    ByteSegment segment = index.lock(hash);
    try {
      int slot = segment.find(records, put.key(), hash);
      if (table.needsKeyLock(segment, slot, put.lockHash())) {
        return false;
      }
      long old = slot < 0 ? NONE : segment.address(slot);
      Lifetime lifetime = slot < 0 ? put.created() : put.updated();
      if (lifetime == null) {
        lifetime = RecordLayout.lifetime(records.page(old), Page.offsetOf(old));
      }
      int usage = slot < 0 ? table.policy.admitted(segment, segment.bucketOf(hash), hash) : 0;
      RecordLayout.setLifetime(page, offset, header, lifetime);
      Block.publish(page, offset, slot < 0 ? header : header | Block.SUCCESSOR);
      segment.beginChange();
      if (slot < 0) {
        slot = segment.insert(hash, page.address(offset), usage);
        table.addToCount(1);
      } else {
        segment.setAddress(slot, page.address(offset));
        // Nobody may read the new value while a restart could still find the old one.
        table.discard(old);
        Block.publish(page, offset, header);
        table.countUpdate(segment, slot, put.lockHash());
      }
      segment.endChange();
      index.addDeadline(segment, slot, lifetime.deadline());
      return true;
    } finally {
      segment.unlock();
    }
  }

  /** Drops the old value of a key whose new one cannot be stored. */
  private Outcome refuse(Put put) {
    if (put.lockHash() != Put.KEY_LOCKED) {
      return Outcome.NEEDS_LOCK;
    }
    // An expired entry is left to the engine, which reports it as that.
    if (!table.hasExpired(put.key(), put.hash())) {
      table.remove(put.key(), put.hash(), EvictionCause.TOO_LARGE);
    }
    return Outcome.TOO_LARGE;
  }
}
