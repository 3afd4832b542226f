package dev.collisioncache.testing;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Runs parts of a test on other threads. Every wait turns a hang into a failure. */
public final class Threads {
  public static final long PATIENCE_SECONDS = 40;

  private static final long POLL_NANOS = 200_000;

  private Threads() {}

  /** Something that runs on a thread of its own. */
  public static final class Task<T> {
    private final FutureTask<T> future;
    private final Thread thread;

    private Task(Callable<T> work) {
      future = new FutureTask<>(work);
      thread = new Thread(future, "test-task");
      thread.setDaemon(true);
      thread.start();
    }

    /** Returns the result, or throws what the task threw. */
    public T join() {
      try {
        return future.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
      } catch (ExecutionException e) {
        if (e.getCause() instanceof RuntimeException failure) {
          throw failure;
        }
        throw new AssertionError(e.getCause().toString(), e.getCause());
      } catch (InterruptedException | TimeoutException e) {
        throw new AssertionError("A task hangs at " + Arrays.toString(thread.getStackTrace()), e);
      }
    }

    /** Waits until the cache has parked the task, behind a key or a full queue. */
    public Task<T> awaitParked() {
      await("a task to wait inside the cache", () -> isParked() || future.isDone());
      if (future.isDone()) {
        throw new AssertionError("The task did not wait, and gave " + join());
      }
      return this;
    }

    public void interrupt() {
      thread.interrupt();
    }

    private boolean isParked() {
      Object blocker = LockSupport.getBlocker(thread);
      return blocker != null
          && blocker.getClass().getPackageName().startsWith("dev.collisioncache.engine");
    }
  }

  public static <T> Task<T> call(Callable<T> work) {
    return new Task<>(work);
  }

  public static Task<Object> run(Runnable work) {
    return call(
        () -> {
          work.run();
          return null;
        });
  }

  /** Starts threads together, gives each its number, and waits for all. */
  public static void race(int threads, IntConsumer work) {
    CyclicBarrier start = new CyclicBarrier(threads);
    List<Task<Integer>> tasks =
        IntStream.range(0, threads)
            .mapToObj(
                number ->
                    call(
                        () -> {
                          start.await();
                          work.accept(number);
                          return number;
                        }))
            .toList();
    tasks.forEach(Task::join);
  }

  /** The live threads whose names start with the prefix. Other tests may have left some. */
  public static List<Thread> named(String prefix) {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith(prefix))
        .toList();
  }

  public static void await(String what, BooleanSupplier condition) {
    long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - end > 0) {
        throw new AssertionError("Waited in vain for " + what);
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
  }
}
