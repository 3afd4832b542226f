package dev.collisioncache.engine.expiry;

import dev.collisioncache.store.Ticker;
import dev.collisioncache.util.Backoff;
import dev.collisioncache.util.DaemonExecutor;
import dev.collisioncache.util.Daemons;
import dev.collisioncache.util.Lifecycle;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The one thread that releases expired entries from idle caches and keeps the coarse clock. It runs
 * only while some cache has deadlines.
 *
 * <p>It never waits for a listener or a server. Sweeps that may block go to a queue, which one
 * worker serves. Workers are added while that queue does not empty in time.
 */
public final class Sweeper {
  /** One cache's sweep. */
  public interface Task {
    /** Whether a sweep may call a listener or a server. */
    boolean mayBlock();

    /** Returns whether work is left, which can only be on the shared thread. */
    boolean sweep();
  }

  private static final long PERIOD_NANOS = 250_000_000;
  private static final long WORKER_PATIENCE_NANOS = 50_000_000;

  /** Weak, because a native cache need not be closed. Its monitor also guards {@link #current}. */
  private static final Set<Task> TASKS = Collections.newSetFromMap(new WeakHashMap<>());

  private static volatile @Nullable Sweeper current;

  private final Thread thread = Daemons.create("collision-expiry", this::run, null);
  private final DaemonExecutor workers =
      new DaemonExecutor("collision-sweep", null, DaemonExecutor.UNLIMITED);

  /** Its monitor also guards {@link #running}. */
  private final Set<Task> queued = new LinkedHashSet<>();

  private final Set<Task> running = new HashSet<>();

  /** Whether a worker was still busy when workers were last started. */
  private boolean helped;

  private Sweeper() {}

  public static void register(Task task, Lifecycle lifecycle) {
    synchronized (TASKS) {
      if (lifecycle.isClosed()) {
        return;
      }
      TASKS.add(task);
      if (current == null) {
        Sweeper started = new Sweeper();
        started.thread.start();
        current = started;
      }
    }
  }

  public static void unregister(Task task) {
    Sweeper ending = null;
    synchronized (TASKS) {
      if (TASKS.remove(task) && TASKS.isEmpty()) {
        ending = current;
        current = null;
      }
    }
    if (ending != null) {
      LockSupport.unpark(ending.thread);
      Daemons.join(List.of(ending.thread), DaemonExecutor.GRACE_MILLIS);
      ending.workers.close();
    }
  }

  /** Whether this is the thread that all caches share, which must wait for nothing. */
  public static boolean isCurrentThread() {
    Sweeper sweeper = current;
    return sweeper != null && sweeper.thread == Thread.currentThread();
  }

  private void run() {
    while (isNeeded()) {
      try {
        if (!sweepAll()) {
          rest();
        }
      } catch (Throwable e) {
        // Most likely the heap is full, and then even logging fails. The next round tries again.
        LockSupport.parkNanos(PERIOD_NANOS);
      }
    }
  }

  private boolean isNeeded() {
    synchronized (TASKS) {
      if (current == this && TASKS.isEmpty()) {
        current = null;
      }
      if (current == null) {
        Ticker.MONOTONIC.pause();
        Ticker.WALL.pause();
      }
      return current == this;
    }
  }

  /** Returns whether a cache needs another time slice. */
  private boolean sweepAll() {
    tick();
    List<Task> tasks;
    synchronized (TASKS) {
      tasks = new ArrayList<>(TASKS);
    }
    boolean workIsLeft = false;
    for (Task task : tasks) {
      if (task.mayBlock()) {
        enqueue(task);
      } else if (task.sweep()) {
        workIsLeft = true;
        tick();
      }
    }
    addWorkers();
    return workIsLeft;
  }

  /** Waits for the next round. Meanwhile it adds workers while tasks wait for one. */
  private void rest() {
    for (long left = PERIOD_NANOS; left > 0 && current == this; ) {
      long nanos = isBacklogged() ? Math.min(left, WORKER_PATIENCE_NANOS) : left;
      Backoff.park(this, nanos);
      left -= nanos;
      if (left > 0) {
        addWorkers();
      }
    }
  }

  private static void tick() {
    Ticker.MONOTONIC.tick();
    Ticker.WALL.tick();
  }

  private void enqueue(Task task) {
    synchronized (queued) {
      if (!running.contains(task)) {
        queued.add(task);
      }
    }
  }

  /** A single worker has a whole round before it gets help, so that there is normally only one. */
  private boolean isBacklogged() {
    synchronized (queued) {
      return !queued.isEmpty() && helped;
    }
  }

  /** Starts one worker for the queued tasks, or two for each worker that is held up. */
  private void addWorkers() {
    int count;
    synchronized (queued) {
      count = Math.min(queued.size(), Math.max(1, 2 * running.size()));
      helped = !running.isEmpty();
    }
    for (int i = 0; i < count && current == this; i++) {
      workers.execute(this::work);
    }
  }

  private void work() {
    for (Task task = next(null); task != null; task = next(task)) {
      try {
        task.sweep();
      } catch (Error e) {
        // As in run().
      }
    }
  }

  private @Nullable Task next(@Nullable Task done) {
    synchronized (queued) {
      running.remove(done);
      Task task = queued.isEmpty() ? null : queued.iterator().next();
      if (task != null) {
        queued.remove(task);
        running.add(task);
      }
      return task;
    }
  }
}
