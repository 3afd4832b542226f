package dev.collisioncache.store.redis.client;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Calls that nobody waits for. Only a batch of them is under way at a time, and each reply starts
 * the next. So however many there are, other commands and the heartbeat never queue behind them.
 */
public final class BackgroundCalls {
  /** Starts a call, or returns null if it is no longer needed. It must not block. */
  public interface Task extends Supplier<@Nullable Call<?>> {}

  /** A task, and until when it is repeated if its call fails. */
  private record Job(Task task, long retryUntil) {}

  private final Queue<Job> waiting = new ConcurrentLinkedQueue<>();
  private final Queue<Job> failed = new ConcurrentLinkedQueue<>();
  private final Semaphore room = new Semaphore(Call.BATCH);

  /**
   * If there is room, the call is sent before the calling thread's next command.
   *
   * @param retryNanos for how long {@link #retryFailed} repeats it, which must do no harm
   */
  public void submit(long retryNanos, Task task) {
    Job job = new Job(task, System.nanoTime() + retryNanos);
    if (room.tryAcquire()) {
      start(job);
    } else {
      waiting.add(job);
    }
    startWaiting();
  }

  public void retryFailed() {
    for (Job job = failed.poll(); job != null; job = failed.poll()) {
      if (System.nanoTime() - job.retryUntil < 0) {
        waiting.add(job);
      }
    }
    startWaiting();
  }

  /** Waits until all are done, or at most until the given {@link System#nanoTime}. */
  public void drain(long deadline) {
    boolean interrupted = Thread.interrupted();
    try {
      // The room is taken again as fast as it comes free, until nothing is left waiting.
      while (room.tryAcquire(Call.BATCH, deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
        room.release(Call.BATCH);
        if (waiting.isEmpty()) {
          break;
        }
        startWaiting();
      }
    } catch (InterruptedException e) {
      interrupted = true;
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void startWaiting() {
    while (!waiting.isEmpty() && room.tryAcquire()) {
      start(waiting.poll());
    }
  }

  /** Takes over one permit. A call that is over at once starts no other, which would recurse. */
  private void start(@Nullable Job job) {
    boolean underWay = false;
    try {
      Call<?> call = job == null ? null : job.task.get();
      if (job == null || call == null) {
        return;
      }
      call.whenDone(
          reply -> {
            if (reply == null) {
              failed.add(job);
            }
          });
      if (!call.isDone()) {
        call.whenDone(
            reply -> {
              room.release();
              startWaiting();
            });
        underWay = true;
      }
    } finally {
      if (!underWay) {
        room.release();
      }
    }
  }
}
