package dev.collisioncache.engine.lock;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Parks threads, and knows who waits for whom across all caches. A thread enters the graph before
 * it looks for a cycle, so of those that close one, at least the last sees it.
 */
public final class DeadlockDetector {
  /** Something that one thread must finish before others can go on. */
  public interface Obstacle {
    /** The thread that must act, or null if there is none now. */
    @Nullable Thread holder();
  }

  /** A patient wait ends by itself if it is part of a cycle, so nobody need fail for it. */
  private record Edge(Obstacle obstacle, boolean patient) {}

  private static final long PATIENT_POLL_NANOS = 20_000_000;
  private static final ConcurrentHashMap<Thread, Edge> WAITING = new ConcurrentHashMap<>();

  private DeadlockDetector() {}

  /** Waits through interrupts, and throws CacheException rather than wait for ever. */
  public static void await(Obstacle obstacle, CompletableFuture<?> over) {
    if (!park(new Edge(obstacle, false), over)) {
      throw new CacheException(
          "Deadlock: this thread holds a key that is needed by the thread it would wait for");
    }
  }

  /** Waits through interrupts, and gives up if the obstacle's holder waits for this thread. */
  public static void awaitPatiently(Obstacle obstacle, CompletableFuture<?> over) {
    park(new Edge(obstacle, true), over);
  }

  /** Not {@code join}: in a fork-join pool that may run other tasks under this thread's locks. */
  @SuppressWarnings("FutureReturnValueIgnored")
  private static boolean park(Edge edge, CompletableFuture<?> over) {
    Thread self = Thread.currentThread();
    boolean interrupted = false;
    over.thenRun(() -> LockSupport.unpark(self));
    WAITING.put(self, edge);
    try {
      while (!over.isDone()) {
        if (closesCycle(edge, self)) {
          return false;
        }
        if (edge.patient()) {
          LockSupport.parkNanos(edge.obstacle(), PATIENT_POLL_NANOS);
        } else {
          LockSupport.park(edge.obstacle());
        }
        interrupted |= Thread.interrupted();
      }
      return true;
    } finally {
      WAITING.remove(self);
      if (interrupted) {
        self.interrupt();
      }
    }
  }

  private static boolean closesCycle(Edge first, Thread self) {
    List<Obstacle> path = new ArrayList<>();
    Edge edge = first;
    while (edge != null && (first.patient() || !edge.patient()) && path.size() <= WAITING.size()) {
      path.add(edge.obstacle());
      Thread holder = edge.obstacle().holder();
      if (holder == self) {
        // The walk took time: the cycle is real only if nothing on it has been released since.
        return path.stream().allMatch(obstacle -> obstacle.holder() != null);
      }
      edge = holder == null ? null : WAITING.get(holder);
    }
    return false;
  }
}
