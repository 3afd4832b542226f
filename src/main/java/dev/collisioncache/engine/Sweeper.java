package dev.collisioncache.engine;

import dev.collisioncache.store.Ticker;
import dev.collisioncache.util.Daemons;
import dev.collisioncache.util.Log;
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
final class Sweeper {
  private static final long PERIOD_NANOS = 250_000_000;
  private static final ReentrantLock LOCK = new ReentrantLock();

  /** Weak, because a native cache need not be closed. */
  private static final Set<Engine<?, ?>> ENGINES = Collections.newSetFromMap(new WeakHashMap<>());

  private static @Nullable Thread thread;

  private Sweeper() {}

  static void register(Engine<?, ?> engine) {
    LOCK.lock();
    try {
      if (!engine.isClosed() && ENGINES.add(engine) && thread == null) {
        Thread started = Daemons.create("collision-expiry", Sweeper::run, null);
        started.start();
        thread = started;
      }
    } finally {
      LOCK.unlock();
    }
  }

  static void unregister(Engine<?, ?> engine) {
    Thread ending = null;
    LOCK.lock();
    try {
      if (ENGINES.remove(engine) && ENGINES.isEmpty()) {
        ending = thread;
        thread = null;
      }
    } finally {
      LOCK.unlock();
    }
    if (ending != null) {
      LockSupport.unpark(ending);
      Daemons.join(List.of(ending), Background.GRACE_MILLIS);
    }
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
    List<Engine<?, ?>> engines;
    LOCK.lock();
    try {
      if (thread != Thread.currentThread()) {
        return false;
      }
      engines = new ArrayList<>(ENGINES);
      if (engines.isEmpty()) {
        thread = null;
        return false;
      }
    } finally {
      LOCK.unlock();
    }
    boolean workIsLeft = false;
    for (Engine<?, ?> engine : engines) {
      workIsLeft |= sweep(engine);
    }
    if (workIsLeft) {
      // Skips the pause before the next round.
      LockSupport.unpark(Thread.currentThread());
    }
    return true;
  }

  /** Returns whether the cache needs another turn. */
  private static boolean sweep(Engine<?, ?> engine) {
    Thread self = Thread.currentThread();
    self.setContextClassLoader(engine.options.classLoader);
    try {
      return engine.owner.sweepOneTurn();
    } catch (RuntimeException | Error e) {
      if (!engine.isClosed()) {
        Log.of(engine.options.name).warn("expired entries could not be released", e);
      }
      return false;
    } finally {
      self.setContextClassLoader(null);
    }
  }
}
