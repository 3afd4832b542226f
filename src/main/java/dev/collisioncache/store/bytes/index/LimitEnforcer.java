package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.DirectPages;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Brings a table within limits that have been lowered, or empties it. */
public final class LimitEnforcer {
  /** How much is evicted before other writers get a turn and listeners hear of it. */
  private static final int BATCH_ENTRIES = 1024;

  private static final int BATCH_BYTES = 4 << 20;

  private final ByteTable table;
  private final ByteTableWriter writer;

  public LimitEnforcer(ByteTable table, ByteTableWriter writer) {
    this.table = table;
    this.writer = writer;
  }

  public static void checkMaxBytes(Log log, long bytes, boolean durable) {
    if (bytes < Arena.FIRST_PAGE) {
      throw new IllegalArgumentException(
          log.about("max-bytes is " + bytes + "; it must be " + Arena.FIRST_PAGE + " or more"));
    }
    if (!durable && bytes > DirectPages.cap()) {
      throw new IllegalArgumentException(
          log.about(
              "max-bytes is %d, but this JVM allows %d bytes of direct memory. Lower max-bytes or"
                      .formatted(bytes, DirectPages.cap())
                  + " raise -XX:MaxDirectMemorySize"));
    }
  }

  public void setMaxBytes(long bytes) {
    table.locked(
        () -> {
          table.maxBytes = bytes;
          table.records.setLimit(bytes);
        });
    enforce();
  }

  /** Evicts, and gives up pages, until the capacity and max-bytes hold. Hold no lock. */
  public void enforce() {
    for (boolean done = false; !done; ) {
      table.lock();
      try {
        table.index.checkOpen();
        writer.overwriter.scratch.releaseAll();
        done = evictBatch() && dropPages(table.records, writer.recordCompactor, table.maxBytes);
        if (done && table.durable) {
          trimIndexMemory();
        }
      } finally {
        table.unlock();
      }
    }
  }

  /** Removes each entry that is there when it starts. The pages stay, for the next entries. */
  public void clear() {
    int[] position = {0};
    do {
      table.locked(() -> position[0] = clearSegment(position[0]));
    } while (position[0] != 0);
  }

  /** Returns the hash to go on from. */
  private int clearSegment(int from) {
    ByteSegment segment = table.index.apply(from);
    segment.lock();
    segment.beginChange();
    for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
      long address = segment.address(slot);
      segment.remove(slot, RecordLayout.hash(table.records, address));
      table.discard(address);
      table.addToCount(-1);
    }
    segment.endChange();
    segment.unlock();
    table.index.tidy(from);
    return segment.endHash();
  }

  /** Returns whether enough has been evicted. */
  private boolean evictBatch() {
    long floor = table.usedBytes() - BATCH_BYTES;
    for (int i = 0; i < BATCH_ENTRIES && table.usedBytes() > floor; i++) {
      boolean within = table.count <= table.capacity && table.usedBytes() <= table.maxBytes;
      if (within || !writer.evictor.evictOne()) {
        return true;
      }
    }
    return false;
  }

  private void trimIndexMemory() {
    Arena arena = table.index.arena;
    long limit = Math.max(2 * arena.used(), table.maxBytes / 8) + 8 * Arena.FIRST_PAGE;
    dropPages(arena, writer.indexCompactor, limit);
  }

  /** Moves what is in the pages beyond a limit into the others. Returns whether the limit holds. */
  private boolean dropPages(Arena arena, Compactor compactor, long limit) {
    List<Page> leaving = choose(arena, arena.excessOver(limit));
    long usual = arena.limit();
    long leavingBytes = leaving.stream().mapToLong(Page::size).sum();
    leaving.forEach(page -> arena.reserve(page, 0, page.end()));
    // The arena may add pages up to the new limit while the leaving ones still exist.
    arena.setLimit(limit + leavingBytes);
    try {
      for (Page page : leaving) {
        empty(page, compactor);
        arena.drop(page);
        arena.setLimit(arena.limit() - page.size());
      }
    } finally {
      arena.setLimit(usual);
      leaving.stream().filter(arena::holds).forEach(arena::unreserve);
    }
    return arena.excessOver(limit) <= 0;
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

  private void empty(Page page, Compactor compactor) {
    for (int offset = 0; offset < page.end(); offset += Block.size(page.word(offset))) {
      while (Block.kind(page.word(offset)) >= Block.INDEX) {
        relocate(page, offset, compactor);
      }
    }
  }

  /** Making room may evict the very block, or shorten it, so this may have to be repeated. */
  private void relocate(Page page, int offset, Compactor compactor) {
    long header = page.word(offset) & ~Block.AFTER_FREE;
    Arena arena = Block.kind(header) == Block.INDEX ? table.index.arena : table.records;
    long target = compactor.tryObtain(Block.size(header));
    if ((page.word(offset) & ~Block.AFTER_FREE) != header) {
      if (target != NONE) {
        arena.release(target);
      }
    } else if (target != NONE) {
      table.move(page, offset, target);
    } else if (Block.kind(header) != Block.INDEX) {
      int hash = RecordLayout.hash(page, offset);
      ByteSegment segment = table.index.apply(hash);
      long entry = segment.address(table.slotOf(segment, hash, page.address(offset)));
      byte[] key = RecordLayout.key(arena.page(entry), Page.offsetOf(entry));
      if (table.hasExpired(key, hash)) {
        // A rewrite that finds no room would leave an expired entry in place.
        table.remove(key, hash, EvictionCause.EXPIRED);
      } else {
        writer.rewrite(new StoredKey(key, hash), null, null);
      }
    } else if (!writer.evictor.evictOne()) {
      throw table.log.failure("open value buffers leave no room within max-bytes", null);
    }
  }
}
