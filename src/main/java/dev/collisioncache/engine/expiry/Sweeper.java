package dev.collisioncache.engine.expiry;

import dev.collisioncache.store.Ticker;
import dev.collisioncache.util.DaemonExecutor;
import dev.collisioncache.util.Daemons;
import dev.collisioncache.util.Lifecycle;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The one thread that releases expired entries from idle caches and keeps the coarse clock. It runs
 * only while some cache has deadlines.
 */
public final class Sweeper {
  /** One cache's sweep. */
  public interface Task {
    /** Sweeps for one time slice, and returns whether work is left. It does not throw. */
    boolean sweep();
  }

  private static final long PERIOD_NANOS = 250_000_000;
  private static final ReentrantLock LOCK = new ReentrantLock();

  /** Weak, because a native cache need not be closed. */
  private static final Set<Task> TASKS = Collections.newSetFromMap(new WeakHashMap<>());

  private static volatile @Nullable Thread thread;

  private Sweeper() {}

  public static void register(Task task, Lifecycle lifecycle) {
    LOCK.lock();
    try {
      if (!lifecycle.isClosed() && TASKS.add(task) && thread == null) {
        Thread started = Daemons.create("collision-expiry", Sweeper::run, null);
        started.start();
        thread = started;
      }
    } finally {
      LOCK.unlock();
    }
  }

  public static void unregister(Task task) {
    Thread ending = null;
    LOCK.lock();
    try {
      if (TASKS.remove(task) && TASKS.isEmpty()) {
        ending = thread;
        thread = null;
      }
    } finally {
      LOCK.unlock();
    }
    if (ending != null) {
      LockSupport.unpark(ending);
      Daemons.join(List.of(ending), DaemonExecutor.GRACE_MILLIS);
    }
  }

  /** Whether this is the thread that all caches share, which must wait for nothing. */
  public static boolean isCurrentThread() {
    return thread == Thread.currentThread();
  }

  private static void run() {
    while (sweepAll()) {
      Ticker.MONOTONIC.tick();
      Ticker.WALL.tick();
      LockSupport.parkNanos(PERIOD_NANOS);
      // Listeners can hold this thread up for any time, so the coarse clock is off while they run.
      Ticker.MONOTONIC.pause();
      Ticker.WALL.pause();
      Thread.interrupted();
    }
  }

  /** Returns false if this thread should end. */
  private static boolean sweepAll() {
    List<Task> tasks;
    LOCK.lock();
    try {
      if (thread != Thread.currentThread()) {
        return false;
      }
      tasks = new ArrayList<>(TASKS);
      if (tasks.isEmpty()) {
        thread = null;
        return false;
      }
    } finally {
      LOCK.unlock();
    }
    boolean workIsLeft = false;
    for (Task task : tasks) {
      workIsLeft |= task.sweep();
    }
    if (workIsLeft) {
      // Skips the pause before the next round.
      LockSupport.unpark(Thread.currentThread());
    }
    return true;
  }
}
