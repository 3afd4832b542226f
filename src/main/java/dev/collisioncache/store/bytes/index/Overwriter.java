package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.lang.invoke.VarHandle;

/**
 * Changes a record where it is, under its segment's lock alone. In a file, a valid second record
 * with the new value, its <i>twin</i>, is kept in {@link ScratchBlocks} while the first is half
 * written.
 */
final class Overwriter {
  final ScratchBlocks scratch;

  /** Set while an entry is written again from a copy, which a change in place would outdate. */
  volatile boolean suspended;

  private final ByteTable table;
  private final Arena records;
  private final ByteDirectory index;

  Overwriter(ByteTable table) {
    this.table = table;
    records = table.records;
    index = table.index;
    scratch = new ScratchBlocks(table);
  }

  /** Replaces a value by one of the same length, and returns whether it could. */
  boolean put(Put put) {
    long now = table.now();
    return table.withSegment(put.hash(), segment -> putLocked(segment, put, now));
  }

  /**
   * Changes an entry's times, unless they are no longer the expected ones. Returns false if the
   * entry has to be written again for that.
   */
  boolean setLifetime(StoredKey key, Lifetime expected, Lifetime next) {
    return table.withSegment(
        key.hash(), segment -> setLifetimeLocked(segment, key, expected, next));
  }

  private boolean putLocked(ByteSegment segment, Put put, long now) {
    int slot = segment.find(records, put.key(), put.hash());
    if (slot < 0 || suspended || table.needsKeyLock(segment, slot, put.lockHash(), now)) {
      return false;
    }
    long address = segment.address(slot);
    Page page = records.page(address);
    int offset = Page.offsetOf(address);
    long header = page.word(offset);
    Lifetime lifetime = put.updated();
    if (Block.kind(header) != Block.WHOLE
        || Block.length(header) - RecordLayout.valueStart(page, offset, header)
            != put.value().length
        || (lifetime != null && !RecordLayout.hasRoomFor(header, lifetime))
        || (table.durable && Block.length(header) > ScratchBlocks.MAX_RECORD)
        || table.pins.holds(page, offset)) {
      return false;
    }
    segment.beginChange();
    boolean written = true;
    if (table.durable) {
      written = putBehindTwin(page, offset, header, put);
    } else {
      if (lifetime != null && lifetime.deadline() < RecordLayout.deadline(page, offset, header)) {
        // The times follow the value, and an Error between the two must not let it outlive them.
        RecordLayout.setLifetime(page, offset, header, lifetime);
      }
      RecordLayout.setValue(page, offset, header, put);
    }
    if (written) {
      table.countUpdate(segment, slot, put.lockHash());
      if (lifetime != null) {
        index.addDeadline(segment, slot, lifetime.deadline());
      }
    }
    segment.endChange();
    return written;
  }

  private boolean setLifetimeLocked(
      ByteSegment segment, StoredKey key, Lifetime expected, Lifetime next) {
    int slot = segment.find(records, key.bytes(), key.hash());
    if (slot < 0) {
      return true;
    }
    Page page = records.page(segment.address(slot));
    int offset = Page.offsetOf(segment.address(slot));
    if (!RecordLayout.lifetime(page, offset).equals(expected)) {
      return true;
    }
    if (suspended || !RecordLayout.hasRoomFor(page.word(offset), next)) {
      return false;
    }
    // Each time is one word, which one store changes, so readers need not start again.
    RecordLayout.setLifetime(page, offset, page.word(offset), next);
    index.addDeadline(segment, slot, next.deadline());
    return true;
  }

  /** After a failure the block stays borrowed, so that the repair finds the twin in it. */
  private boolean putBehindTwin(Page page, int offset, long header, Put put) {
    long block = scratch.borrow();
    if (block == NONE) {
      return false;
    }
    Page twinPage = records.page(block);
    int twin = Page.offsetOf(block) + Long.BYTES;
    long twinHeader = RecordLayout.writeWhole(twinPage, twin, put, Block.times(header));
    Lifetime updated = put.updated();
    RecordLayout.setLifetime(
        twinPage,
        twin,
        twinHeader,
        updated == null ? RecordLayout.lifetime(page, offset) : updated);
    Block.publish(twinPage, twin, twinHeader | Block.SUCCESSOR);
    RecordLayout.setCrc(page, offset, header, RecordLayout.OVERWRITING);
    // Orders the mark before the new bytes, so that a torn record is not taken for damage.
    VarHandle.storeStoreFence();
    RecordLayout.setValue(page, offset, header, put);
    // Orders the new bytes before the checksum that makes them valid.
    VarHandle.storeStoreFence();
    RecordLayout.setCrc(page, offset, header, put.crc());
    RecordLayout.cancel(twinPage, twin);
    scratch.giveBack(block);
    return true;
  }
}
