package dev.collisioncache.budget;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.policy.EvictionPolicy.Victim;
import dev.collisioncache.policy.Tags;
import dev.collisioncache.store.Lifetime;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** A small cache of hashes, with the real eviction policy and no values. Not thread-safe. */
final class MiniCache implements Buckets, IntFunction<MiniCache> {
  private static final int SIZE = MAX_BUCKET_SIZE;
  private static final int WORDS = SIZE / SLOTS_PER_WORD;

  /** As in a heap table, since the policy's history reaches further in emptier buckets. */
  private static final double ENTRIES_PER_BUCKET = 9.5;

  /** The objects, the arrays' headers and the policy. */
  private static final int FIXED_BYTES = 560;

  private static final int INSERTIONS_PER_SWEEP = 8;

  private final EvictionPolicy policy = EvictionPolicy.unstriped();
  private final int capacity;
  private final int bucketCount;
  private final long[] tags;
  private final int[] hashes;
  private final long[] usages;
  private final long[] history;
  private long @Nullable [] deadlines;
  private int size;
  private int insertions;

  MiniCache(int capacity) {
    this.capacity = capacity;
    bucketCount = (int) Math.ceil(capacity / ENTRIES_PER_BUCKET);
    tags = new long[2 * bucketCount];
    hashes = new int[SIZE * bucketCount];
    usages = new long[WORDS * bucketCount];
    history = new long[WORDS * bucketCount];
    policy.setCapacity(capacity);
  }

  int size() {
    return size;
  }

  boolean isFull() {
    return size >= capacity;
  }

  long footprint() {
    long words = (long) tags.length + hashes.length / 2 + usages.length + history.length;
    return FIXED_BYTES + Long.BYTES * (words + (deadlines == null ? 0 : deadlines.length));
  }

  /** Returns the hash's slot, or -1. */
  int find(int hash) {
    int bucket = bucketOf(hash);
    long candidates = Tags.matching(tags[2 * bucket], tags[2 * bucket + 1], hash);
    for (long set = candidates; set != 0; set &= set - 1) {
      int slot = bucket * SIZE + Tags.first(set);
      if (hashes[slot] == hash) {
        return slot;
      }
    }
    return -1;
  }

  void touch(int slot) {
    setUsage(slot, policy.touched(usage(slot)));
  }

  long deadline(int slot) {
    return deadlines == null ? Lifetime.NEVER : deadlines[slot];
  }

  void setDeadline(int slot, long deadline) {
    if (deadlines == null && deadline != Lifetime.NEVER) {
      deadlines = new long[hashes.length];
      Arrays.fill(deadlines, Lifetime.NEVER);
    }
    if (deadlines != null) {
      deadlines[slot] = deadline;
    }
  }

  /** Adds a hash that is absent, and returns its slot. */
  int insert(int hash, long deadline) {
    int bucket = bucketOf(hash);
    int usage = policy.admitted(this, bucket, hash);
    if (Long.bitCount(used(bucket)) == SIZE) {
      evict(policy.victimIn(this, bucket));
    }
    while (isFull()) {
      Victim<MiniCache> victim = policy.victim(this, hash);
      if (victim != null) {
        evict(victim.slot());
      }
    }
    int slot = bucket * SIZE + Tags.first(Tags.free(tags[2 * bucket], tags[2 * bucket + 1]));
    hashes[slot] = hash;
    setTag(slot, Tags.of(hash));
    setUsage(slot, usage);
    setDeadline(slot, deadline);
    size++;
    return slot;
  }

  void remove(int slot) {
    setTag(slot, 0);
    size--;
  }

  /** Lets expired entries go before live ones, as in a real cache. It looks only now and then. */
  void sweep(long now) {
    if (deadlines != null && (++insertions % INSERTIONS_PER_SWEEP == 0 || size == capacity - 1)) {
      for (int slot = 0; slot < hashes.length; slot++) {
        if (deadline(slot) <= now && isUsed(slot)) {
          remove(slot);
        }
      }
    }
  }

  void clear() {
    Arrays.fill(tags, 0);
    size = 0;
  }

  int slots() {
    return hashes.length;
  }

  boolean isUsed(int slot) {
    return (used(slot / SIZE) >>> (4 * (slot % SIZE)) & 0xF) != 0;
  }

  int hash(int slot) {
    return hashes[slot];
  }

  @Override
  public MiniCache apply(int hash) {
    return this;
  }

  @Override
  public int bucketCount() {
    return bucketCount;
  }

  @Override
  public int bucketSize() {
    return SIZE;
  }

  @Override
  public int bucketOf(int hash) {
    return Buckets.spread(hash, 0, bucketCount);
  }

  @Override
  public int hashAfter(int bucket) {
    return Buckets.hashesThrough(bucket, 0, bucketCount);
  }

  @Override
  public long used(int bucket) {
    return Tags.used(tags[2 * bucket], tags[2 * bucket + 1]);
  }

  @Override
  public int usage(int slot) {
    return (int) (usages[slot / SLOTS_PER_WORD] >>> shift(slot)) & 0xFFFF;
  }

  @Override
  public void setUsage(int slot, int usage) {
    usages[slot / SLOTS_PER_WORD] ^= (long) (usage ^ usage(slot)) << shift(slot);
  }

  @Override
  public long usages(int bucket, int word) {
    return usages[bucket * WORDS + word];
  }

  @Override
  public long history(int bucket, int word) {
    return history[bucket * WORDS + word];
  }

  @Override
  public void setHistory(int bucket, int word, long notes) {
    history[bucket * WORDS + word] = notes;
  }

  private void evict(int slot) {
    remove(slot);
    policy.evicted(this, slot / SIZE, hashes[slot], usage(slot));
  }

  private void setTag(int slot, int tag) {
    int word = 2 * (slot / SIZE) + Tags.wordOf(slot % SIZE);
    tags[word] = Tags.with(tags[word], slot % SIZE, tag);
  }

  private static int shift(int slot) {
    return slot % SLOTS_PER_WORD * Short.SIZE;
  }
}
