package dev.collisioncache.store.redis.client;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Finds out by trial whether callers get their replies sooner if they poll. Where waking a thread
 * is slow, polling nearly halves the wait. Where cores are short, it takes them from the threads
 * that bring the reply.
 *
 * <p>Pollers affect each other, so all callers wait in one way for a round. Now and then a round
 * tries the other way, and is compared with the round before it. Each trial is one vote, so a pause
 * in one round decides nothing.
 */
final class PollingChoice {
  static final int WAITS_PER_ROUND = 128;
  static final int ROUNDS_PER_TRIAL = 16;

  /** Bounds how many trials it takes to follow a change of load. */
  private static final int MAX_LEAD = 3;

  private final AtomicInteger waits = new AtomicInteger();
  private final AtomicLong roundNanos = new AtomicLong();
  private volatile boolean polls;

  // Guarded by this.
  private int round;
  private long lastRoundNanos;
  private int pollingsLead;

  boolean polls() {
    return polls;
  }

  /** A wait that spans two rounds counts for the second, which matters little. */
  void recordWait(long nanos) {
    roundNanos.addAndGet(nanos);
    if (waits.incrementAndGet() % WAITS_PER_ROUND == 0) {
      endRound(roundNanos.getAndSet(0));
    }
  }

  private synchronized void endRound(long nanos) {
    if (isTrial()) {
      boolean pollingWon = polls ? nanos < lastRoundNanos : lastRoundNanos < nanos;
      pollingsLead = Math.max(-MAX_LEAD, Math.min(MAX_LEAD, pollingsLead + (pollingWon ? 1 : -1)));
    }
    lastRoundNanos = nanos;
    round = (round + 1) % ROUNDS_PER_TRIAL;
    boolean pollingLeads = pollingsLead > 0;
    polls = isTrial() ? !pollingLeads : pollingLeads;
  }

  private boolean isTrial() {
    return round == 1;
  }
}
