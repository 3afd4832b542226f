package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.DirectAllowance;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Brings a table within limits that have been lowered, or empties it. */
public final class ByteTableLimits {
  /** How much is evicted before other writers get a turn and listeners hear of it. */
  private static final int BATCH_ENTRIES = 1024;

  private static final int BATCH_BYTES = 4 << 20;

  /** The least direct memory that is asked for ahead of a put. */
  private static final int MIN_RESERVATION = 16 << 10;

  private final ByteTable table;
  private final ByteTableWriter writer;
  private final Arena direct;

  ByteTableLimits(ByteTable table, ByteTableWriter writer) {
    this.table = table;
    this.writer = writer;
    direct = table.index.arena;
  }

  public static void checkMaxBytes(Log log, long bytes, boolean durable) {
    if (bytes < Arena.FIRST_PAGE) {
      throw new IllegalArgumentException(
          log.about("max-bytes is " + bytes + "; it must be " + Arena.FIRST_PAGE + " or more"));
    }
    long cap = DirectAllowance.JVM.cap();
    if (!durable && bytes > cap) {
      throw new IllegalArgumentException(
          log.about(
              "max-bytes is %d, but this JVM allows %d bytes of direct memory. Lower max-bytes or raise -XX:MaxDirectMemorySize"
                  .formatted(bytes, cap)));
    }
  }

  public void setCapacity(long entries) {
    table.capacity = entries;
    enforce();
  }

  public void setMaxBytes(long bytes) {
    table.directPages.limitWasSet();
    table.runExclusively(() -> table.maxBytes = bytes);
    enforce();
  }

  /** Evicts, and gives up pages, until the capacity and max-bytes hold. Hold no lock. */
  public void enforce() {
    shrink();
    table.directPages.returnUnusedQuota();
  }

  /** From now on other caches may make this one give up direct memory. */
  public void shareDirectMemory() {
    table.directPages.share(this::shrink);
  }

  /** Whether a put of this many bytes may have to evict. It takes no lock. */
  public boolean isNearlyFull(long bytes) {
    long limit = table.records.isStarved() ? table.records.size() : table.maxBytes;
    return table.count >= table.capacity
        || direct.isStarved()
        || table.usedBytes() + bytes > limit - limit / 4;
  }

  /** Whether it is max-bytes that makes the table evict, and not its capacity or the JVM. */
  public boolean hasReachedMaxBytes() {
    // The margin is for evictions and removals that race with this call.
    long capacity = table.capacity;
    return table.count < capacity - capacity / 16 - 64
        && table.records.size() > table.maxBytes - table.maxBytes / 16;
  }

  /** Removes each entry that is there when it starts. The pages stay, for the next entries. */
  public void clear() {
    int position = 0;
    do {
      int from = position;
      position = table.exclusively(() -> clearSegment(from));
    } while (position != 0);
  }

  /** Asks for direct memory before it runs out, since that cannot be done under the lock. */
  void reserveDirectMemory(long bytes) {
    long size = direct.size();
    long left = direct.limit() - size;
    if (left >= Arena.FIRST_PAGE && (direct.isStarved() || direct.free() < bytes + size / 8)) {
      long wanted = Math.max(2 * bytes, Math.max(size / 8, MIN_RESERVATION));
      table.directPages.reserve(Math.min(left, wanted), bytes > MIN_RESERVATION);
    }
  }

  /**
   * Gives up the pages beyond the limits, and returns whether they hold. Needs the table's lock.
   */
  boolean dropExcessPages() {
    writer.releaseWorkingBlocks();
    table.records.setLimit(table.maxBytes);
    long quota = table.directPages.quota();
    if (!table.durable) {
      return dropPages(direct, writer.recordCompactor, Math.min(table.maxBytes, quota));
    }
    direct.setLimit(Long.MAX_VALUE);
    long ample = Math.max(2 * direct.used(), table.maxBytes / 8) + 8 * Arena.FIRST_PAGE;
    return dropPages(table.records, writer.recordCompactor, table.maxBytes)
        && dropPages(direct, writer.indexCompactor, Math.min(ample, quota));
  }

  private void shrink() {
    boolean done = false;
    while (!done) {
      done = table.exclusively(() -> evictBatch() && dropExcessPages());
    }
  }

  /** Returns the hash to go on from. */
  private int clearSegment(int from) {
    ByteSegment segment = table.index.apply(from);
    table.alsoLocking(
        segment,
        () -> {
          for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
            table.removeSlot(segment, slot, null);
          }
          return true;
        });
    table.index.tidy(from);
    return segment.endHash();
  }

  /** Returns whether enough has been evicted. */
  private boolean evictBatch() {
    writer.releaseWorkingBlocks();
    long floor = table.usedBytes() - BATCH_BYTES;
    for (int i = 0; i < BATCH_ENTRIES && table.usedBytes() > floor; i++) {
      boolean evicted;
      if (table.usedBytes() > table.maxBytes || direct.used() > table.directPages.quota()) {
        evicted = writer.evictor.evictForBytes();
      } else {
        evicted = table.count > table.capacity && writer.evictor.evictForCount();
      }
      if (!evicted) {
        return true;
      }
    }
    return false;
  }

  /** Moves what is in the pages beyond a limit into the others. Returns whether the limit holds. */
  private boolean dropPages(Arena arena, Compactor compactor, long limit) {
    // If open value buffers fill the pages that were to stay, those go too and keep their memory.
    if (!drop(arena, compactor, limit, choose(arena, arena.excessOver(limit)))) {
      drop(arena, compactor, limit, arena.pages());
    }
    return arena.excessOver(limit) <= 0;
  }

  /** Returns false if the index found no room outside these pages. */
  private boolean drop(Arena arena, Compactor compactor, long limit, List<Page> leaving) {
    long usual = arena.limit();
    writer.releaseWorkingBlocks();
    leaving.forEach(page -> arena.reserve(page, 0, page.end()));
    // The arena may add pages up to the new limit while the leaving ones still exist.
    arena.setLimit(limit + leaving.stream().mapToLong(Page::size).sum());
    if (leaving.containsAll(direct.pages()) && !direct.grow(0)) {
      direct.growRegardless(0);
    }
    boolean emptied = true;
    for (Page page : leaving) {
      emptied = emptied && empty(arena, page, compactor);
      if (emptied) {
        arena.drop(page);
        arena.setLimit(arena.limit() - page.size());
      } else {
        arena.unreserve(page);
      }
    }
    arena.setLimit(usual);
    return emptied;
  }

  /** Picks pages that add up to the excess, and to little more. */
  private static List<Page> choose(Arena arena, long excess) {
    List<Page> pages = new ArrayList<>(arena.pages());
    pages.sort(Comparator.comparingInt(Page::size));
    List<Page> leaving = new ArrayList<>();
    for (long left = excess; left > 0; left -= leaving.get(leaving.size() - 1).size()) {
      int pick = 0;
      while (pick < pages.size() - 1 && pages.get(pick).size() < left) {
        pick++;
      }
      leaving.add(pages.remove(pick));
    }
    return leaving;
  }

  private boolean empty(Arena arena, Page page, Compactor compactor) {
    for (int offset = 0; offset < page.end(); offset += Block.size(page.word(offset))) {
      while (Block.kind(page.word(offset)) >= Block.INDEX) {
        if (!relocate(arena, page, offset, compactor)) {
          return false;
        }
      }
    }
    return true;
  }

  /**
   * Returns false if it can do nothing. Making room may evict the very block, or shorten it, so
   * this may have to be repeated.
   */
  private boolean relocate(Arena arena, Page page, int offset, Compactor compactor) {
    long header = page.word(offset) & ~Block.AFTER_FREE;
    long target = compactor.tryObtain(Block.size(header));
    if ((page.word(offset) & ~Block.AFTER_FREE) != header) {
      if (target != NONE) {
        arena.release(target);
      }
    } else if (target != NONE) {
      writer.mover.move(page, offset, target);
    } else if (Block.kind(header) != Block.INDEX) {
      StoredKey key = writer.mover.ownerOf(page, offset);
      if (table.hasExpired(key.bytes(), key.hash())) {
        // A rewrite that finds no room would leave an expired entry in place.
        table.remove(key.bytes(), key.hash(), EvictionCause.EXPIRED);
      } else {
        writer.rewrite(key, null, null);
      }
    } else {
      return writer.evictor.evictForBytes();
    }
    return true;
  }
}
