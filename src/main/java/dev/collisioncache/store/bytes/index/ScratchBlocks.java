package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.store.bytes.memory.DamageException;
import dev.collisioncache.util.Backoff;
import java.util.concurrent.atomic.AtomicLongArray;

/** Busy blocks of a file store that each hold a record's twin while the record is overwritten. */
final class ScratchBlocks {
  /** The longest record that fits behind a block's header. */
  static final int MAX_RECORD = 4096;

  private static final int MAX_STRIPES = 16;

  /** Keeps the stripes on different cache lines. */
  private static final int STRIDE = 16;

  private static final long IN_USE = -1;

  private final ByteTable table;
  private final int stripes;
  private final AtomicLongArray blocks;

  ScratchBlocks(ByteTable table) {
    this.table = table;
    long wanted = Math.min(MAX_STRIPES, table.maxBytes >>> 20);
    stripes = table.durable ? (int) Long.highestOneBit(Math.max(1, wanted)) : 1;
    blocks = new AtomicLongArray(stripes * STRIDE);
  }

  /** Returns this thread's block, to be given back, or NONE. Needs a segment's lock. */
  long borrow() {
    int stripe = stripe();
    long block = blocks.get(stripe);
    return block > NONE && blocks.compareAndSet(stripe, block, IN_USE) ? block : NONE;
  }

  void giveBack(long block) {
    blocks.setRelease(stripe(), block);
  }

  /**
   * Makes this thread a block, if the store is large enough to spare it. Needs the table's lock.
   */
  void provide(Compactor compactor) {
    long room = table.records.isStarved() ? table.records.size() : table.maxBytes;
    if (blocks.get(stripe()) == NONE && room >= 128L * MAX_RECORD * stripes) {
      blocks.set(stripe(), compactor.tryObtain(Long.BYTES + MAX_RECORD));
    }
  }

  /** Frees the blocks, which cannot be moved. Needs the table's lock. */
  void releaseAll() {
    for (int stripe = 0; stripe < blocks.length(); stripe += STRIDE) {
      long block = blocks.get(stripe);
      for (int attempt = 0; block == IN_USE || !blocks.compareAndSet(stripe, block, NONE); ) {
        DamageException.unless(!table.needsRepair, "a borrowed block comes back");
        Backoff.pause(attempt++);
        block = blocks.get(stripe);
      }
      if (block != NONE) {
        table.records.release(block);
      }
    }
  }

  void forgetAll() {
    for (int stripe = 0; stripe < blocks.length(); stripe += STRIDE) {
      blocks.set(stripe, NONE);
    }
  }

  private int stripe() {
    return ((int) Thread.currentThread().getId() & (stripes - 1)) * STRIDE;
  }
}
