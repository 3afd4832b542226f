package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;
import static dev.collisioncache.store.bytes.memory.RecordLayout.PIECE_PREFIX;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.util.ArrayList;
import java.util.List;

/** Spreads a value for which there is no single block over a chain of smaller ones. */
final class PieceWriter {
  /** Below this, the pieces' headers would take too large a share. */
  static final int MIN_VALUE = 256;

  static final int SMALL_PIECE = 128;
  private static final int LARGE_PIECE = 2048;

  private final Arena records;
  private final Compactor compactor;

  PieceWriter(ByteTable table, Compactor compactor) {
    records = table.records;
    this.compactor = compactor;
  }

  /** Returns the first piece, or NONE if there is no room for all. Needs the table's lock. */
  long write(Put put) {
    int length = put.value().length;
    int worthwhile = Math.max(SMALL_PIECE, Math.min(length / 16, LARGE_PIECE));
    List<Long> blocks = new ArrayList<>();
    int missing = length;
    while (missing > 0) {
      int most = Math.min(missing + PIECE_PREFIX, Page.MAX_BLOCK);
      long block = compactor.obtainPart(Math.min(most, worthwhile), most);
      if (block == NONE) {
        blocks.forEach(records::release);
        return NONE;
      }
      blocks.add(block);
      missing -= records.sizeOf(block) - PIECE_PREFIX;
    }
    int from = 0;
    for (int i = 0; i < blocks.size(); i++) {
      long block = blocks.get(i);
      int part = Math.min(length - from, records.sizeOf(block) - PIECE_PREFIX);
      long next = i + 1 < blocks.size() ? blocks.get(i + 1) : NONE;
      RecordLayout.writePiece(records.page(block), Page.offsetOf(block), put, from, part, next);
      from += part;
    }
    return blocks.get(0);
  }
}
