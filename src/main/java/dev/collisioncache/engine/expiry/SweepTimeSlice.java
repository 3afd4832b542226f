package dev.collisioncache.engine.expiry;

/**
 * The share of the {@link Sweeper}'s time that one cache gets before the others have theirs. It
 * starts with the first expired entry, so that each slice releases at least one.
 */
public final class SweepTimeSlice {
  private static final long NANOS = 50_000_000;

  private boolean started;
  private long end;
  private boolean cutShort;

  public boolean allowsAnother() {
    long now = System.nanoTime();
    if (!started) {
      started = true;
      end = now + NANOS;
    }
    cutShort |= now - end >= 0;
    return !cutShort;
  }

  /** Whether expired entries were left for the next slice. */
  public boolean wasCutShort() {
    return cutShort;
  }
}
