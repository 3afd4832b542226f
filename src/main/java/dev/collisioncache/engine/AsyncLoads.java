package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.util.Log;
import java.time.Duration;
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

  private final Engine<K, V> engine;
  private final Background ownThreads;
  private final Executor executor;

  AsyncLoads(Engine<K, V> engine) {
    this.engine = engine;
    ownThreads = new Background("collision-loader", engine.options.classLoader, MAX_THREADS);
    executor = engine.options.executor == null ? ownThreads : engine.options.executor;
  }

  /** Each caller gets a future of its own, so cancelling one harms no other. */
  public CompletableFuture<@Nullable V> get(
      K key, @Nullable TwoPhaseLoader<K, ?, V> loader, @Nullable Duration timeToLive) {
    V present = engine.get(key, null);
    CompletableFuture<@Nullable V> result = new CompletableFuture<>();
    if (present != null || loader == null) {
      result.complete(present);
    } else {
      K ownKey = engine.pipeline.ownKey(key);
      load(ownKey, loader, timeToLive == null ? Expiry.UNSET : Expiry.millis(timeToLive), result);
    }
    return result;
  }

  /** Calls the listener exactly once, after the entries and synchronous listeners are done. */
  public void loadAll(
      Iterable<? extends K> keys, boolean replace, @Nullable CompletionListener listener) {
    List<K> copies = engine.distinct(keys).stream().map(engine.store::copyKey).toList();
    Consumer<@Nullable Exception> report =
        failure -> {
          if (listener == null) {
            if (failure != null && !engine.isClosed()) {
              Log.of(engine.options.name).warn("loadAll failed", failure);
            }
          } else if (failure == null) {
            listener.onCompletion();
          } else {
            listener.onException(failure);
          }
        };
    TwoPhaseLoader<K, ?, V> loader = engine.loader;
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
      new BulkLoad<>(engine, loader, replace ? Kind.RELOAD : Kind.LOAD, (key, value) -> {})
          .run(keys);
    } catch (RuntimeException e) {
      failure = e;
    } catch (Error e) {
      failure = new CacheException(e);
    }
    try {
      report.accept(failure);
    } catch (RuntimeException e) {
      Log.of(engine.options.name).warn("a completion listener failed", e);
    }
  }

  /** Starts a reload, unless something holds the key. */
  void refresh(K key, int hash) {
    if (engine.claims.isLoadedElsewhere(key, hash)) {
      return;
    }
    Claim<K> claim = new Claim<>(engine.store.copyKey(key), hash, Kind.REFRESH, null);
    if (engine.claims.tryAcquire(claim) == null) {
      CompletableFuture<@Nullable V> result = new CompletableFuture<>();
      whenDone(
          result,
          failure -> {
            if (failure != null && !engine.isClosed()) {
              Log.of(engine.options.name).warn("a refresh failed; the old value stays", failure);
            }
          });
      start(claim, requireNonNull(engine.loader), Expiry.UNSET, result);
    }
  }

  void close() {
    ownThreads.close();
  }

  private void load(
      K ownKey,
      TwoPhaseLoader<K, ?, V> loader,
      long timeToLive,
      CompletableFuture<@Nullable V> result) {
    Claim<K> claim = new Claim<>(ownKey, engine.hashing.hash(ownKey), Kind.LOAD, null);
    Claim<K> holder = engine.claims.tryAcquire(claim);
    if (holder == null) {
      start(claim, loader, timeToLive, result);
      return;
    }
    Runnable resume =
        () -> {
          try {
            if (holder.loaded == null) {
              load(ownKey, loader, timeToLive, result);
            } else {
              result.complete(engine.loads.outcomeOf(holder.loaded));
            }
          } catch (RuntimeException | Error e) {
            result.completeExceptionally(e);
          }
        };
    // Not on the releasing thread: the future's dependents are the user's code.
    whenDone(holder.released(), unused -> submit(resume, result::completeExceptionally));
  }

  private void start(
      Claim<K> claim,
      TwoPhaseLoader<K, ?, V> loader,
      long timeToLive,
      CompletableFuture<@Nullable V> result) {
    K loaderKey = loaderKey(claim);
    submit(
        () -> {
          try {
            if (claim.tryAdopt()) {
              result.complete(engine.loads.run(claim, loaderKey, loader, timeToLive));
              return;
            }
            engine.claims.release(claim);
            if (claim.kind != Kind.REFRESH) {
              load(claim.key, loader, timeToLive, result);
            }
          } catch (RuntimeException | Error e) {
            result.completeExceptionally(e);
          }
        },
        refusal -> {
          engine.loads.fail(claim, refusal);
          result.completeExceptionally(refusal);
        });
  }

  /** The loader must not get the copy that will be stored. */
  private K loaderKey(Claim<K> claim) {
    try {
      return engine.store.copyKey(claim.key);
    } catch (RuntimeException | Error e) {
      engine.loads.fail(claim, e);
      throw e;
    }
  }

  private void submit(Runnable task, Consumer<? super RuntimeException> onRefusal) {
    try {
      executor.execute(task);
    } catch (RuntimeException e) {
      onRefusal.accept(
          engine.isClosed()
              ? engine.closedException()
              : new CacheException("The executor refused a load", e));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The actions handle their own failures.
  private static void whenDone(CompletableFuture<?> future, Consumer<@Nullable Throwable> action) {
    future.whenComplete((unused, failure) -> action.accept(failure));
  }
}
