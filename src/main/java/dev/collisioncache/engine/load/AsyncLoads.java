package dev.collisioncache.engine.load;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.load.AsyncLoad.Reason;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.util.Log;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import javax.cache.CacheException;
import javax.cache.integration.CompletionListener;
import org.jspecify.annotations.Nullable;

/** The loads that run in the background: futures, refreshes and JSR-107's {@code loadAll}. */
public final class AsyncLoads<K, V> {
  private final Log log;
  private final LoadExecutor executor;
  private final Loads<K, V> loads;
  private final @Nullable TwoPhaseLoader<K, ?, V> cacheLoader;

  public AsyncLoads(
      String name,
      LoadExecutor executor,
      Loads<K, V> loads,
      @Nullable TwoPhaseLoader<K, ?, V> cacheLoader) {
    this.executor = executor;
    this.loads = loads;
    this.cacheLoader = cacheLoader;
    log = Log.of(name);
  }

  /** Loads a key that was missing, or joins the load in progress. */
  public CompletableFuture<@Nullable V> load(
      K key, TwoPhaseLoader<K, ?, V> loader, long timeToLive) {
    return start(key, loads.validator.hash(key), Reason.MISS, loader, timeToLive);
  }

  /** Loads distinct keys that were missing, and adds them to the values that were present. */
  public CompletableFuture<Map<K, V>> loadMissing(
      List<K> keys, TwoPhaseLoader<K, ?, V> loader, Map<K, V> values) {
    List<K> copies = keys.stream().map(loads.store::copyKey).toList();
    if (loader instanceof FutureLoader) {
      List<CompletableFuture<@Nullable V>> each =
          copies.stream().map(key -> load(key, loader, Expiry.UNSET)).toList();
      return CompletableFuture.allOf(each.toArray(CompletableFuture<?>[]::new))
          .thenApply(
              done -> {
                for (int i = 0; i < copies.size(); i++) {
                  V value = each.get(i).join();
                  values.compute(copies.get(i), (key, none) -> value);
                }
                return values;
              });
    }
    CompletableFuture<@Nullable Void> done = new CompletableFuture<>();
    startAll(copies, Kind.LOAD, loader, values::put, done);
    return done.thenApply(none -> values);
  }

  /** Calls the listener exactly once, after the entries and synchronous listeners are done. */
  public void loadAll(
      Iterable<? extends K> keys, boolean replace, @Nullable CompletionListener listener) {
    List<K> copies = loads.validator.distinct(keys).stream().map(loads.store::copyKey).toList();
    // Attached first, or a quick load would call the listener on the caller's thread.
    CompletableFuture<@Nullable Void> done = new CompletableFuture<>();
    if (listener == null) {
      logFailure(done, "loadAll failed");
    } else {
      AsyncLoad.whenDone(done, (none, failure) -> report(listener, failure));
    }
    if (cacheLoader == null) {
      done.complete(null);
    } else {
      startAll(copies, replace ? Kind.RELOAD : Kind.LOAD, cacheLoader, (key, value) -> {}, done);
    }
  }

  /** Reloads a key, whatever its age. */
  public CompletableFuture<@Nullable V> refresh(K key) {
    int hash = loads.validator.hash(key);
    if (cacheLoader == null) {
      throw new IllegalStateException(log.about("refresh needs a loader"));
    }
    CompletableFuture<@Nullable V> result =
        start(key, hash, Reason.REQUEST, cacheLoader, Expiry.UNSET);
    logFailure(result, "a refresh failed; the old value stays");
    return result;
  }

  /** Starts the reload of an entry that is due, unless something holds the key. */
  public void refreshDue(K key, int hash) {
    if (!loads.locks.isLoadedElsewhere(key, hash)) {
      logFailure(
          start(key, hash, Reason.AGE, requireNonNull(cacheLoader), Expiry.UNSET),
          "a refresh failed; the old value stays");
    }
  }

  public void close() {
    executor.close();
  }

  private CompletableFuture<@Nullable V> start(
      K key, int hash, Reason reason, TwoPhaseLoader<K, ?, V> loader, long timeToLive) {
    K ownKey = loads.validator.ownKey(key);
    AsyncLoad<K, V> load =
        new AsyncLoad<>(
            loads,
            executor,
            ownKey,
            loads.validator.ownHash(key, hash, ownKey),
            reason,
            loader,
            timeToLive);
    load.start();
    return load.result;
  }

  private void startAll(
      List<K> keys,
      Kind kind,
      TwoPhaseLoader<K, ?, V> loader,
      BiConsumer<K, V> results,
      CompletableFuture<@Nullable Void> done) {
    try {
      executor.execute(
          () -> {
            try {
              loads.loadAll(keys, kind, loader, results);
              done.complete(null);
            } catch (Throwable e) {
              done.completeExceptionally(e);
            }
          });
    } catch (RuntimeException e) {
      done.completeExceptionally(e);
    }
  }

  private void report(CompletionListener listener, @Nullable Throwable failure) {
    try {
      if (failure == null) {
        listener.onCompletion();
      } else {
        listener.onException(failure instanceof Exception e ? e : new CacheException(failure));
      }
    } catch (Throwable e) {
      log.warn("a completion listener failed", e);
    }
  }

  private void logFailure(CompletableFuture<?> future, String message) {
    AsyncLoad.whenDone(
        future,
        (result, failure) -> {
          if (failure != null && !executor.isClosed() && !future.isCancelled()) {
            log.warn(message, failure);
          }
        });
  }
}
