package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.DamageException;
import dev.collisioncache.store.bytes.memory.FreeLists;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.Pins;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Checks the invariants of a table that nothing else is using. */
public final class ByteTableAudit {
  private ByteTableAudit() {}

  public static void run(ByteTable table) {
    // Thrown outside the lock, where it sets off no repair that would hide the fault.
    IllegalStateException fault =
        table.<@Nullable IllegalStateException>exclusively(() -> firstFault(table));
    if (fault != null) {
      throw fault;
    }
  }

  private static @Nullable IllegalStateException firstFault(ByteTable table) {
    table.writer.releaseWorkingBlocks();
    try {
      checkTable(table);
      return null;
    } catch (IllegalStateException e) {
      return e;
    }
  }

  private static void checkTable(ByteTable table) {
    long entries = 0;
    long blocks = 0;
    List<ByteSegment> segments = table.index.all();
    for (ByteSegment segment : segments) {
      check(!segment.locked && segment.version % 2 == 0, "a segment is unlocked and in use");
      int count = 0;
      for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
        count++;
        blocks += checkEntry(table, segment, slot);
      }
      check(count == segment.count, "a segment counts its entries");
      entries += count;
    }
    check(entries == table.count, "the table counts its entries");
    check(entries <= table.capacity, "the size is within the capacity");
    check(table.records.size() <= table.maxBytes, "the pages are within max-bytes");
    long found = checkArena(table.records, table.pins);
    if (table.durable) {
      found += checkArena(table.index.arena, table.pins);
    }
    check(found == blocks + segments.size(), "the index leads to every block that is in use");
  }

  /** Returns the number of the entry's blocks. */
  private static int checkEntry(ByteTable table, ByteSegment segment, int slot) {
    Arena records = table.records;
    long address = segment.address(slot);
    Page page = records.page(address);
    int offset = Page.offsetOf(address);
    long header = page.word(offset);
    int hash = RecordLayout.hash(page, offset);
    check(Block.isEntry(header), "a slot leads to an entry");
    check(table.index.apply(hash).block == segment.block, "an entry is in its hash's segment");
    check(
        segment.find(records, RecordLayout.key(page, offset), hash) == slot,
        "a key is found, once");
    check(segment.weightClass(slot) > 0, "the policy knows each size");
    long bound = segment.earliest(slot / ByteSegment.SLOTS);
    check(
        bound <= RecordLayout.deadline(page, offset, header)
            && segment.earliest <= RecordLayout.deadline(page, offset, header),
        "the sweep knows each deadline");
    int blocks = 0;
    for (long block = address; block != NONE; block = RecordLayout.link(records, block)) {
      check(
          !table.durable || RecordLayout.isIntact(records.page(block), Page.offsetOf(block)),
          "a record matches its checksum");
      blocks++;
    }
    return blocks;
  }

  /** Returns the number of blocks that hold records or segments. */
  private static long checkArena(Arena arena, Pins pins) {
    long used = 0;
    long free = 0;
    long listable = 0;
    for (Page page : arena.pages()) {
      boolean afterFree = false;
      for (int offset = 0; offset < page.size(); offset += Block.size(page.word(offset))) {
        long header = page.word(offset);
        int kind = Block.kind(header);
        check(page.isWord(offset) && Block.size(header) > 0, "the headers form a chain");
        check((kind == Block.END) == (offset == page.end()), "a page has one end");
        check(((header & Block.AFTER_FREE) != 0) == afterFree, "a block knows a free neighbour");
        check(!(afterFree && kind == Block.FREE), "free neighbours are merged");
        check(kind != Block.RESERVED, "no reserved range is left");
        check(kind != Block.BUSY || pins.holds(page, offset), "only pinned blocks stay busy");
        afterFree = kind == Block.FREE;
        used += kind >= Block.INDEX ? 1 : 0;
        free += afterFree ? Block.size(header) : 0;
        listable += afterFree && Block.size(header) >= FreeLists.MIN_SIZE ? 1 : 0;
      }
    }
    FreeLists lists = arena.freeLists;
    for (long block = lists.largest(); block != NONE; block = lists.after(block)) {
      listable--;
    }
    check(listable == 0, "each free block is listed");
    check(free == arena.free() && arena.used() == arena.size() - free, "the free bytes add up");
    return used;
  }

  private static void check(boolean holds, String invariant) {
    DamageException.unless(holds, invariant);
  }
}
