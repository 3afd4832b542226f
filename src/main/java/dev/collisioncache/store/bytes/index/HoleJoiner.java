package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;

/**
 * Joins holes that are too small for any of their neighbours, by sliding those neighbours down.
 *
 * <p>A record cannot be moved over itself without being torn, so it goes to a spare block first and
 * then back to the start of the hole. Needs the table's lock.
 */
final class HoleJoiner {
  /** Between larger records, a hole that nothing fits in is a small part of the memory. */
  private static final int MAX_SPARE = 4096;

  private static final int MAX_LENGTH = 2 * MAX_SPARE;

  /** Holes take a sixteenth of the arena or more, so this is twice what it should take to copy. */
  private static final int BYTES_MOVED_PER_BYTE = 32;

  /** How many holes a short record tries. Some lead nowhere, and giving up costs an eviction. */
  private static final int STARTS_IF_SHORT = 48;

  /** A long record tries fewer: it can be split, and a segment can grow at the next insertion. */
  private static final int STARTS_IF_LONG = 4;

  private static final int SHORT = 1024;
  private static final int BLOCKS_SEARCHED = 64;

  private final ByteTable table;
  private final Arena arena;
  private final BlockMover mover;
  private long spare = NONE;

  HoleJoiner(ByteTable table, BlockMover mover) {
    this.table = table;
    arena = table.records;
    this.mover = mover;
  }

  /** Sets the spare block aside once the arena can grow no more, while it still has large holes. */
  void prepare() {
    if (spare == NONE && arena.isFull()) {
      spare = arena.take((int) Math.max(Long.BYTES, Math.min(MAX_SPARE, arena.size() / 64)));
    }
  }

  void releaseSpare() {
    if (spare != NONE) {
      arena.release(spare);
      forgetSpare();
    }
  }

  void forgetSpare() {
    spare = NONE;
  }

  /** Returns a busy block, or NONE if the holes could not be joined. */
  long join(int length) {
    long block = NONE;
    int starts = length <= SHORT ? STARTS_IF_SHORT : STARTS_IF_LONG;
    for (int i = 0; i < starts && block == NONE && spare != NONE && length <= MAX_LENGTH; i++) {
      int spareSize = arena.sizeOf(spare);
      long hole = i == 0 ? arena.freeLists.largest() : anyHole();
      if (hole != NONE) {
        slide(hole, length, spareSize);
        block = arena.take(length);
      }
    }
    return block;
  }

  /** Moves a hole up its page until it has swallowed enough others. */
  private void slide(long start, int length, int spareSize) {
    Page page = arena.page(start);
    int hole = Page.offsetOf(start);
    long budget = (long) BYTES_MOVED_PER_BYTE * length + spareSize;
    while (budget > 0
        && spare != NONE
        && isFree(page, hole)
        && Block.size(page.word(hole)) < length) {
      int next = hole + Block.size(page.word(hole));
      int size = Block.size(page.word(next));
      if (size > spareSize || page.reservedEnd != 0 || !mover.canMove(page, next)) {
        return;
      }
      // The rest of the spare block stays busy, so that it merges with nothing meanwhile.
      long away = spare;
      long rest = arena.split(away, size);
      mover.move(page, next, away);
      // A reader may have pinned the record just before it moved, and so have kept its block.
      boolean fits = Block.size(page.word(hole)) > size;
      if (fits) {
        mover.move(arena.page(away), Page.offsetOf(away), arena.takeFrom(page.address(hole), size));
      }
      if (rest != NONE) {
        arena.release(rest);
      }
      spare = arena.take(spareSize);
      if (!fits) {
        return;
      }
      hole += size;
      budget -= size;
    }
  }

  private static boolean isFree(Page page, int offset) {
    return Block.kind(page.word(offset)) == Block.FREE;
  }

  /** Finds a hole behind some entry. Those under 24 bytes are in no list. */
  private long anyHole() {
    ByteSegment segment = table.index.apply(table.random.nextInt());
    int slot = segment.nextUsed(table.random.nextInt(segment.bucketCount() * ByteSegment.SLOTS));
    if (slot < 0) {
      return NONE;
    }
    long start = segment.address(slot);
    Page page = arena.page(start);
    int offset = Page.offsetOf(start);
    for (int i = 0; i < BLOCKS_SEARCHED && offset < page.end(); i++) {
      if (isFree(page, offset)) {
        return page.address(offset);
      }
      offset += Block.size(page.word(offset));
    }
    return NONE;
  }
}
