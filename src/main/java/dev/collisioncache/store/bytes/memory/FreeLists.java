package dev.collisioncache.store.bytes.memory;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import java.nio.ByteBuffer;
import java.util.Arrays;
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

  void clear() {
    Arrays.fill(heads, NONE);
    filled.clear();
  }

  void add(Page page, int offset, int size) {
    if (size >= MIN_SIZE) {
      int list = listOf(size);
      long next = heads[list];
      heads[list] = page.address(offset);
      Page.writeAddress(page.buffer, offset + NEXT, next);
      Page.writeAddress(page.buffer, offset + PREVIOUS, NONE);
      if (next == NONE) {
        filled.set(list);
      } else {
        relink(next, PREVIOUS, NONE, heads[list]);
      }
    }
  }

  void remove(Page page, int offset, int size) {
    if (size >= MIN_SIZE) {
      long next = Page.readAddress(page.buffer, offset + NEXT);
      long previous = Page.readAddress(page.buffer, offset + PREVIOUS);
      long block = page.address(offset);
      if (next != NONE) {
        relink(next, PREVIOUS, block, previous);
      }
      if (previous != NONE) {
        relink(previous, NEXT, block, next);
      } else {
        DamageException.unless(heads[listOf(size)] == block, "a list starts at its head");
        heads[listOf(size)] = next;
        filled.set(listOf(size), next != NONE);
      }
    }
  }

  /** Returns one of the smallest blocks that have this size or more, or NONE. */
  long find(int size) {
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

  /** Links have no checks of their own, so nothing is written where one leads without this test. */
  private void relink(long block, int field, long expected, long target) {
    ByteBuffer buffer = arena.page(block).buffer;
    int offset = Page.offsetOf(block) + field;
    DamageException.unless(
        Block.kind(arena.header(block)) == Block.FREE
            && Page.readAddress(buffer, offset) == expected,
        "free blocks link to each other");
    Page.writeAddress(buffer, offset, target);
  }

  private static int listOf(int size) {
    int bits = 31 - Integer.numberOfLeadingZeros(size);
    return bits < EXACT_BITS
        ? size >>> 3
        : (1 << (EXACT_BITS - 3)) + (bits - EXACT_BITS) * 8 + ((size >>> (bits - 3)) & 7);
  }
}
