package dev.collisioncache.policy;

/**
 * The 16 bits that the policy keeps for an entry: a counter in the high byte, and in the low byte
 * the tick of its last use. Ticks count insertions, not time.
 *
 * <p>An overwritten entry gets a tick in the future. Its age is negative until the clock catches
 * up, and for so long it is <i>protected</i>: it ranks above all other entries.
 */
final class Usage {
  static final int MAX_COUNT = 0xFF;

  /**
   * Puts the {@link #IDLE_AGE} beyond the reach of the {@link History}. Otherwise the resident keys
   * of a long loop would decay, and lose to the evicted ones, whose notes do not.
   */
  static final int TICKS_PER_CAPACITY = 48;

  /** The age at which a count starts to decay. An age's top bit, which is quick to test. */
  static final int IDLE_AGE = 0x80;

  /**
   * A quarter of a capacity is 12 ticks. The rest covers insertions that stripes have yet to
   * report, and the rounding of the clock and of the capacity.
   */
  static final int PROTECTED_TICKS = 18;

  static final int MAX_AGE = 0xFF - PROTECTED_TICKS;

  private static final int TICK_MASK = 0xFF;

  private static final long EACH_USAGE = 0x0001_0001_0001_0001L;
  private static final long LOW_BYTES = 0x00FF_00FF_00FF_00FFL;

  /** Multiplying by it moves bits 0, 16, 32 and 48 to bits 51, 55, 59 and 63. */
  private static final long GATHER = (1L << 51) | (1L << 39) | (1L << 27) | (1L << 15);

  private Usage() {}

  static int of(int count, int tick) {
    return (count << Byte.SIZE) | (tick & TICK_MASK);
  }

  static int count(int usage) {
    return usage >>> Byte.SIZE;
  }

  /** Returns the ticks since the last use, or a negative number while the entry is protected. */
  static int age(int usage, int now) {
    return ((now + PROTECTED_TICKS - usage) & TICK_MASK) - PROTECTED_TICKS;
  }

  /**
   * Takes a quarter off an idle entry's count and one capacity off its age. So it decays once for
   * each further capacity of insertions, however often it is looked at, and its age does not wrap.
   */
  static int decayed(int usage) {
    return of(count(usage) * 3 / 4, usage + TICKS_PER_CAPACITY);
  }

  /**
   * Orders entries for eviction, the lowest first. Outside the window, the lowest count goes first,
   * and of equal counts the newest: that keeps part of a loop resident and lets a scan pass. Inside
   * the window, which ranks above all that, the oldest goes first.
   */
  static int rank(int usage, int now, int window) {
    int age = age(usage, now);
    int byCount = (usage & ~TICK_MASK) | age;
    int byAge = ((2 * TICK_MASK + 1 - age) << Byte.SIZE) | count(usage);
    // A mask, because a branch here would be a coin toss.
    int inWindow = (age - window) >> 31;
    return byCount ^ ((byCount ^ byAge) & inWindow);
  }

  static boolean isProtectedRank(int rank) {
    return countOfRank(rank) > 2 * TICK_MASK + 1;
  }

  /** Returns the count in a rank, which is above {@link #MAX_COUNT} if it is in the window. */
  static int countOfRank(int rank) {
    return rank >>> Byte.SIZE;
  }

  /**
   * Returns which of four usages have a count of at most {@code bound} or are idle or protected, as
   * a set that {@link Tags#first} reads.
   */
  static long coldOrIdle(long usages, int bound, int now) {
    // Bit 8 takes each subtraction's borrow, so it stays set where the count is within the bound.
    long cold = (0x100 | bound) * EACH_USAGE - ((usages >>> Byte.SIZE) & LOW_BYTES);
    long ages = (0x100 | (now & TICK_MASK)) * EACH_USAGE - (usages & LOW_BYTES);
    return ((((cold >>> 8) | (ages >>> 7)) & EACH_USAGE) * GATHER) >>> 48;
  }

  /** Returns the lowest rank with the same count, or the rank itself if it is in the window. */
  static int firstOfItsCount(int rank) {
    return rank > of(MAX_COUNT, TICK_MASK) ? rank : rank & ~TICK_MASK;
  }
}
