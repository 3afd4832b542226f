package dev.collisioncache.util;

import java.util.concurrent.locks.LockSupport;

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
      LockSupport.parkNanos(PARK_NANOS);
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only a hint: parking follows.
  private static void giveWay() {
    Thread.yield();
  }
}
