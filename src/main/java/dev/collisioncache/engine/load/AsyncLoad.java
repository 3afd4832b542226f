package dev.collisioncache.engine.load;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLock.Loaded;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.util.Exceptions;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** One caller's request for a load that it does not wait for. */
final class AsyncLoad<K, V> {
  /** Why the key is loaded. */
  enum Reason {
    /** It was missing: the load in progress will do. */
    MISS,
    /** It is due for a refresh: nothing happens if the key is locked. */
    AGE,
    /** The user asked for a refresh: only a fetch that begins after that will do. */
    REQUEST
  }

  final CompletableFuture<@Nullable V> result = new CompletableFuture<>();

  private final Loads<K, V> loads;
  private final LoadExecutor executor;
  private final K ownKey;
  private final int hash;
  private final Reason reason;
  private final TwoPhaseLoader<K, ?, V> loader;
  private final long timeToLive;

  /**
   * Whether it has waited for a load, so that any other began after this request. Waiting for a
   * write does not show that: its release may hand the key back to an older load.
   */
  private boolean waitedForLoad;

  AsyncLoad(
      Loads<K, V> loads,
      LoadExecutor executor,
      K ownKey,
      int hash,
      Reason reason,
      TwoPhaseLoader<K, ?, V> loader,
      long timeToLive) {
    this.loads = loads;
    this.executor = executor;
    this.ownKey = ownKey;
    this.hash = hash;
    this.reason = reason;
    this.loader = loader;
    this.timeToLive = timeToLive;
  }

  void start() {
    Kind kind = reason == Reason.MISS ? Kind.LOAD : Kind.REFRESH;
    KeyLock<K> lock = new KeyLock<>(ownKey, hash, kind, null);
    // The loader must not get the copy that will be stored.
    K key = loads.store.copyKey(ownKey);
    Load<K, V> load = new Load<>(loads, key, lock, loader, timeToLive, reason == Reason.REQUEST);
    attempt(
        load,
        () -> {
          KeyLock<K> holder = loads.locks.tryAcquire(lock);
          if (holder != null) {
            follow(holder);
          } else if (loader instanceof FutureLoader && reason != Reason.AGE) {
            // This loader does not block, and may need the caller's thread-local state.
            run(load);
          } else {
            executor.execute(() -> attempt(load, () -> run(load)));
          }
        });
  }

  private void run(Load<K, V> load) {
    KeyLock<K> lock = load.keyLock;
    if (!lock.tryAdopt()) {
      loads.locks.release(lock);
      if (reason != Reason.AGE) {
        start();
      }
    } else if (loader instanceof FutureLoader) {
      runWithoutThread(load);
    } else {
      complete(load.run());
    }
  }

  @SuppressWarnings("unchecked")
  private void runWithoutThread(Load<K, V> load) {
    V present = load.open();
    if (present != null) {
      complete(present);
      return;
    }
    load.keyLock.inLoader = true;
    CompletableFuture<?> fetch =
        loads.fetcher.fetchLater(load.key(), (FutureLoader<K, V>) (Object) loader);
    load.keyLock.inLoader = false;
    load.keyLock.detach();
    whenDone(
        fetch,
        (raw, failure) -> {
          Runnable finish =
              () -> {
                Exceptions.rethrow(failure);
                complete(load.finish(raw));
              };
          // A future often ends on an event loop. That must wait neither for a server nor for a
          // processor, which may have overtaken a refresh.
          boolean mayBlock = loads.store instanceof SharedStore || reason != Reason.MISS;
          attempt(load, mayBlock ? () -> executor.execute(() -> attempt(load, finish)) : finish);
        });
  }

  private void follow(KeyLock<K> holder) {
    if (reason == Reason.AGE) {
      return;
    }
    boolean isRecentEnough =
        reason == Reason.MISS || (waitedForLoad && holder.kind == Kind.REFRESH);
    waitedForLoad |= holder.kind.loads();
    Runnable resume =
        () -> {
          Loaded loaded = holder.loaded();
          if (loaded != null && isRecentEnough) {
            result.complete(loads.outcomeOf(loaded));
          } else {
            start();
          }
        };
    // Not on the releasing thread: the future's dependents are the user's code.
    whenDone(
        holder.released(),
        (none, never) -> attempt(null, () -> executor.execute(() -> attempt(null, resume))));
  }

  private void complete(@Nullable V value) {
    loads.pipeline.backPressure();
    result.complete(value);
  }

  /** Runs a step. If that fails, so do the load and this request. */
  private void attempt(@Nullable Load<K, V> load, Runnable step) {
    try {
      step.run();
    } catch (Throwable e) {
      if (load != null) {
        try {
          load.fail(e);
        } catch (Error again) {
          load.keyLock.abandoned = true;
        }
      }
      result.completeExceptionally(e);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The actions handle their own failures.
  static void whenDone(
      CompletableFuture<?> future, BiConsumer<@Nullable Object, @Nullable Throwable> action) {
    future.whenComplete(action);
  }
}
