package dev.collisioncache.engine.stats;

/**
 * Counts a cache's misses, and counts or estimates its hits.
 *
 * <p>The hits on a few keys, chosen by hash, are the cache's <i>pulse</i>. While all hits are
 * counted, it learns how many there are to a pulse, and then it can skip the others. A fixed factor
 * would not do, since one hot key may have more hits than a thousand others.
 *
 * <p>Any thread may {@link #count}, in a cache line of its own unless there are many. Two that
 * share one may lose counts, which an estimate can bear. The other methods need the caller's lock.
 */
final class ReadCounter {
  private static final int MISSES = 0;
  private static final int PULSES = 1;
  private static final int OTHER_HITS = 2;

  private static final int LONGS_PER_STRIPE = 8;
  private static final int STRIPES =
      Math.min(64, 4 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors()));

  /** It skips only after counting this many reads, with enough pulses and few misses among them. */
  private static final int READS_TO_LEARN = 1 << 16;

  private static final int MIN_PULSES = 256;

  /** So an error of a fifth in the hits moves the hit ratio by less than 0.2 points. */
  private static final int MIN_HITS_PER_MISS = 100;

  /** A pulse that is faster than this is taken from fewer keys next time. */
  private static final int MIN_HITS_PER_PULSE = 32;

  /** The first stripe is left out, as it shares a line with the length that all threads read. */
  private final long[] counts = new long[(STRIPES + 1) * LONGS_PER_STRIPE];

  /** The sums as the present period of counting or skipping began. */
  private final long[] atStart = new long[OTHER_HITS + 1];

  private long earlierHits;
  private long pulseBelow = ReadSampler.ALL / 64;

  /** 0 while all hits are counted. */
  private double hitsPerPulse;

  /** Returns the count that it has raised. */
  long count(long unsignedHash, boolean hit) {
    int stripe = ((int) Thread.currentThread().getId() & (STRIPES - 1)) + 1;
    int kind = !hit ? MISSES : unsignedHash < pulseBelow ? PULSES : OTHER_HITS;
    return ++counts[stripe * LONGS_PER_STRIPE + kind];
  }

  /** It must be told of all misses, and of the hits with a hash below this. */
  long threshold() {
    return hitsPerPulse == 0 ? ReadSampler.ALL : pulseBelow;
  }

  long hits() {
    return earlierHits + hitsInPeriod();
  }

  long misses() {
    return sum(MISSES);
  }

  void countAll() {
    if (hitsPerPulse != 0) {
      boolean tooFast = hitsPerPulse < MIN_HITS_PER_PULSE;
      beginPeriod(0);
      pulseBelow = tooFast ? (pulseBelow + 1) / 2 : pulseBelow;
    }
  }

  void skipIfAccurate() {
    long hits = hitsInPeriod();
    long misses = inPeriod(MISSES);
    long pulses = inPeriod(PULSES);
    if (hitsPerPulse != 0 || hits + misses < READS_TO_LEARN) {
      return;
    }
    if (hits < MIN_HITS_PER_MISS * misses) {
      beginPeriod(0);
    } else if (pulses < MIN_PULSES) {
      beginPeriod(0);
      pulseBelow = Math.min(ReadSampler.ALL, 2 * pulseBelow);
    } else {
      beginPeriod((double) hits / pulses);
    }
  }

  private void beginPeriod(double factor) {
    earlierHits = hits();
    hitsPerPulse = factor;
    for (int kind = 0; kind < atStart.length; kind++) {
      atStart[kind] = sum(kind);
    }
  }

  private long hitsInPeriod() {
    long pulses = inPeriod(PULSES);
    return hitsPerPulse == 0 ? pulses + inPeriod(OTHER_HITS) : (long) (pulses * hitsPerPulse);
  }

  private long inPeriod(int kind) {
    return sum(kind) - atStart[kind];
  }

  private long sum(int kind) {
    long sum = 0;
    for (int i = kind; i < counts.length; i += LONGS_PER_STRIPE) {
      sum += counts[i];
    }
    return sum;
  }
}
