package dev.collisioncache.engine.load;

import dev.collisioncache.util.DaemonExecutor;
import dev.collisioncache.util.Lifecycle;
import java.util.concurrent.Executor;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Runs a cache's background loads on the user's executor, or else on threads of its own. */
public final class LoadExecutor implements Executor {
  /** Loaders mostly wait, so there are more threads than cores. */
  private static final int MAX_THREADS = 32;

  private final Lifecycle lifecycle;
  private final DaemonExecutor ownThreads;
  private final Executor executor;

  public LoadExecutor(Lifecycle lifecycle, ClassLoader classLoader, @Nullable Executor executor) {
    this.lifecycle = lifecycle;
    ownThreads = new DaemonExecutor("collision-loader", classLoader, MAX_THREADS);
    this.executor = executor == null ? ownThreads : executor;
  }

  @Override
  public void execute(Runnable task) {
    try {
      executor.execute(task);
    } catch (Exception e) {
      lifecycle.checkOpen();
      throw new CacheException("The executor refused a load", e);
    }
  }

  boolean isClosed() {
    return lifecycle.isClosed();
  }

  void close() {
    ownThreads.close();
  }
}
