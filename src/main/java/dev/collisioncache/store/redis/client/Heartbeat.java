package dev.collisioncache.store.redis.client;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Notices a silent session within the timeout. Only a timer uses it. */
final class Heartbeat {
  private static final long MAX_PERIOD_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final long periodNanos;
  private final long patienceNanos;

  private @Nullable Session pinged;
  private CompletableFuture<?> pong = CompletableFuture.completedFuture(null);
  private long pingedAt;

  Heartbeat(long timeoutNanos) {
    periodNanos = Math.min(MAX_PERIOD_NANOS, timeoutNanos / 8);
    // The pause between pings, the wait for an answer and two ticks add up to the timeout.
    patienceNanos = timeoutNanos - 3 * periodNanos;
  }

  /** Sends a ping if one is due. Returns false if the last one's answer is overdue. */
  boolean beat(Session session) {
    long now = System.nanoTime();
    if (pinged != session || (pong.isDone() && now - pingedAt >= periodNanos)) {
      pinged = session;
      pingedAt = now;
      pong = session.ping();
    }
    return pong.isDone() || now - pingedAt <= patienceNanos;
  }
}
