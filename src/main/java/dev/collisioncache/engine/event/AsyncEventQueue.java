package dev.collisioncache.engine.event;

import dev.collisioncache.engine.lock.DeadlockDetector;
import dev.collisioncache.util.DaemonExecutor;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Delivers one asynchronous listener's events in order, on a thread of its own. A writer posts
 * while it holds its key and waits for room only after it has let go, since the listener may need
 * that key. So the queue exceeds its bound by at most one operation's events for each writer.
 */
final class AsyncEventQueue implements DeadlockDetector.Obstacle {
  private static final int BOUND = 1024;
  private static final long POLL_NANOS = 1_000_000;

  private final DaemonExecutor thread;
  private final Queue<Runnable> deliveries = new ArrayDeque<>();
  private boolean draining;
  private volatile @Nullable Thread drainer;

  /** Set while the queue is over its bound. */
  private volatile @Nullable CompletableFuture<@Nullable Void> room;

  AsyncEventQueue(DaemonExecutor thread) {
    this.thread = thread;
  }

  @Override
  public @Nullable Thread holder() {
    return drainer;
  }

  void post(Runnable delivery) {
    synchronized (this) {
      deliveries.add(delivery);
      if (deliveries.size() > BOUND && room == null) {
        room = new CompletableFuture<>();
      }
      if (draining) {
        return;
      }
      draining = true;
    }
    try {
      thread.execute(this::drain);
    } catch (RejectedExecutionException closed) {
      discard();
    }
  }

  void awaitRoom() {
    CompletableFuture<@Nullable Void> awaited = room;
    if (awaited != null) {
      DeadlockDetector.awaitPatiently(this, awaited);
    }
  }

  boolean awaitRoomUntil(long end) {
    while (room != null && System.nanoTime() - end < 0) {
      LockSupport.parkNanos(this, POLL_NANOS);
    }
    return room == null;
  }

  /** Gives the listener a short time to hear what is queued, and drops the rest. */
  void close() {
    thread.close();
    discard();
  }

  private void drain() {
    drainer = Thread.currentThread();
    for (Runnable delivery = next(); delivery != null; delivery = next()) {
      delivery.run();
    }
  }

  private synchronized void discard() {
    deliveries.clear();
    next();
  }

  private synchronized @Nullable Runnable next() {
    Runnable delivery = deliveries.poll();
    CompletableFuture<@Nullable Void> awaited = room;
    if (awaited != null && deliveries.size() <= BOUND / 2) {
      room = null;
      awaited.complete(null);
    }
    if (delivery == null) {
      draining = false;
      drainer = null;
    }
    return delivery;
  }
}
