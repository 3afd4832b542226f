package dev.collisioncache.store.redis;

import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/**
 * Timeouts and leases run on real clocks, and a machine that stands still rightly ends them. So a
 * step that depends on a short one is repeated if it fails after a stall was measured. Any other
 * failure counts at once.
 */
final class Stalls {
  /** Well below every timeout and lease that a step depends on. */
  private static final Duration STALL = Duration.ofMillis(500);

  private static final int ATTEMPTS = 5;

  private Stalls() {}

  static void runDespiteStalls(Runnable step) {
    despiteStalls(
        () -> {
          step.run();
          return null;
        });
  }

  static <T> T despiteStalls(Supplier<T> step) {
    for (int attempt = 1; ; attempt++) {
      AtomicBoolean ended = new AtomicBoolean();
      long start = System.nanoTime();
      Task<Boolean> stalled = Threads.call(() -> seesAStall(start, ended));
      try {
        return step.get();
      } catch (RuntimeException | AssertionError e) {
        ended.set(true);
        if (!stalled.join() || attempt == ATTEMPTS) {
          throw e;
        }
      } finally {
        ended.set(true);
      }
    }
  }

  private static boolean seesAStall(long start, AtomicBoolean ended) {
    for (long last = start; ; LockSupport.parkNanos(10_000_000)) {
      boolean isLast = ended.get();
      long now = System.nanoTime();
      boolean stalled = now - last > STALL.toNanos();
      if (stalled || isLast) {
        return stalled;
      }
      last = now;
    }
  }
}
