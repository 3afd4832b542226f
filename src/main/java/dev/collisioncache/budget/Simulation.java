package dev.collisioncache.budget;

import dev.collisioncache.engine.stats.ReadSampler;
import dev.collisioncache.store.Lifetime;

/**
 * Finds the misses that a cache would have at one size. A cache of 1/100 of that size, which sees
 * 1/100 of the keys, has about 1/100 of them (Waldspurger et al., "Cache Modeling and Optimization
 * using Miniature Simulations", USENIX ATC 2017). Not thread-safe.
 */
final class Simulation {
  // Each is the other's inverse. The hashes of a sample lie close together, and these spread them.
  private static final int SPREAD = 0x9E3779B9;
  private static final int UNSPREAD = 0x144CBC89;

  /** The entries of the cache that it stands for. */
  final double size;

  /** It sees the hashes below this, taken as unsigned. */
  final long threshold;

  /** The misses of a cache of the full size. */
  final FadingCount misses = new FadingCount();

  /** The real cache's misses, as this sample would have them estimated. */
  final FadingCount realMisses = new FadingCount();

  private final MiniCache cache;
  private final double scale;

  /** One that begins after the real cache must fill before its misses mean anything. */
  private int insertionsUntilWarm;

  /** {@code rate} is the share of the keys that it sees. */
  Simulation(double size, double rate) {
    this.size = size;
    int capacity = (int) Math.max(1, Math.round(size * rate));
    scale = Math.max(1, size / capacity);
    threshold = (long) (ReadSampler.ALL / scale);
    cache = new MiniCache(capacity);
  }

  double rate() {
    return 1 / scale;
  }

  /** The entries that the cache of the full size would hold now. */
  double entries() {
    return cache.size() * scale;
  }

  boolean isFull() {
    return cache.isFull();
  }

  boolean isWarm() {
    return insertionsUntilWarm == 0;
  }

  void startCold() {
    insertionsUntilWarm = (int) (size * rate());
  }

  long footprint() {
    return cache.footprint();
  }

  /** Takes on a smaller one's entries and counts. That is exact if the smaller never evicted. */
  void continueFrom(Simulation smaller) {
    for (int slot = 0; slot < smaller.cache.slots(); slot++) {
      int spread = smaller.cache.hash(slot);
      if (smaller.cache.isUsed(slot) && sees(spread * UNSPREAD)) {
        int copy = cache.insert(spread, smaller.cache.deadline(slot));
        cache.setUsage(copy, smaller.cache.usage(slot) & 0xFF00);
      }
    }
    misses.set(smaller.misses);
    realMisses.set(smaller.realMisses);
  }

  boolean sees(int hash) {
    return Integer.toUnsignedLong(hash) < threshold;
  }

  /**
   * Where the real cache misses too, a put will follow if there is a value. Where it hits, the
   * application would have put the value after this miss.
   */
  void read(int hash, boolean realHit, long now, long usualDeadline) {
    realMisses.add(realHit ? 0 : scale);
    int slot = cache.find(hash * SPREAD);
    if (slot >= 0 && cache.deadline(slot) <= now) {
      if (realHit) {
        // Reads have moved its deadline.
        cache.setDeadline(slot, usualDeadline);
      } else {
        cache.remove(slot);
        slot = -1;
      }
    }
    if (slot >= 0) {
      cache.touch(slot);
      return;
    }
    misses.add(scale);
    if (realHit) {
      insert(hash, now, usualDeadline);
    }
  }

  /** If the hash is here, the put is mostly the one after a real miss, which this cache spares. */
  void write(int hash, long now, long deadline) {
    if (cache.find(hash * SPREAD) < 0) {
      insert(hash, now, deadline);
    }
  }

  void remove(int hash) {
    int slot = cache.find(hash * SPREAD);
    if (slot >= 0) {
      cache.remove(slot);
    }
  }

  void clear() {
    cache.clear();
  }

  private void insert(int hash, long now, long deadline) {
    if (deadline != Lifetime.NEVER) {
      cache.sweep(now);
    }
    cache.insert(hash * SPREAD, deadline);
    insertionsUntilWarm = Math.max(0, insertionsUntilWarm - 1);
  }
}
