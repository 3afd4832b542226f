package dev.collisioncache.store.tiered;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;

/** What the heap tier holds for one entry of the store below. */
final class Copy {
  /** The deadline of a copy that is not confirmed yet. It has passed on every clock. */
  static final long UNCONFIRMED = Long.MIN_VALUE;

  /** The bytes of an instance, with compressed references. */
  static final int BYTES = 48;

  /** The value, in the form that {@link HeldValues} chose. */
  final Object held;

  private final long limit;
  private final long refreshAt;

  /** One that the entry has had. It may lag behind the entry's, and is never later. */
  volatile long deadline = UNCONFIRMED;

  // These belong to the HitRelay. A race between two readers loses or repeats a few hits.
  short hits;
  short relayed;
  int round;

  Copy(Object held, Lifetime lifetime, int round) {
    this.held = held;
    limit = lifetime.limit();
    refreshAt = lifetime.refreshAt();
    this.round = round;
  }

  Lifetime lifetime() {
    return new Lifetime(deadline, limit, refreshAt);
  }

  /** Whether a read has no deadline to move and no refresh to start. */
  boolean isFresh(long minDeadline, Ticker ticker) {
    long current = deadline;
    return (current >= minDeadline || current == limit) && !ticker.hasPassed(refreshAt);
  }
}
