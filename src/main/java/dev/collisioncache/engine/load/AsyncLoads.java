package dev.collisioncache.engine.load;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.util.DaemonExecutor;
import dev.collisioncache.util.Lifecycle;
import dev.collisioncache.util.Log;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import javax.cache.CacheException;
import javax.cache.integration.CompletionListener;
import org.jspecify.annotations.Nullable;

/** The loads that run in the background: futures, refreshes and JSR-107's {@code loadAll}. */
public final class AsyncLoads<K, V> {
  /** Loaders mostly wait, so there are more threads than cores. */
  private static final int MAX_THREADS = 32;

  private final Log log;
  private final Lifecycle lifecycle;
  private final Loads<K, V> loads;
  private final @Nullable TwoPhaseLoader<K, ?, V> cacheLoader;
  private final DaemonExecutor ownThreads;
  private final Executor executor;

  /** Without an executor, the cache has threads of its own. */
  public AsyncLoads(
      String name,
      ClassLoader classLoader,
      @Nullable Executor executor,
      Lifecycle lifecycle,
      Loads<K, V> loads,
      @Nullable TwoPhaseLoader<K, ?, V> cacheLoader) {
    this.lifecycle = lifecycle;
    this.loads = loads;
    this.cacheLoader = cacheLoader;
    log = Log.of(name);
    ownThreads = new DaemonExecutor("collision-loader", classLoader, MAX_THREADS);
    this.executor = executor == null ? ownThreads : executor;
  }

  /** Loads a key that was missing, or joins the load in progress. */
  public CompletableFuture<@Nullable V> load(
      K key, TwoPhaseLoader<K, ?, V> loader, long timeToLive) {
    CompletableFuture<@Nullable V> result = new CompletableFuture<>();
    load(loads.validator.ownKey(key), loader, timeToLive, result);
    return result;
  }

  /** Calls the listener exactly once, after the entries and synchronous listeners are done. */
  public void loadAll(
      Iterable<? extends K> keys, boolean replace, @Nullable CompletionListener listener) {
    List<K> copies = loads.validator.distinct(keys).stream().map(loads.store::copyKey).toList();
    Consumer<@Nullable Exception> report =
        failure -> {
          if (listener == null) {
            if (failure != null && !lifecycle.isClosed()) {
              log.warn("loadAll failed", failure);
            }
          } else if (failure == null) {
            listener.onCompletion();
          } else {
            listener.onException(failure);
          }
        };
    TwoPhaseLoader<K, ?, V> loader = cacheLoader;
    if (loader == null) {
      report.accept(null);
    } else {
      submit(() -> runAll(copies, replace, loader, report), report);
    }
  }

  private void runAll(
      List<K> keys,
      boolean replace,
      TwoPhaseLoader<K, ?, V> loader,
      Consumer<@Nullable Exception> report) {
    Exception failure = null;
    try {
      loads.loadAll(keys, replace ? Kind.RELOAD : Kind.LOAD, loader, (key, value) -> {});
    } catch (RuntimeException e) {
      failure = e;
    } catch (Error e) {
      failure = new CacheException(e);
    }
    try {
      report.accept(failure);
    } catch (RuntimeException e) {
      log.warn("a completion listener failed", e);
    }
  }

  /** Starts a reload, unless something holds the key. */
  public void refresh(K key, int hash) {
    if (loads.locks.isLoadedElsewhere(key, hash)) {
      return;
    }
    KeyLock<K> lock = new KeyLock<>(loads.store.copyKey(key), hash, Kind.REFRESH, null);
    if (loads.locks.tryAcquire(lock) == null) {
      CompletableFuture<@Nullable V> result = new CompletableFuture<>();
      whenDone(
          result,
          failure -> {
            if (failure != null && !lifecycle.isClosed()) {
              log.warn("a refresh failed; the old value stays", failure);
            }
          });
      start(lock, requireNonNull(cacheLoader), Expiry.UNSET, result);
    }
  }

  public void close() {
    ownThreads.close();
  }

  private void load(
      K ownKey,
      TwoPhaseLoader<K, ?, V> loader,
      long timeToLive,
      CompletableFuture<@Nullable V> result) {
    KeyLock<K> lock = new KeyLock<>(ownKey, loads.validator.hash(ownKey), Kind.LOAD, null);
    KeyLock<K> holder = loads.locks.tryAcquire(lock);
    if (holder == null) {
      start(lock, loader, timeToLive, result);
      return;
    }
    Runnable resume =
        () -> {
          try {
            if (holder.loaded == null) {
              load(ownKey, loader, timeToLive, result);
            } else {
              result.complete(loads.outcomeOf(holder.loaded));
            }
          } catch (RuntimeException | Error e) {
            result.completeExceptionally(e);
          }
        };
    // Not on the releasing thread: the future's dependents are the user's code.
    whenDone(holder.released(), unused -> submit(resume, result::completeExceptionally));
  }

  private void start(
      KeyLock<K> lock,
      TwoPhaseLoader<K, ?, V> loader,
      long timeToLive,
      CompletableFuture<@Nullable V> result) {
    K loaderKey = loaderKey(lock);
    submit(
        () -> {
          try {
            if (lock.tryAdopt()) {
              result.complete(loads.run(lock, loaderKey, loader, timeToLive));
              return;
            }
            loads.locks.release(lock);
            if (lock.kind != Kind.REFRESH) {
              load(lock.key, loader, timeToLive, result);
            }
          } catch (RuntimeException | Error e) {
            result.completeExceptionally(e);
          }
        },
        refusal -> {
          loads.fail(lock, refusal);
          result.completeExceptionally(refusal);
        });
  }

  /** The loader must not get the copy that will be stored. */
  private K loaderKey(KeyLock<K> lock) {
    try {
      return loads.store.copyKey(lock.key);
    } catch (RuntimeException | Error e) {
      loads.fail(lock, e);
      throw e;
    }
  }

  private void submit(Runnable task, Consumer<? super RuntimeException> onRefusal) {
    try {
      executor.execute(task);
    } catch (RuntimeException e) {
      onRefusal.accept(
          lifecycle.isClosed()
              ? lifecycle.closedException()
              : new CacheException("The executor refused a load", e));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The actions handle their own failures.
  private static void whenDone(CompletableFuture<?> future, Consumer<@Nullable Throwable> action) {
    future.whenComplete((unused, failure) -> action.accept(failure));
  }
}
