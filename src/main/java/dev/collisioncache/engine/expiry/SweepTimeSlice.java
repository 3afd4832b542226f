package dev.collisioncache.engine.expiry;

import dev.collisioncache.engine.event.EventDispatcher;

/**
 * The share of the {@link Sweeper}'s time that one cache gets before the others have theirs. It
 * starts with the first expired entry, so that each slice releases at least one.
 */
public final class SweepTimeSlice {
  private static final long NANOS = 50_000_000;

  private boolean started;
  private long end;
  private boolean cutShort;

  /** Waits for the listeners' queues while the slice lasts, and returns whether it still does. */
  public boolean allowsAnother(EventDispatcher<?, ?> events) {
    if (!started) {
      started = true;
      end = System.nanoTime() + NANOS;
    } else if (!cutShort && System.nanoTime() - end >= 0) {
      cutShort = true;
    }
    cutShort = cutShort || !events.awaitRoomUntil(end);
    return !cutShort;
  }

  /** Whether expired entries were left for the next slice. */
  public boolean wasCutShort() {
    return cutShort;
  }
}
