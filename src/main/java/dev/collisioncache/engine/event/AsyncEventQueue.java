package dev.collisioncache.engine.event;

import dev.collisioncache.engine.lock.DeadlockDetector;
import dev.collisioncache.util.DaemonExecutor;
import java.util.LinkedList;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Delivers one asynchronous listener's events in order, on a thread of its own. A writer posts
 * while it holds its key and waits for room only after it has let go, since the listener may need
 * that key. So the queue exceeds its bound by at most one operation's events for each writer.
 */
final class AsyncEventQueue implements DeadlockDetector.Blocker {
  private static final int BOUND = 1024;

  private final DaemonExecutor thread;

  /** Linked, because an ArrayDeque loses its elements if it runs out of memory while it grows. */
  @SuppressWarnings("JdkObsolete")
  private final Queue<Runnable> deliveries = new LinkedList<>();

  /** Whether a drain is queued or running. An Error clears it, so that the next post starts one. */
  private volatile boolean draining;

  private volatile @Nullable Thread drainer;

  /** Set while the queue is over its bound. */
  private volatile @Nullable CompletableFuture<@Nullable Void> room;

  /** The executor has one thread, so that drains never overlap. */
  AsyncEventQueue(DaemonExecutor thread) {
    this.thread = thread;
  }

  @Override
  public Set<Thread> holders() {
    Thread holder = drainer;
    return holder == null ? Set.of() : Set.of(holder);
  }

  @Override
  public void recover() {
    startDrain();
  }

  void post(Runnable delivery) {
    synchronized (this) {
      deliveries.add(delivery);
      if (deliveries.size() > BOUND && room == null) {
        room = new CompletableFuture<>();
      }
    }
    startDrain();
  }

  void awaitRoom() {
    CompletableFuture<@Nullable Void> awaited = room;
    if (awaited != null) {
      DeadlockDetector.awaitPatiently(this, awaited);
    }
  }

  /** Gives the listener a short time to hear what is queued, and drops the rest. */
  void close() {
    thread.close();
    discard();
  }

  private void startDrain() {
    synchronized (this) {
      if (draining) {
        return;
      }
      draining = true;
    }
    try {
      thread.execute(this::drain);
    } catch (RejectedExecutionException closed) {
      discard();
    } catch (Error e) {
      draining = false;
      throw e;
    }
  }

  private void drain() {
    drainer = Thread.currentThread();
    for (Runnable delivery = next(); delivery != null; delivery = next()) {
      try {
        delivery.run();
      } catch (Error e) {
        // A delivery logs its own failure, so even that failed. The later events still go out.
      }
    }
  }

  private synchronized void discard() {
    deliveries.clear();
    next();
  }

  private synchronized @Nullable Runnable next() {
    Runnable delivery = deliveries.poll();
    if (delivery == null) {
      draining = false;
      drainer = null;
    }
    CompletableFuture<@Nullable Void> awaited = room;
    if (awaited != null && deliveries.size() <= BOUND / 2) {
      room = null;
      awaited.complete(null);
    }
    return delivery;
  }
}
