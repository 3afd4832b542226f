package dev.collisioncache.policy;

/** Buckets of bare usages and notes, filled from the first slot. */
final class FakeBuckets implements Buckets {
  private final int size;
  private final long[] used;
  private final int[] usages;
  private final int[] weights;
  private final long[] history;
  final int[] overflows;

  FakeBuckets(int count, int size) {
    this.size = size;
    used = new long[count];
    usages = new int[count * size];
    weights = new int[count * size];
    history = new long[count * Buckets.SLOTS_PER_WORD];
    overflows = new int[count];
  }

  /** Returns the new entry's slot. */
  int add(int bucket, int usage) {
    return add(bucket, usage, 1);
  }

  int add(int bucket, int usage, int weight) {
    int slot = put(bucket, Long.bitCount(used[bucket]), usage);
    weights[slot] = weight;
    return slot;
  }

  int put(int bucket, int place, int usage) {
    long tags = Tags.with(0, place, Tags.of(0));
    used[bucket] |= Tags.wordOf(place) == 0 ? Tags.used(tags, 0) : Tags.used(0, tags);
    setUsage(bucket * size + place, usage);
    return bucket * size + place;
  }

  @Override
  public int bucketCount() {
    return used.length;
  }

  @Override
  public int bucketSize() {
    return size;
  }

  @Override
  public int bucketOf(int hash) {
    return (int) ((Integer.toUnsignedLong(hash) * used.length) >>> Integer.SIZE);
  }

  @Override
  public int hashAfter(int bucket) {
    return (int) ((((bucket + 1L) << Integer.SIZE) + used.length - 1) / used.length);
  }

  @Override
  public long used(int bucket) {
    return used[bucket];
  }

  @Override
  public int overflowSize(int bucket) {
    return overflows[bucket];
  }

  @Override
  public int weightClass(int slot) {
    return WeightClass.of(weights[slot]);
  }

  @Override
  public int usage(int slot) {
    return usages[slot];
  }

  @Override
  public void setUsage(int slot, int usage) {
    usages[slot] = sixteenBits(usage);
  }

  @Override
  public long usages(int bucket, int word) {
    long packed = 0;
    for (int i = 0; i < Math.min(size, SLOTS_PER_WORD); i++) {
      packed |= (long) usages[bucket * size + word * SLOTS_PER_WORD + i] << (i * Character.SIZE);
    }
    return packed;
  }

  @Override
  public long history(int bucket, int word) {
    return history[bucket * words() + word];
  }

  @Override
  public void setHistory(int bucket, int word, long notes) {
    history[bucket * words() + word] = notes;
  }

  private static int sixteenBits(int value) {
    if (value >>> Character.SIZE != 0) {
      throw new AssertionError(value + " does not fit in 16 bits");
    }
    return value;
  }
}
