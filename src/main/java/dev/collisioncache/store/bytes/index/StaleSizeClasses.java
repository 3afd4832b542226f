package dev.collisioncache.store.bytes.index;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.policy.EvictionPolicy.Victim;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import org.jspecify.annotations.Nullable;

/**
 * Finds the unread entries of sizes that are no longer written. Among unread entries the policy
 * keeps the smaller and older, so after a shift in sizes these would hold most of the memory for
 * good. Sizes are told apart by powers of two. Needs the table's lock.
 */
final class StaleSizeClasses {
  /** A size is out of use once this fraction of max-bytes has been written without it. */
  private static final int PERIODS = 16;

  /** How many entries one eviction looks at. */
  private static final int STEPS = 64;

  private final ByteTable table;

  // Sets of sizes, a bit for each.
  private int inThisPeriod;
  private int inLastPeriod;
  private int unused;

  private long periodBytes;

  // Where the search goes on. It may skip entries of a rebuilt segment, so it ends only after a
  // round that finds none.
  private int hash;
  private int slot;
  private boolean foundAny;

  StaleSizeClasses(ByteTable table) {
    this.table = table;
  }

  void noteWrite(Put put) {
    int size = sizeOf(put.value().length);
    inThisPeriod |= size;
    unused &= ~size;
    periodBytes += (long) Block.PREFIX + put.key().length + put.value().length;
    if (periodBytes >= table.maxBytes / PERIODS) {
      int ended = inLastPeriod & ~inThisPeriod;
      unused |= ended;
      foundAny |= ended != 0;
      inLastPeriod = inThisPeriod;
      inThisPeriod = 0;
      periodBytes = 0;
    }
  }

  /** Returns an unread entry of a stale size, or null if the next few are not. */
  @Nullable Victim<ByteSegment> next() {
    for (int step = 0; step < STEPS && unused != 0; step++) {
      ByteSegment segment = table.index.apply(hash);
      int used = segment.nextUsed(slot);
      slot = used + 1;
      if (used < 0) {
        leave(segment);
      } else if (isUnread(segment.usage(used)) && isStale(segment.address(used))) {
        foundAny = true;
        return new Victim<>(segment, used);
      }
    }
    return null;
  }

  private void leave(ByteSegment segment) {
    hash = segment.endHash();
    if (hash == 0) {
      unused = foundAny ? unused : 0;
      foundAny = false;
    }
  }

  private boolean isUnread(int usage) {
    return EvictionPolicy.heat(usage) == 0 && !table.policy.isProtected(usage);
  }

  private boolean isStale(long entry) {
    int length = RecordLayout.valueLength(table.records, entry);
    return (unused & sizeOf(length)) != 0;
  }

  private static int sizeOf(int valueLength) {
    return Integer.highestOneBit(valueLength | 1);
  }
}
