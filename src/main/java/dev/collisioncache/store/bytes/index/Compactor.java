package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes room in an arena: by growing it, by evicting, and by moving the entries next to a hole into
 * other holes, which copies no more than the room that it makes. Needs the table's lock.
 */
final class Compactor {
  /** While more than this fraction of a full arena is free, entries are moved and not evicted. */
  private static final int SLACK = 16;

  /**
   * A victim of the same size leaves the very hole that is needed, which is cheaper than moving.
   */
  private static final int EVICTIONS_BEFORE_MOVING = 2;

  private static final int WINDOWS = 8;

  private final ByteTable table;
  private final Arena arena;
  private final ByteEvictor evictor;
  private final BlockMover mover;
  private final @Nullable HoleJoiner joiner;

  Compactor(
      ByteTable table,
      Arena arena,
      ByteEvictor evictor,
      BlockMover mover,
      @Nullable HoleJoiner joiner) {
    this.mover = mover;
    this.joiner = joiner;
    this.table = table;
    this.arena = arena;
    this.evictor = evictor;
  }

  /** Returns a busy block, or NONE if even evicting everything yields none. */
  long obtain(int length) {
    long block = tryObtain(length);
    while (block == NONE && arena.hasPageFor(length) && evictBytes(length)) {
      block = tryObtain(length);
    }
    return block;
  }

  /** Returns a busy block, or NONE if the free bytes could not be brought together. */
  long tryObtain(int length) {
    if (length > Page.MAX_BLOCK) {
      return NONE;
    }
    if (joiner != null) {
      joiner.prepare();
    }
    long block = arena.take(length);
    for (int evictions = 0; block == NONE; block = arena.take(length)) {
      if (arena.grow(length)) {
        continue;
      }
      boolean evicts =
          arena.free() < length || (evictions++ < EVICTIONS_BEFORE_MOVING && isCrowded(length));
      if (!(evicts && evictor.evictForBytes())) {
        block = clearWindow(length);
        return block == NONE && joiner != null && !isCrowded(length) ? joiner.join(length) : block;
      }
    }
    return block;
  }

  /**
   * Returns a busy block of {@code most} bytes or fewer, and of {@code least} if at all possible.
   */
  long obtainPart(int least, int most) {
    long block = arena.take(most);
    if (block == NONE && largestFree() < least && !arena.grow(most)) {
      // Evicting for all that is missing leaves larger holes than evicting piece by piece.
      boolean evicting = true;
      while (evicting && arena.free() < most) {
        evicting = evictor.evictForBytes();
      }
      if (largestFree() < least) {
        makeHole(least);
      }
    }
    if (block == NONE && largestFree() > RecordLayout.PIECE_PREFIX) {
      block = arena.take(Math.min(most, largestFree()));
    }
    return block;
  }

  /** Evicts only if the holes that there are would not do, or are too few to matter. */
  private void makeHole(int length) {
    long block = tryObtain(length);
    if (block == NONE && (isCrowded(length) || largestFree() < PieceWriter.SMALL_PIECE)) {
      block = obtain(length);
    }
    if (block != NONE) {
      // The caller takes all of the hole, since what is left of one is too small to be of use.
      arena.release(block);
    }
  }

  private int largestFree() {
    long largest = arena.freeLists.largest();
    return largest == NONE ? 0 : arena.sizeOf(largest);
  }

  private boolean isCrowded(int length) {
    return arena.free() < length + arena.size() / SLACK;
  }

  /**
   * Evicts a part of a length, so that a long search for a window is not repeated for each entry.
   */
  private boolean evictBytes(int length) {
    long goal = table.usedBytes() - length / 4;
    boolean any = false;
    while ((!any || table.usedBytes() > goal) && evictor.evictForBytes()) {
      any = true;
    }
    return any;
  }

  /** Empties a run of blocks that starts at one of the largest holes, or else at a page's start. */
  private long clearWindow(int length) {
    long hole = arena.freeLists.largest();
    for (int i = 0; i < WINDOWS && hole != NONE; i++, hole = arena.freeLists.after(hole)) {
      Page page = arena.page(hole);
      int end = windowEnd(page, Page.offsetOf(hole), length);
      if (end > 0) {
        return clear(page, Page.offsetOf(hole), end, length);
      }
    }
    List<Page> pages = arena.pages();
    int start = table.random.nextInt(Page.MAX_ID);
    for (int i = 0, tries = 0; i < pages.size() && tries < WINDOWS; i++) {
      Page page = pages.get((start + i) % pages.size());
      if (page.end() >= length && page.reservedEnd == 0) {
        tries++;
        int end = windowEnd(page, 0, length);
        if (end > 0) {
          return clear(page, 0, end, length);
        }
      }
    }
    return NONE;
  }

  /** Returns where a window of this length would end, or 0 if something in it cannot move. */
  private int windowEnd(Page page, int start, int length) {
    if (length > page.end() - start) {
      return 0;
    }
    int offset = start;
    while (offset - start < length) {
      long header = page.word(offset);
      if (Block.kind(header) != Block.FREE
          && (Block.size(header) >= length || !mover.canMove(page, offset))) {
        return 0;
      }
      offset += Block.size(header);
    }
    return offset;
  }

  private long clear(Page page, int start, int end, int length) {
    arena.reserve(page, start, end);
    boolean emptied = empty(page, start, end);
    arena.unreserve(page);
    return emptied ? arena.take(length) : NONE;
  }

  private boolean empty(Page page, int start, int end) {
    for (int offset = start; offset < end; offset += Block.size(page.word(offset))) {
      while (Block.kind(page.word(offset)) >= Block.INDEX) {
        long target = arena.take(Block.size(page.word(offset)));
        if (target != NONE) {
          mover.move(page, offset, target);
        } else if (!isCrowded(end - offset) || !evictor.evictForBytes()) {
          return false;
        }
      }
    }
    return true;
  }
}
