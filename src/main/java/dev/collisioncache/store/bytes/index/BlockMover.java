package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.DamageException;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.RecordLayout;

/** Moves records, pieces and segments within their arena. Needs the table's lock. */
final class BlockMover {
  private static final int MOVABLE_PIECES = 128;

  private final ByteTable table;
  private final Arena records;

  BlockMover(ByteTable table) {
    this.table = table;
    records = table.records;
  }

  /** Whether a block that is not free can be moved at a small cost. */
  boolean canMove(Page page, int offset) {
    int kind = Block.kind(page.word(offset));
    return kind >= Block.INDEX
        && !(kind == Block.PIECE && isInLongChain(page, offset))
        && !table.pins.holds(page, offset);
  }

  /** Moves a block to a busy one of its size. */
  void move(Page page, int offset, long target) {
    int hash = RecordLayout.hash(page, offset);
    if (Block.kind(page.word(offset)) == Block.INDEX) {
      table.index.move(hash, target);
      return;
    }
    long block = page.address(offset);
    ByteSegment segment = table.index.apply(hash);
    int slot = slotOf(segment, hash, block);
    long before = before(segment.address(slot), block);
    table.alsoLocking(
        segment,
        () -> {
          // The copy is valid at once, so nothing may change the original from here on.
          segment.beginChange();
          RecordLayout.copy(page, offset, records.page(target), Page.offsetOf(target));
          if (before == NONE) {
            segment.setAddress(slot, target);
          } else {
            RecordLayout.setLink(records.page(before), Page.offsetOf(before), target);
          }
          table.discardBlock(block);
          segment.endChange();
          return true;
        });
  }

  /** Returns the key of the entry that a record or piece belongs to. */
  StoredKey ownerOf(Page page, int offset) {
    int hash = RecordLayout.hash(page, offset);
    ByteSegment segment = table.index.apply(hash);
    return StoredKey.at(records, segment.address(slotOf(segment, hash, page.address(offset))));
  }

  private int slotOf(ByteSegment segment, int hash, long block) {
    int found =
        segment.search(
            hash,
            slot -> segment.address(slot) == block || before(segment.address(slot), block) != NONE);
    DamageException.unless(found >= 0, "each record belongs to an entry of the index");
    return found;
  }

  /** Returns the block of an entry that links to a piece, or NONE. */
  private long before(long entry, long piece) {
    long block = entry;
    for (long left = records.size();
        block != NONE && RecordLayout.link(records, block) != piece; ) {
      left -= records.sizeOf(block);
      DamageException.unless(left > 0, "a chain of pieces ends");
      block = RecordLayout.link(records, block);
    }
    return block;
  }

  /** Moving a piece walks its chain, so moving those of a huge value would take quadratic time. */
  private boolean isInLongChain(Page page, int offset) {
    int hash = RecordLayout.hash(page, offset);
    long longest = (long) MOVABLE_PIECES * Block.size(page.word(offset));
    ByteSegment segment = table.index.apply(hash);
    return segment.search(
            hash,
            slot ->
                RecordLayout.hash(records, segment.address(slot)) == hash
                    && RecordLayout.entryBytes(records, segment.address(slot)) > longest)
        >= 0;
  }
}
