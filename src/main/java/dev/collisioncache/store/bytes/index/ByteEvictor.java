package dev.collisioncache.store.bytes.index;

import dev.collisioncache.policy.EvictionPolicy.Victim;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Takes the policy's victims out of a table. Needs the table's lock. */
final class ByteEvictor {
  final StaleSizeClasses staleSizes;
  private final ByteTable table;

  /** The entry that is being written, whose old value is no victim. */
  private @Nullable Put spared;

  /** Only the first search for a put starts at that put's bucket. */
  private boolean first;

  ByteEvictor(ByteTable table) {
    this.table = table;
    staleSizes = new StaleSizeClasses(table);
  }

  void spare(@Nullable Put put) {
    spared = put;
    first = true;
  }

  /** Returns false if there is nothing left to evict. */
  boolean evictOne() {
    Put put = spared;
    if (table.count == 0 || (table.count == 1 && put != null && isPresent(put))) {
      return false;
    }
    table.policy.setCapacity(table.count);
    while (true) {
      int hash = first && put != null ? put.hash() : ThreadLocalRandom.current().nextInt();
      first = false;
      Victim<ByteSegment> victim = table.policy.victim(table.index, hash);
      if (victim != null) {
        victim = staleSizes.insteadOf(victim);
        ByteSegment segment = victim.buckets();
        int slot = isSpared(segment, victim.slot()) ? coldestIn(segment) : victim.slot();
        if (slot >= 0) {
          evict(segment, slot);
          return true;
        }
      }
    }
  }

  /** Returns the coldest slot that may be evicted, or -1. */
  int coldestIn(ByteSegment segment) {
    int coldest = -1;
    for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
      if ((coldest < 0 || segment.heat(slot) < segment.heat(coldest)) && !isSpared(segment, slot)) {
        coldest = slot;
      }
    }
    return coldest;
  }

  void evict(ByteSegment segment, int slot) {
    long address = segment.address(slot);
    int hash = RecordLayout.hash(table.records, address);
    int usage = segment.usage(slot);
    segment.lock();
    table.removeAndUnlock(segment, slot, EvictionCause.CAPACITY);
    ByteSegment home = table.index.apply(hash);
    table.policy.evicted(home, home.bucketOf(hash), hash, usage);
  }

  private boolean isPresent(Put put) {
    return table.index.apply(put.hash()).find(table.records, put.key(), put.hash()) >= 0;
  }

  private boolean isSpared(ByteSegment segment, int slot) {
    long address = segment.address(slot);
    return spared != null
        && RecordLayout.hasKey(table.records.page(address), Page.offsetOf(address), spared.key());
  }
}
