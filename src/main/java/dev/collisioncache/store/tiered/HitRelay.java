package dev.collisioncache.store.tiered;

import dev.collisioncache.store.ByteAccess;

/**
 * Passes the hits on copies to the eviction policy below, which would otherwise take the hottest
 * entries for unused ones.
 *
 * <p>Each report costs a lookup below, so hits go in batches. A copy reports each time that its
 * hits have doubled, until they would fill a counter. It also reports its first hit in each round,
 * which shows that it is still in use. Rounds go by evictions below: while nothing is evicted, a
 * hit on a hot copy writes nothing at all.
 */
final class HitRelay<K> {
  /** Most copies that are soon evicted again never get this far. */
  private static final int FIRST_BATCH = 4;

  /** The policy's counters have eight bits. */
  private static final int MOST_HITS = 256;

  /** How many rounds pass while the store evicts as many entries as it holds. */
  private static final int ROUNDS = 16;

  private final HeapTier<K> tier;
  private final ByteAccess<K> below;

  // Races make a round a little longer or shorter.
  private int round;
  private long evictions;

  HitRelay(HeapTier<K> tier, ByteAccess<K> below) {
    this.tier = tier;
    this.below = below;
  }

  int round() {
    return round;
  }

  void hit(K key, int hash, Copy copy) {
    if (copy.hits < MOST_HITS || copy.round != round) {
      count(key, hash, copy);
    }
  }

  /** Reports the hits that a copy has gathered. */
  void flush(K key, int hash, Copy copy) {
    short hits = copy.hits;
    int gathered = hits - copy.relayed;
    if (gathered > 0) {
      copy.relayed = hits;
      recordHits(key, hash, gathered);
    }
  }

  /** Notes an eviction from a store that holds this many entries. */
  void evicted(long size) {
    if (++evictions > size / ROUNDS) {
      evictions = 0;
      round++;
    }
  }

  private void count(K key, int hash, Copy copy) {
    int hits = copy.hits + 1;
    boolean newRound = copy.round != round;
    if (newRound) {
      copy.round = round;
    }
    if (hits > MOST_HITS) {
      recordHits(key, hash, 1);
      return;
    }
    copy.hits = (short) hits;
    if (newRound || (hits >= FIRST_BATCH && Integer.bitCount(hits) == 1)) {
      flush(key, hash, copy);
    }
  }

  private void recordHits(K key, int hash, int hits) {
    if (!below.recordHits(key, hash, hits)) {
      tier.invalidate(key, hash);
    }
  }
}
