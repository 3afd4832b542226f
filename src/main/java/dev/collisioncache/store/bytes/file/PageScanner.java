package dev.collisioncache.store.bytes.file;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.Pins;
import dev.collisioncache.store.bytes.memory.RecordLayout;

/**
 * Finds the intact records in the page of a file, and makes all between them free. Pinned blocks
 * stay.
 */
final class PageScanner {
  private PageScanner() {}

  static boolean holdsRecord(Page page) {
    for (int offset = 0; offset < page.end(); offset += Long.BYTES) {
      if (fits(page, offset) && RecordLayout.isIntact(page, offset)) {
        return true;
      }
    }
    return false;
  }

  private static boolean fits(Page page, int offset) {
    int size = Block.size(page.uncheckedWord(offset));
    return size > 0 && size <= page.end() - offset && page.isWord(offset);
  }

  /**
   * Looks for a record at every eighth byte, and follows the headers only to notice damage. Returns
   * how many bytes were damaged.
   */
  static long scan(Arena records, Pins pins, Page page, char generation) {
    int gap = 0;
    int nextHeader = 0;
    boolean inBusy = false;
    boolean damaged = false;
    long lostBytes = 0;
    for (int offset = 0; offset <= page.end(); ) {
      long header = page.uncheckedWord(offset);
      int size = Block.size(header);
      boolean isEnd = offset == page.end();
      boolean fits = fits(page, offset);
      boolean intact = fits && RecordLayout.isIntact(page, offset);
      int pinned = intact ? 0 : pins.keepRemoved(page, offset);
      if (pinned > 0) {
        // A user is still reading this record, which has been removed or damaged.
        page.setWord(offset, Block.header(Block.BUSY, pinned));
        size = pinned;
      }
      if (intact || isEnd || pinned > 0) {
        damaged |= offset != nextHeader && !(inBusy && offset < nextHeader);
        if (isEnd && !page.hasEnd()) {
          page.setWord(offset, Block.end(generation));
          damaged = true;
        }
        lostBytes += damaged ? Math.max(Long.BYTES, offset - gap) : 0;
        closeGap(records, page, gap, offset, damaged);
        offset += isEnd ? Long.BYTES : size;
        gap = offset;
        // A twin in a scratch block is followed by the rest of that block.
        inBusy &= offset < nextHeader;
        nextHeader = inBusy ? nextHeader : offset;
        damaged = false;
      } else {
        if (offset == nextHeader) {
          damaged |= !fits || !isVacant(page, offset, header);
          inBusy = fits && Block.kind(header) == Block.BUSY;
          nextHeader += fits ? size : 0;
        }
        offset += Long.BYTES;
      }
    }
    return lostBytes;
  }

  /** Whether a block is free or being written, as opposed to a damaged record. */
  private static boolean isVacant(Page page, int offset, long header) {
    return switch (Block.kind(header)) {
      case Block.FREE, Block.BUSY, Block.RESERVED -> true;
      case Block.WHOLE ->
          Block.size(header) >= Block.PREFIX
              && RecordLayout.storedCrc(page, offset, header) == RecordLayout.OVERWRITING;
      default -> false;
    };
  }

  private static void closeGap(Arena records, Page page, int start, int end, boolean damaged) {
    // Wiped, so that a record which is damaged now cannot turn up again after newer writes.
    for (int offset = start; damaged && offset < end; offset += Long.BYTES) {
      page.buffer.putLong(offset, 0);
    }
    records.addGap(page, start, end);
  }
}
