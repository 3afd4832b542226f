package dev.collisioncache.util;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Waits for something that normally takes nanoseconds, but whose thread may have lost its core. */
public final class Backoff {
  private static final int SPINS = 64;
  private static final int YIELDS = SPINS + 16;
  private static final long PARK_NANOS = 50_000;

  private Backoff() {}

  /** Pauses for longer the more attempts have failed. */
  public static void pause(int attempt) {
    if (attempt >= 0 && attempt < SPINS) {
      Thread.onSpinWait();
    } else if (attempt >= 0 && attempt < YIELDS) {
      giveWay();
    } else {
      park(null, PARK_NANOS);
    }
  }

  /**
   * Parks, and keeps the interrupt status. With that set a thread would not park at all, and
   * virtual threads that spin can keep the one that they wait for from ever running.
   */
  public static void park(@Nullable Object blocker, long nanos) {
    boolean interrupted = Thread.interrupted();
    try {
      if (interrupted) {
        // An interrupt also leaves a permit, which would end the park at once.
        LockSupport.parkNanos(1);
      }
      LockSupport.parkNanos(blocker, nanos);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only a hint: parking follows.
  private static void giveWay() {
    Thread.yield();
  }
}
