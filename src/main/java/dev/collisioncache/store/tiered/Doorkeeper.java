package dev.collisioncache.store.tiered;

/**
 * Remembers the hashes of recent misses, so that a full tier admits a key only at its second one.
 * Making a copy and evicting another costs about as much as a read below, and most keys that miss
 * do not return before their copy would be evicted.
 *
 * <p>A newer hash overwrites an older one in its slot. Races and equal hashes only admit a key a
 * miss sooner or later.
 */
final class Doorkeeper {
  private static final int MIN_SLOTS = 16;
  private static final int MAX_SLOTS = 1 << 20;

  private final int slots;

  /** Allocated when the tier is first full. */
  private volatile int[] hashes = {};

  /** Remembers up to half as many misses as the tier has entries. */
  Doorkeeper(long entries) {
    slots = Integer.highestOneBit((int) Math.max(MIN_SLOTS, Math.min(MAX_SLOTS, entries / 2)));
  }

  /** Notes a miss, and returns whether this hash has missed lately. */
  boolean missedBefore(int hash) {
    int[] seen = hashes;
    if (seen.length == 0) {
      seen = new int[slots];
      hashes = seen;
    }
    int slot = hash & (slots - 1);
    boolean missed = seen[slot] == hash;
    seen[slot] = hash;
    return missed;
  }

  long bytes() {
    return (long) hashes.length * Integer.BYTES;
  }
}
