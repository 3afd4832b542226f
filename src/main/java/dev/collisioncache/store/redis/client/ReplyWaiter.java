package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Waits for replies. To park a thread and wake it again can take as long as a round trip to a
 * nearby server. So while replies come that fast, and the {@link PollingChoice} finds that it
 * helps, a few callers poll for theirs. With a server further off, every caller parks at once.
 */
final class ReplyWaiter {
  private static final long QUICK_NANOS = 200_000;

  /** More would take turns on the cores with the threads that they wait for. */
  private static final int MAX_POLLERS = Math.min(4, Runtime.getRuntime().availableProcessors());

  private final AtomicInteger pollers = new AtomicInteger();
  private final PollingChoice choice = new PollingChoice();

  /** Only a hint, so a race is harmless. */
  private boolean lastWasQuick;

  <T> T awaitReply(Future<T> reply, long deadline) throws ExecutionException, TimeoutException {
    if (reply.isDone()) {
      return await(reply, deadline);
    }
    long start = System.nanoTime();
    if (lastWasQuick && choice.polls() && mayPoll(Thread.currentThread())) {
      poll(reply, start + QUICK_NANOS);
    }
    T result = await(reply, deadline);
    long waited = System.nanoTime() - start;
    lastWasQuick = waited < QUICK_NANOS;
    choice.recordWait(waited);
    return result;
  }

  /** Waits through interrupts. */
  static <T> T await(Future<T> future, long deadline) throws ExecutionException, TimeoutException {
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return future.get(deadline - System.nanoTime(), NANOSECONDS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only a hint: parking follows.
  private void poll(Future<?> reply, long until) {
    boolean admitted = pollers.incrementAndGet() <= MAX_POLLERS;
    try {
      while (admitted && !reply.isDone() && System.nanoTime() - until < 0) {
        Thread.yield();
      }
    } finally {
      pollers.decrementAndGet();
    }
  }

  /** A virtual thread is cheap to park, and would keep its carrier from others. */
  private static boolean mayPoll(Thread thread) {
    return !thread.isInterrupted()
        && !thread.getClass().getName().equals("java.lang.VirtualThread");
  }
}
