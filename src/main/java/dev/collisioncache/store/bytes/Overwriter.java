package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Page.NONE;

import dev.collisioncache.store.Lifetime;
import java.lang.invoke.VarHandle;

/**
 * Changes a record where it is, under its segment's lock alone. In a file, a valid twin with the
 * new value stands in {@link Scratch} for as long as the record is torn.
 */
final class Overwriter {
  final Scratch scratch;

  /** Set while an entry is written again from a copy, which a change in place would outdate. */
  volatile boolean suspended;

  private final ByteTable table;
  private final Arena records;
  private final Index index;

  Overwriter(ByteTable table) {
    this.table = table;
    records = table.records;
    index = table.index;
    scratch = new Scratch(table);
  }

  /** Replaces a value by one of the same length, and returns whether it could. */
  boolean put(Put put) {
    IndexSegment segment = index.lock(put.hash());
    try {
      int slot = segment.find(records, put.key(), put.hash());
      if (slot < 0 || suspended || table.needsClaim(segment, slot, put.claim())) {
        return false;
      }
      long address = segment.address(slot);
      Page page = records.page(address);
      int offset = Page.offsetOf(address);
      long header = page.word(offset);
      Lifetime lifetime = put.updated();
      if (Block.kind(header) != Block.WHOLE
          || RecordLayout.valueLength(page, offset) != put.value().length
          || (lifetime != null && !RecordLayout.hasRoomFor(header, lifetime))
          || table.pins.holds(page, offset)) {
        return false;
      }
      if (!table.durable) {
        segment.beginChange();
        RecordLayout.setValue(page, offset, header, put);
        segment.endChange();
      } else if (!putBehindTwin(segment, page, offset, header, put)) {
        return false;
      }
      if (lifetime != null) {
        index.addDeadline(segment, slot, lifetime.deadline());
      }
      table.countUpdate(segment, slot, put.claim());
      return true;
    } finally {
      segment.unlock();
    }
  }

  /**
   * Moves an entry's deadline, unless its lifetime is no longer the expected one. Returns false if
   * the entry has to be written again for that.
   */
  boolean setDeadline(StoredKey key, Lifetime expected, Lifetime moved) {
    IndexSegment segment = index.lock(key.hash());
    try {
      int slot = segment.find(records, key.bytes(), key.hash());
      if (slot < 0) {
        return true;
      }
      Page page = records.page(segment.address(slot));
      int offset = Page.offsetOf(segment.address(slot));
      if (!RecordLayout.lifetime(page, offset).equals(expected)) {
        return true;
      }
      if (suspended || !RecordLayout.hasRoomFor(page.word(offset), moved)) {
        return false;
      }
      // One word differs and one store changes it, so readers need not start again.
      RecordLayout.setLifetime(page, offset, page.word(offset), moved);
      index.addDeadline(segment, slot, moved.deadline());
      return true;
    } finally {
      segment.unlock();
    }
  }

  private boolean putBehindTwin(IndexSegment segment, Page page, int offset, long header, Put put) {
    long block = Block.length(header) <= Scratch.MAX_RECORD ? scratch.borrow() : NONE;
    if (block == NONE) {
      return false;
    }
    try {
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
      segment.beginChange();
      RecordLayout.setCrc(page, offset, header, RecordLayout.OVERWRITING);
      VarHandle.storeStoreFence();
      RecordLayout.setValue(page, offset, header, put);
      VarHandle.storeStoreFence();
      RecordLayout.setCrc(page, offset, header, put.crc());
      segment.endChange();
      RecordLayout.cancel(twinPage, twin);
      return true;
    } finally {
      scratch.giveBack(block);
    }
  }
}
