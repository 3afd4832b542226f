package dev.collisioncache.engine.lock;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import javax.cache.CacheException;

/**
 * Parks threads, and knows who waits for whom across all caches. A thread enters the graph before
 * it looks for a cycle, so of those that close one, at least the last sees it. Waiters also look
 * again from time to time, because a cycle can close when a racing load gives up.
 */
public final class DeadlockDetector {
  /** Something that other threads must finish before a waiter can go on. */
  public interface Blocker {
    /** The threads of which any one can end it. Empty if that depends on no known thread. */
    Set<Thread> holders();

    /** Lets a waiter do what an Error kept the holder from doing. */
    void recover();
  }

  /** A patient wait ends by itself if it is part of a cycle, so nobody need fail for it. */
  private record Wait(Blocker blocker, CompletableFuture<?> over, boolean patient) {}

  private static final long FIRST_POLL_NANOS = 20_000_000;
  private static final long LAST_POLL_NANOS = 500_000_000;
  private static final ConcurrentHashMap<Thread, Wait> WAITING = new ConcurrentHashMap<>();

  private DeadlockDetector() {}

  /** Waits through interrupts, and throws CacheException rather than wait for ever. */
  static void await(Blocker blocker, CompletableFuture<?> over) {
    if (!park(new Wait(blocker, over, false))) {
      throw new CacheException(
          "Deadlock: this thread holds a key that is needed by the thread it would wait for");
    }
  }

  /** Waits through interrupts. Gives up and returns false if the holder waits for this thread. */
  public static boolean awaitPatiently(Blocker blocker, CompletableFuture<?> over) {
    return park(new Wait(blocker, over, true));
  }

  /** Not {@code join}: in a fork-join pool that may run other tasks under this thread's locks. */
  @SuppressWarnings("FutureReturnValueIgnored")
  private static boolean park(Wait wait) {
    Thread self = Thread.currentThread();
    wait.over().thenRun(() -> LockSupport.unpark(self));
    boolean interrupted = false;
    try {
      WAITING.put(self, wait);
      for (long nanos = FIRST_POLL_NANOS; !wait.over().isDone(); ) {
        if (isStuck(self, wait)) {
          return false;
        }
        interrupted |= Thread.interrupted();
        LockSupport.parkNanos(wait.blocker(), nanos);
        wait.blocker().recover();
        nanos = wait.patient() ? nanos : Math.min(2 * nanos, LAST_POLL_NANOS);
      }
      return true;
    } finally {
      WAITING.remove(self);
      if (interrupted) {
        self.interrupt();
      }
    }
  }

  /** Whether every thread that could end this wait is waiting too, and one of them for this one. */
  private static boolean isStuck(Thread self, Wait first) {
    record Seen(Thread thread, Wait waiting, Set<Thread> holders) {}
    List<Seen> seen = new ArrayList<>(List.of(new Seen(self, first, first.blocker().holders())));
    Set<Thread> reached = new HashSet<>();
    for (int next = 0; next < seen.size(); next++) {
      Set<Thread> holders = seen.get(next).holders();
      if (holders.isEmpty()) {
        return false;
      }
      for (Thread holder : holders) {
        Wait wait = WAITING.get(holder);
        if (wait == null || (wait.patient() && !first.patient())) {
          return false;
        }
        if (reached.add(holder) && holder != self) {
          seen.add(new Seen(holder, wait, wait.blocker().holders()));
        }
      }
    }
    // The walk took time: the cycle is real only if nothing on it has changed since.
    return reached.contains(self)
        && seen.stream()
            .allMatch(
                step ->
                    step.waiting().equals(WAITING.get(step.thread()))
                        && step.waiting().blocker().holders().equals(step.holders())
                        && !step.waiting().over().isDone());
  }
}
