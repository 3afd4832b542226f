package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Builds the index of a table whose arena holds only intact records and free blocks. A clean close,
 * a crash, damage and a failed operation take the same path.
 */
final class Recovery {
  private final ByteTable table;
  private final Arena records;
  private final UnaryOperator<StoredKey> keys;

  /** The pieces that belong to no entry so far. */
  private final Set<Long> loosePieces = new HashSet<>();

  /** The entries that were replacing another when the process ended. */
  private final List<Long> successors = new ArrayList<>();

  /** The keys that have two values, with nothing to say which is the newer. */
  private final List<StoredKey> ambiguous = new ArrayList<>();

  private long entries;
  private long broken;
  private long unreadable;
  private @Nullable RuntimeException firstFailure;

  /** {@code keys} hashes a record's key, and returns an equal key's bytes if one is indexed. */
  Recovery(ByteTable table, UnaryOperator<StoredKey> keys) {
    this.table = table;
    this.keys = keys;
    records = table.records;
  }

  /** Rebuilds an open table after a failed operation or damage. Needs the table's lock. */
  static void repair(ByteTable table) {
    ByteDirectory index = table.index;
    index.isBeingRebuilt = true;
    List<ByteSegment> segments = index.retireAll();
    table.needsRepair = false;
    if (table.durable) {
      segments.forEach(segment -> spoilMisplaced(table.records, segment));
      index.arena.recover(table.pins);
    }
    table.writer.forgetWorkingBlocks();
    table.records.recover(table.pins);
    table.records.setLimit(table.maxBytes);
    table.count = 0;
    // Expired entries stay, for the sweep to report.
    new Recovery(table, UnaryOperator.identity()).run(Long.MIN_VALUE);
    index.isBeingRebuilt = false;
    table.limits.dropExcessPages();
    table.log.warn("its index was rebuilt, after an error in an operation or damage to a file");
  }

  /** Spoils the records whose hash is damaged, since the repair goes by that hash. */
  private static void spoilMisplaced(Arena records, ByteSegment segment) {
    for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
      Page page = records.page(segment.address(slot));
      int offset = Page.offsetOf(segment.address(slot));
      try {
        if (!segment.leadsTo(RecordLayout.hash(page, offset), slot)) {
          page.buffer.putLong(offset, 0);
        }
      } catch (InternalError cutOff) {
        // That part of the file is gone, and the record with it.
      }
    }
  }

  /** Leaves out the entries that had expired by a time. */
  void run(long now) {
    List<Page> pages = records.pages();
    pages.forEach(this::countRecords);
    table.index.create(entries);
    pages.forEach(page -> index(page, now));
    loosePieces.forEach(table::discardBlock);
    successors.forEach(this::clearSuccessorBit);
    ambiguous.forEach(key -> table.remove(key.bytes(), key.hash(), null));
    if (table.count < entries) {
      table.index.all().forEach(segment -> table.index.tidy(segment.firstHash));
    }
    if (table.usedBytes() > table.maxBytes - table.maxBytes / 256) {
      table.index.tighten();
    }
    if (broken > 0) {
      table.log.warn(broken + " entries were dropped: parts of their values are damaged");
    }
    if (!ambiguous.isEmpty()) {
      table.log.warn(ambiguous.size() + " entries were dropped: damage brought back older values");
    }
    if (unreadable > 0) {
      table.log.warn(unreadable + " entries were dropped: their keys cannot be read", firstFailure);
    }
  }

  private void countRecords(Page page) {
    for (int offset = 0; offset < page.end(); offset += Block.size(page.word(offset))) {
      if (Block.kind(page.word(offset)) == Block.PIECE) {
        loosePieces.add(page.address(offset));
      } else if (Block.isEntry(page.word(offset))) {
        entries++;
      }
    }
  }

  private void index(Page page, long now) {
    for (int offset = 0; offset < page.end(); ) {
      long header = page.word(offset);
      int next = offset + Block.size(header);
      if (Block.isEntry(header) && !admit(page, offset, now)) {
        // The free block after it is about to merge with it.
        next += Block.kind(page.word(next)) == Block.FREE ? Block.size(page.word(next)) : 0;
        table.discardBlock(page.address(offset));
      }
      offset = next;
    }
  }

  /** Adds an entry to the index, or returns false if it is to be dropped. */
  private boolean admit(Page page, int offset, long now) {
    long header = page.word(offset);
    long deadline = RecordLayout.deadline(page, offset, header);
    if (deadline <= now) {
      return false;
    }
    StoredKey stored = StoredKey.at(records, page.address(offset));
    int hash;
    try {
      StoredKey key = keys.apply(stored);
      hash = key.hash();
      ByteSegment segment = table.index.apply(hash);
      int slot = segment.find(records, key.bytes(), hash);
      if (slot >= 0) {
        compareDuplicates(segment.address(slot), page.address(offset), hash);
        return false;
      }
    } catch (RuntimeException e) {
      firstFailure = unreadable++ == 0 ? e : firstFailure;
      return false;
    }
    if (Block.kind(header) == Block.SPLIT && !adoptPieces(page, offset, stored.bytes())) {
      broken++;
      return false;
    }
    for (long block = page.address(offset);
        block != NONE;
        block = RecordLayout.link(records, block)) {
      // Written only if it differs, so that opening dirties next to nothing.
      if (RecordLayout.hash(records, block) != hash) {
        records.page(block).buffer.putInt(Page.offsetOf(block) + Block.HASH, hash);
      }
    }
    ByteDirectory index = table.index;
    index.makeSlot(hash, index::takeOrGrow);
    ByteSegment segment = index.apply(hash);
    int usage = table.policy.admitted(segment, segment.bucketOf(hash), hash);
    index.describe(segment, segment.insert(hash, page.address(offset), usage));
    table.addToCount(1);
    if ((header & Block.SUCCESSOR) != 0) {
      successors.add(page.address(offset));
    }
    return true;
  }

  /**
   * A crash leaves two records of a key only if one is a copy or a successor of the other, and then
   * either is right. Any other pair holds an old value.
   */
  private void compareDuplicates(long kept, long other, int hash) {
    if (((records.header(kept) | records.header(other)) & Block.SUCCESSOR) == 0
        && storedCrc(kept) != storedCrc(other)) {
      ambiguous.add(new StoredKey(RecordLayout.key(records, kept), hash));
    }
  }

  private int storedCrc(long entry) {
    return RecordLayout.storedCrc(records.page(entry), Page.offsetOf(entry), records.header(entry));
  }

  private void clearSuccessorBit(long entry) {
    Block.publish(
        records.page(entry), Page.offsetOf(entry), records.header(entry) & ~Block.SUCCESSOR);
  }

  /** Takes the pieces of a split entry, if they are all there and make up its value. */
  private boolean adoptPieces(Page page, int offset, byte[] key) {
    List<Long> chain = new ArrayList<>();
    CRC32C crc = new CRC32C();
    crc.update(key);
    long length = 0;
    long piece = RecordLayout.link(page, offset);
    for (; loosePieces.remove(piece); piece = RecordLayout.link(records, piece)) {
      chain.add(piece);
      int part = Block.length(records.header(piece)) - RecordLayout.PIECE_PREFIX;
      crc.update(
          records.page(piece).buffer.slice(Page.offsetOf(piece) + RecordLayout.PIECE_PREFIX, part));
      length += part;
    }
    boolean whole =
        piece == NONE
            && length == RecordLayout.valueLength(page, offset)
            && (!table.durable
                || (int) crc.getValue() == RecordLayout.storedCrc(page, offset, page.word(offset)));
    if (!whole) {
      loosePieces.addAll(chain);
    }
    return whole;
  }
}
