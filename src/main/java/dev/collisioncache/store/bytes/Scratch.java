package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Page.NONE;

import dev.collisioncache.util.Backoff;
import java.util.concurrent.atomic.AtomicLongArray;

/** Busy blocks of a file store that each hold a record's twin while the record is overwritten. */
final class Scratch {
  /** The longest record that fits behind a block's header. */
  static final int MAX_RECORD = 4096;

  private static final int MAX_LANES = 16;

  /** Keeps the lanes on different cache lines. */
  private static final int STRIDE = 16;

  private static final long IN_USE = -1;

  private final ByteTable table;
  private final int lanes;
  private final AtomicLongArray blocks;

  Scratch(ByteTable table) {
    this.table = table;
    long wanted = Math.min(MAX_LANES, table.maxBytes >>> 20);
    lanes = table.durable ? (int) Long.highestOneBit(Math.max(1, wanted)) : 1;
    blocks = new AtomicLongArray(lanes * STRIDE);
  }

  /** Returns this thread's block, to be given back, or NONE. Needs a segment's lock. */
  long borrow() {
    int lane = lane();
    long block = blocks.get(lane);
    return block > NONE && blocks.compareAndSet(lane, block, IN_USE) ? block : NONE;
  }

  void giveBack(long block) {
    blocks.setRelease(lane(), block);
  }

  /**
   * Makes this thread a block, if the store is large enough to spare it. Needs the table's lock.
   */
  void provide(Room room) {
    if (blocks.get(lane()) == NONE && table.maxBytes >= 128L * MAX_RECORD * lanes) {
      blocks.set(lane(), room.tryObtain(Long.BYTES + MAX_RECORD));
    }
  }

  /** Frees the blocks, which cannot be moved. Needs the table's lock. */
  void releaseAll() {
    for (int lane = 0; lane < blocks.length(); lane += STRIDE) {
      long block = blocks.get(lane);
      for (int attempt = 0; block == IN_USE || !blocks.compareAndSet(lane, block, NONE); ) {
        Backoff.pause(attempt++);
        block = blocks.get(lane);
      }
      if (block != NONE) {
        table.records.release(block);
      }
    }
  }

  private int lane() {
    return ((int) Thread.currentThread().getId() & (lanes - 1)) * STRIDE;
  }
}
