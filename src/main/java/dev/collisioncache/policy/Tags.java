package dev.collisioncache.policy;

/**
 * One byte of the hash for each slot of a bucket, in two words that are each compared at once. Even
 * slots are in the first word and odd slots in the second, so that one count of trailing zeros
 * finds a slot in either. A free slot's tag is 0.
 */
public final class Tags {
  private static final long LOW_BITS = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;

  private Tags() {}

  /** The top bit is always set: it marks the slot as used. */
  public static int of(int hash) {
    return (hash & 0x7F) | 0x80;
  }

  /**
   * Returns a set of slots that includes each one with this hash's tag. A borrow can add a used
   * slot whose tag differs, which the comparison of keys then rejects.
   */
  public static long matching(long even, long odd, int hash) {
    long pattern = of(hash) * LOW_BITS;
    return merge(zeroBytes(even ^ pattern), zeroBytes(odd ^ pattern));
  }

  /** Returns the set of used slots. */
  public static long used(long even, long odd) {
    return merge(even & HIGH_BITS, odd & HIGH_BITS);
  }

  /** Returns the set of free slots. */
  public static long free(long even, long odd) {
    return used(~even, ~odd);
  }

  /** Returns the lowest slot of a set, or 16 if it is empty; {@code set & (set - 1)} drops it. */
  public static int first(long set) {
    return Long.numberOfTrailingZeros(set) >>> 2;
  }

  /** Returns which word holds a slot's tag: 0 or 1. */
  public static int wordOf(int slot) {
    return slot & 1;
  }

  /** Returns the word with one slot's tag replaced. */
  public static long with(long word, int slot, int tag) {
    int shift = (slot >>> 1) << 3;
    return (word & ~(0xFFL << shift)) | ((long) tag << shift);
  }

  private static long zeroBytes(long word) {
    return (word - LOW_BITS) & ~word & HIGH_BITS;
  }

  private static long merge(long even, long odd) {
    return (even >>> 4) | odd;
  }
}
