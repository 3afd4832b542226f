package dev.collisioncache.store.bytes.index;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.policy.EvictionPolicy.Victim;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.bytes.memory.Put;
import org.jspecify.annotations.Nullable;

/** Takes the policy's victims out of a table. Needs the table's lock. */
final class ByteEvictor {
  /**
   * A victim may have been overwritten since it was chosen. If this many in a row are protected,
   * the cache holds little else.
   */
  private static final int PROTECTED_VICTIMS = 3;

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

  /** Evicts the entry with the fewest hits for its size. Returns false if none is left. */
  boolean evictForBytes() {
    return evictOne(true);
  }

  /** Evicts the entry with the fewest hits. Returns false if none is left. */
  boolean evictForCount() {
    return evictOne(false);
  }

  /** Frees a slot of a segment that is full. */
  void evictFrom(ByteSegment segment) {
    evict(segment, coldestIn(segment, null), true);
  }

  private boolean evictOne(boolean bySize) {
    Put put = spared;
    Victim<ByteSegment> kept = put == null ? null : slotOf(put);
    if (table.count <= (kept == null ? 0 : 1)) {
      return false;
    }
    table.policy.setCapacity(table.count);
    Victim<ByteSegment> stale = bySize ? staleSizes.next() : null;
    if (stale != null && !stale.equals(kept) && evict(stale.buckets(), stale.slot(), false)) {
      return true;
    }
    for (int passedOver = 0; ; ) {
      int hash = first && put != null ? put.hash() : table.random.nextInt();
      first = false;
      Victim<ByteSegment> victim =
          bySize
              ? table.policy.victimByWeight(table.index, hash, kept)
              : table.policy.victim(table.index, hash);
      if (victim != null) {
        int slot = victim.equals(kept) ? coldestIn(victim.buckets(), victim) : victim.slot();
        if (slot >= 0 && evict(victim.buckets(), slot, ++passedOver == PROTECTED_VICTIMS)) {
          return true;
        }
      }
    }
  }

  private boolean evict(ByteSegment segment, int slot, boolean evenIfProtected) {
    int hash = table.index.hashAt(segment, slot);
    int usage = segment.usage(slot);
    boolean evicted =
        table.alsoLocking(
            segment,
            () -> {
              if (!evenIfProtected && table.policy.isProtected(segment.usage(slot))) {
                return false;
              }
              table.removeSlot(segment, slot, EvictionCause.CAPACITY);
              return true;
            });
    if (evicted) {
      table.index.tidy(hash);
      ByteSegment home = table.index.apply(hash);
      table.policy.evicted(home, home.bucketOf(hash), hash, usage);
    }
    return evicted;
  }

  /** Returns the coldest slot but the one that is kept, or -1. */
  private int coldestIn(ByteSegment segment, @Nullable Victim<ByteSegment> kept) {
    int coldest = -1;
    for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
      if ((kept == null || slot != kept.slot())
          && (coldest < 0 || rank(segment, slot) < rank(segment, coldest))) {
        coldest = slot;
      }
    }
    return coldest;
  }

  private int rank(ByteSegment segment, int slot) {
    int usage = segment.usage(slot);
    return table.policy.isProtected(usage) ? Integer.MAX_VALUE : EvictionPolicy.heat(usage);
  }

  private @Nullable Victim<ByteSegment> slotOf(Put put) {
    ByteSegment segment = table.index.apply(put.hash());
    int slot = segment.find(table.records, put.key(), put.hash());
    return slot < 0 ? null : new Victim<>(segment, slot);
  }
}
