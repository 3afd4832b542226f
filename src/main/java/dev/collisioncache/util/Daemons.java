package dev.collisioncache.util;

import java.security.PrivilegedAction;
import java.util.Collection;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Makes and ends background threads, which keep nothing of the application that started them. */
public final class Daemons {
  private Daemons() {}

  public static Thread create(String name, Runnable task, @Nullable ClassLoader classLoader) {
    PrivilegedAction<Thread> create = () -> new Thread(null, task, name, 0, false);
    Thread thread = Runtime.version().feature() < 24 ? withoutCallers(create) : create.run();
    thread.setDaemon(true);
    thread.setContextClassLoader(classLoader);
    return thread;
  }

  /** Before Java 24, a new thread keeps the class loaders of all code on its creator's stack. */
  @SuppressWarnings("removal")
  private static Thread withoutCallers(PrivilegedAction<Thread> create) {
    return java.security.AccessController.doPrivileged(create);
  }

  /** Gives other threads a short time to end. */
  public static void join(Collection<Thread> ending, long graceMillis) {
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(graceMillis);
    boolean interrupted = Thread.interrupted();
    for (Thread thread : ending) {
      try {
        if (thread != Thread.currentThread()) {
          TimeUnit.NANOSECONDS.timedJoin(thread, end - System.nanoTime());
        }
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
