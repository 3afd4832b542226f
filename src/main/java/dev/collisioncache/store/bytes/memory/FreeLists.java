package dev.collisioncache.store.bytes.memory;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import java.util.BitSet;

/**
 * An arena's free blocks by size, linked through the blocks themselves. Each size below 512 bytes
 * has a list, and from there each eighth of a power of two.
 */
public final class FreeLists {
  /** Smaller blocks have no room for links. They wait to be merged with a neighbour. */
  public static final int MIN_SIZE = 24;

  private static final int NEXT = 8;
  private static final int PREVIOUS = 13;
  private static final int EXACT_BITS = 9;

  /** How many blocks of a list of mixed sizes are tried before a larger block is cut. */
  private static final int TRIES = 8;

  private final Arena arena;
  private final long[] heads = new long[listOf(Page.MAX_SIZE) + 1];
  private final BitSet filled = new BitSet(heads.length);

  FreeLists(Arena arena) {
    this.arena = arena;
  }

  public void add(Page page, int offset, int size) {
    if (size >= MIN_SIZE) {
      int list = listOf(size);
      long next = heads[list];
      heads[list] = page.address(offset);
      Page.writeAddress(page.buffer, offset + NEXT, next);
      Page.writeAddress(page.buffer, offset + PREVIOUS, NONE);
      if (next == NONE) {
        filled.set(list);
      } else {
        link(next, PREVIOUS, heads[list]);
      }
    }
  }

  public void remove(Page page, int offset, int size) {
    if (size >= MIN_SIZE) {
      long next = Page.readAddress(page.buffer, offset + NEXT);
      long previous = Page.readAddress(page.buffer, offset + PREVIOUS);
      if (next != NONE) {
        link(next, PREVIOUS, previous);
      }
      if (previous != NONE) {
        link(previous, NEXT, next);
      } else {
        heads[listOf(size)] = next;
        filled.set(listOf(size), next != NONE);
      }
    }
  }

  /** Returns one of the smallest blocks that have this size or more, or NONE. */
  public long find(int size) {
    int list = listOf(size);
    long block = heads[list];
    for (int i = 0; i < TRIES && block != NONE; i++, block = next(block)) {
      if (arena.sizeOf(block) >= size) {
        return block;
      }
    }
    list = filled.nextSetBit(list + 1);
    return list < 0 ? NONE : heads[list];
  }

  /** Returns one of the largest blocks, or NONE. */
  public long largest() {
    return filled.isEmpty() ? NONE : heads[filled.length() - 1];
  }

  /** Continues from {@link #largest} towards smaller blocks. */
  public long after(long block) {
    long next = next(block);
    if (next != NONE) {
      return next;
    }
    int list = filled.previousSetBit(listOf(arena.sizeOf(block)) - 1);
    return list < 0 ? NONE : heads[list];
  }

  private long next(long block) {
    return Page.readAddress(arena.page(block).buffer, Page.offsetOf(block) + NEXT);
  }

  private void link(long block, int field, long target) {
    Page.writeAddress(arena.page(block).buffer, Page.offsetOf(block) + field, target);
  }

  private static int listOf(int size) {
    int bits = 31 - Integer.numberOfLeadingZeros(size);
    return bits < EXACT_BITS
        ? size >>> 3
        : (1 << (EXACT_BITS - 3)) + (bits - EXACT_BITS) * 8 + ((size >>> (bits - 3)) & 7);
  }
}
