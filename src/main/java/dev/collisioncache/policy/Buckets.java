package dev.collisioncache.policy;

/**
 * A run of buckets as the eviction policy sees it. The buckets cover a range of hashes in unsigned
 * order. Slot {@code i} of a bucket has the number {@code bucket * bucketSize() + i}.
 *
 * <p>The policy reads and writes usage and history without a lock: a lost update costs a little
 * accuracy and nothing else.
 */
public interface Buckets {
  /** The most slots that a bucket can have: two words of {@link Tags}. */
  int MAX_BUCKET_SIZE = 16;

  /** Usage and history take 16 bits a slot, and are scanned a {@code long} at a time. */
  int SLOTS_PER_WORD = 4;

  /** Spreads the hashes that share their top {@code depth} bits over buckets, in order. */
  static int spread(int hash, int depth, int bucketCount) {
    return (int) ((Integer.toUnsignedLong(hash << depth) * bucketCount) >>> Integer.SIZE);
  }

  /** Returns how many hashes {@link #spread} gives to this bucket and those before it. */
  static int hashesThrough(int bucket, int depth, int bucketCount) {
    long span = 1L << (Integer.SIZE - depth);
    return (int) (((bucket + 1) * span + bucketCount - 1) / bucketCount);
  }

  int bucketCount();

  int bucketSize();

  int bucketOf(int hash);

  /** Returns the first hash beyond a bucket, which is 0 after the last bucket of the table. */
  int hashAfter(int bucket);

  /** Returns the bucket's used slots, as a set that {@link Tags#first} reads. */
  long used(int bucket);

  /** Returns how many entries of a full bucket have no slot in it, for a store that allows any. */
  default int overflowSize(int bucket) {
    return 0;
  }

  /** Returns a used slot's 16 bits of policy state. */
  int usage(int slot);

  /** The same for a bucket's slot, which a search has at hand. */
  default int usage(int bucket, int place) {
    return usage(bucket * bucketSize() + place);
  }

  void setUsage(int slot, int usage);

  /** Changes a usage that was read without a lock. It should not undo an overwrite's protection. */
  default void updateUsage(int slot, int seen, int usage) {
    if (usage(slot) == seen) {
      setUsage(slot, usage);
    }
  }

  /** Returns the {@link WeightClass} of a used slot, for a store whose entries have weights. */
  default int weightClass(int slot) {
    return 1;
  }

  /** Returns the usages of the bucket's slots from {@code 4 * word} on, the first one lowest. */
  long usages(int bucket, int word);

  /** Returns one of the bucket's {@link #words} of history, which are 0 at first. */
  long history(int bucket, int word);

  void setHistory(int bucket, int word, long notes);

  /** Returns how many words a bucket's usages take, and its history too. */
  default int words() {
    return (bucketSize() + SLOTS_PER_WORD - 1) / SLOTS_PER_WORD;
  }
}
