package dev.collisioncache.store.redis.client;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Notices a silent server within the timeout. Only the timer uses it. */
final class Heartbeat {
  private static final long MAX_PERIOD_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Supplier<CompletableFuture<?>> ping;
  private final long periodNanos;
  private final long patienceNanos;

  private CompletableFuture<?> pong = CompletableFuture.completedFuture(null);
  private long pingedAt = System.nanoTime();

  Heartbeat(long timeoutNanos, Supplier<CompletableFuture<?>> ping) {
    this.ping = ping;
    periodNanos = Math.min(MAX_PERIOD_NANOS, timeoutNanos / 8);
    // The pause between pings, the wait for an answer and two ticks add up to the timeout.
    patienceNanos = timeoutNanos - 3 * periodNanos;
  }

  /** Sends a ping if one is due. Returns false if the last one's answer is overdue. */
  boolean beat() {
    long now = System.nanoTime();
    if (pong.isDone() && now - pingedAt >= periodNanos) {
      pingedAt = now;
      pong = ping.get();
    }
    return pong.isDone() || now - pingedAt <= patienceNanos;
  }
}
