package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadPoolExecutor;

/** Where the client's own work runs: on workers, on one thread for scans, or on the timer. */
public final class ClientExecutors {
  /** Refuses tasks after {@link #shutdown}, so that no future is left without an end. */
  final ExecutorService workers;

  private final ThreadPoolExecutor scans;
  private final ScheduledExecutorService timer;

  /** The owners of the tasks that have been started and have not ended. */
  private final Set<Object> busy = ConcurrentHashMap.newKeySet();

  ClientExecutors(ClientThreads threads) {
    workers = Executors.newCachedThreadPool(threads.factory("collision-redis-worker"));
    scans =
        new ThreadPoolExecutor(
            0, 1, 1, SECONDS, new LinkedBlockingQueue<>(), threads.factory("collision-redis-scan"));
    timer = Executors.newSingleThreadScheduledExecutor(threads.factory("collision-redis-timer"));
  }

  /** Runs a task that may block, unless the last cache has closed. */
  public void execute(Runnable task) {
    executeUnlessShutDown(workers, task);
  }

  /** Like {@link #execute}, but does nothing until the owner's last task has ended. */
  public void executeIfIdle(Object owner, Runnable task) {
    executeIfIdle(workers, owner, task);
  }

  /**
   * Like {@link #executeIfIdle}, for a task that goes over a whole cache. These take turns, since
   * every cache may have one at the same moment. Returns whether it is next.
   */
  public boolean scanIfIdle(Object owner, Runnable task) {
    boolean isNext = scans.getActiveCount() == 0 && scans.getQueue().isEmpty();
    executeIfIdle(scans, owner, task);
    return isNext;
  }

  /** The task must not block. */
  void schedule(Runnable task, long delayNanos) {
    Future<?> unused = timer.schedule(task, delayNanos, NANOSECONDS);
  }

  /** The task must neither block nor throw. */
  void repeat(Runnable task, long pauseNanos) {
    Future<?> unused = timer.scheduleWithFixedDelay(task, pauseNanos, pauseNanos, NANOSECONDS);
  }

  void shutdown() {
    timer.shutdownNow();
    workers.shutdown();
    scans.shutdown();
  }

  private void executeIfIdle(Executor executor, Object owner, Runnable task) {
    if (!busy.add(owner)) {
      return;
    }
    try {
      executeUnlessShutDown(
          executor,
          () -> {
            try {
              task.run();
            } finally {
              busy.remove(owner);
            }
          });
    } catch (RuntimeException | Error e) {
      busy.remove(owner);
      throw e;
    }
  }

  private void executeUnlessShutDown(Executor executor, Runnable task) {
    try {
      executor.execute(task);
    } catch (RejectedExecutionException e) {
      if (!timer.isShutdown()) {
        throw e;
      }
    }
  }
}
