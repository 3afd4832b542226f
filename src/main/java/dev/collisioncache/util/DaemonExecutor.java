package dev.collisioncache.util;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Daemon threads that exist only while they have work, and end with their owner. */
public final class DaemonExecutor implements Executor {
  /** Starts a thread for each task that finds none idle. */
  public static final int UNLIMITED = Integer.MAX_VALUE;

  private static final long IDLE_SECONDS = 5;

  /** How long closing waits for the user's code, before an interrupt and again after it. */
  public static final long GRACE_MILLIS = 1000;

  private final String threadName;
  private final @Nullable ClassLoader classLoader;
  private final int maxThreads;
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private @Nullable ThreadPoolExecutor pool;
  private boolean closed;

  public DaemonExecutor(String threadName, @Nullable ClassLoader classLoader, int maxThreads) {
    this.threadName = threadName;
    this.classLoader = classLoader;
    this.maxThreads = maxThreads;
  }

  @Override
  public void execute(Runnable task) {
    pool().execute(task);
  }

  /** Runs the queued tasks here: each sees that its cache is closed, and tells whoever waits. */
  public void close() {
    ThreadPoolExecutor closing;
    synchronized (this) {
      closed = true;
      closing = pool;
    }
    if (closing != null) {
      closing.shutdown();
      List<Runnable> queued = new ArrayList<>();
      closing.getQueue().drainTo(queued);
      queued.forEach(Runnable::run);
      Daemons.join(threads, GRACE_MILLIS);
      threads.remove(Thread.currentThread());
      threads.forEach(Thread::interrupt);
      Daemons.join(threads, GRACE_MILLIS);
    }
  }

  private synchronized ThreadPoolExecutor pool() {
    if (closed) {
      throw new RejectedExecutionException("The cache is closed");
    }
    if (pool == null) {
      boolean queues = maxThreads != UNLIMITED;
      BlockingQueue<Runnable> queue =
          queues ? new LinkedBlockingQueue<>() : new SynchronousQueue<>();
      pool =
          new ThreadPoolExecutor(
              queues ? maxThreads : 0,
              maxThreads,
              IDLE_SECONDS,
              TimeUnit.SECONDS,
              queue,
              this::newWorker);
      pool.allowCoreThreadTimeOut(true);
    }
    return pool;
  }

  private Thread newWorker(Runnable work) {
    threads.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
    Thread thread = Daemons.create(threadName, work, classLoader);
    threads.add(thread);
    return thread;
  }
}
