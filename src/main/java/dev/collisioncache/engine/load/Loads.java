package dev.collisioncache.engine.load;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLock.Loaded;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.write.BatchAccess;
import dev.collisioncache.engine.write.Mutation;
import dev.collisioncache.engine.write.Pipeline;
import dev.collisioncache.engine.write.PreparedValue;
import dev.collisioncache.engine.write.Validator;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.util.Exceptions;
import java.util.List;
import java.util.function.BiConsumer;
import javax.cache.CacheException;
import javax.cache.processor.EntryProcessor;
import org.jspecify.annotations.Nullable;

/**
 * Loads one key: lock, look again, fetch, and then settle. Settling decodes unless another value
 * has won, stores unless the lock was revoked, and hands the outcome to the waiters.
 */
public final class Loads<K, V> {
  private static final Loaded ABSENT = new Loaded(null, null);

  // The other classes of this package load through these too.
  final Validator<K, V> validator;
  final Pipeline<K, V> pipeline;
  final Store<K, V> store;
  final BatchAccess<K, V> batches;
  final KeyLockTable<K> locks;
  final StatsCounter stats;
  private final Expiry<K, V> expiry;

  public Loads(
      Validator<K, V> validator,
      Pipeline<K, V> pipeline,
      Store<K, V> store,
      KeyLockTable<K> locks,
      Expiry<K, V> expiry,
      StatsCounter stats) {
    this.validator = validator;
    this.pipeline = pipeline;
    this.store = store;
    this.locks = locks;
    this.expiry = expiry;
    this.stats = stats;
    batches = new BatchAccess<>(store);
  }

  /** Runs a processor. With a loader, its {@code getValue} reads through. */
  public <T> @Nullable T invoke(
      K key,
      @Nullable TwoPhaseLoader<K, ?, V> loader,
      EntryProcessor<K, V, T> processor,
      Object[] arguments) {
    int hash = validator.hash(key);
    requireNonNull(processor, "entryProcessor");
    KeyLock<K> lock =
        new KeyLock<>(validator.ownKey(key), hash, Kind.INSPECT, Thread.currentThread());
    Invocation<K, V, T> invocation =
        new Invocation<>(this, key, lock, loader, processor, arguments);
    Exceptions.rethrow(pipeline.apply(invocation));
    return invocation.result();
  }

  /** Loads distinct keys with one fetch. The kind is LOAD, or RELOAD to replace what is there. */
  public void loadAll(
      List<K> keys, Kind kind, TwoPhaseLoader<K, ?, V> loader, BiConsumer<K, V> results) {
    new BulkLoad<>(this, loader, kind, results).run(keys);
  }

  /** Returns the value of a key that was missing. The kind is LOAD or RACE. */
  public @Nullable V load(K key, int hash, Kind kind, TwoPhaseLoader<K, ?, V> loader) {
    KeyLock<K> lock = new KeyLock<>(validator.ownKey(key), hash, kind, Thread.currentThread());
    for (KeyLock<K> holder = locks.tryAcquire(lock);
        holder != null;
        holder = locks.tryAcquire(lock)) {
      if (holder.isMine() || holder.isRacedByMe()) {
        // A processor or listener may read its own key, but it has the last word on what is stored.
        return loadUnder(holder, key, loader);
      }
      if (kind == Kind.RACE && holder.kind.loads()) {
        holder.addRacer();
        return run(holder, key, loader, Expiry.UNSET);
      }
      holder.await();
      if (holder.loaded != null) {
        return outcomeOf(holder.loaded);
      }
    }
    return run(lock, key, loader, Expiry.UNSET);
  }

  /** Loads for the thread that holds the key, and stores nothing. */
  <R> @Nullable V loadUnder(KeyLock<K> own, K key, TwoPhaseLoader<K, R, V> loader) {
    if (own.inLoader || own.isRacedByMe()) {
      throw new CacheException("A loader cannot load the key that it was called for");
    }
    own.inLoader = true;
    try {
      V value = decode(key, fetch(key, loader), loader);
      stats.count(StatsStripe.LOADS);
      return value;
    } finally {
      own.inLoader = false;
    }
  }

  /** Runs a load whose lock this thread holds or races. */
  <R> @Nullable V run(KeyLock<K> lock, K key, TwoPhaseLoader<K, R, V> loader, long timeToLive) {
    Entry<K> opened = null;
    try {
      R raw = null;
      Object present;
      try {
        validator.checkOpen();
        opened =
            store.open(lock.key, lock.hash, lock.kind == Kind.RELOAD ? Intent.RELOAD : Intent.LOAD);
        present = usable(lock, opened);
        if (present == null) {
          if (lock.isMine()) {
            lock.inLoader = true;
          }
          raw = fetch(key, loader);
        }
      } catch (RuntimeException | Error e) {
        fail(lock, e);
        throw e;
      }
      if (!lock.tryWin()) {
        return present != null ? store.decode(present) : afterLosing(lock, key, raw, loader);
      }
      return present != null
          ? share(lock, present)
          : settle(lock, opened, key, raw, loader, timeToLive);
    } finally {
      if (opened != null) {
        batches.release(opened);
      }
      pipeline.awaitListeners();
    }
  }

  /** Returns the stored value that makes this load needless, if there is one. */
  @Nullable Object usable(KeyLock<K> lock, Entry<K> opened) {
    boolean stale =
        lock.kind == Kind.RELOAD
            || (lock.kind == Kind.REFRESH && expiry.needsRefresh(opened.lifetime()));
    return stale || expiry.hasExpired(opened.lifetime()) ? null : opened.stored();
  }

  /** Ends a won lock with a value that was there already. */
  V share(KeyLock<K> lock, Object stored) {
    release(lock, new Loaded(stored, null));
    return store.decode(stored);
  }

  /** Leaves a lock after a failure, and ends it unless a racer still can. */
  void fail(KeyLock<K> lock, Throwable failure) {
    if (lock.giveUp()) {
      release(lock, new Loaded(null, failure));
    }
  }

  /** Ends a won lock with what was fetched. */
  <R> @Nullable V settle(
      KeyLock<K> lock,
      Entry<K> opened,
      K key,
      @Nullable R raw,
      TwoPhaseLoader<K, R, V> loader,
      long timeToLive) {
    Loaded outcome = ABSENT;
    RuntimeException listenerFailure = null;
    V value;
    try {
      Entry<K> written = lock.isRevoked() ? expiry.live(store.find(key, lock.hash, false)) : null;
      Object winner = written == null ? null : written.stored();
      lock.inLoader = true;
      value = winner != null ? store.decode(winner) : decode(key, raw, loader);
      lock.inLoader = false;
      stats.count(StatsStripe.LOADS);
      PreparedValue<V> write =
          winner != null || value == null ? null : validator.prepare(key, value, timeToLive);
      outcome = new Loaded(write != null ? write.stored() : winner, null);
      if (lock.tryCommit()) {
        validator.checkOpen();
        Entry<K> current = opened.stored() == null ? opened : batches.current(opened);
        listenerFailure = pipeline.apply(new LoadedValue<>(lock, current, write));
      }
    } catch (RuntimeException | Error e) {
      outcome = new Loaded(null, e);
      throw e;
    } finally {
      release(lock, outcome);
    }
    Exceptions.rethrow(listenerFailure);
    return value;
  }

  @Nullable V outcomeOf(Loaded loaded) {
    Exceptions.rethrow(loaded.failure());
    return loaded.stored() == null ? null : store.decode(loaded.stored());
  }

  /** Waits for the winner's decode, not for a fetch, and decodes only if the winner failed. */
  <R> @Nullable V afterLosing(
      KeyLock<K> lock, K key, @Nullable R raw, TwoPhaseLoader<K, R, V> loader) {
    lock.await();
    Loaded loaded = requireNonNull(lock.loaded);
    return loaded.failure() == null ? outcomeOf(loaded) : decode(key, raw, loader);
  }

  private void release(KeyLock<K> lock, Loaded outcome) {
    lock.loaded = outcome;
    locks.release(lock);
  }

  /** Stores what a load found. A refresh that finds nothing removes the entry. */
  private static final class LoadedValue<K, V> extends Mutation<K, V> {
    LoadedValue(KeyLock<K> lock, Entry<K> current, @Nullable PreparedValue<V> value) {
      super(lock.key, lock);
      opened = current;
      prepared = value;
    }

    @Override
    protected void decide() {
      if (prepared != null) {
        effect = Effect.LOAD;
      } else if (lock.kind == Kind.REFRESH) {
        effect = Effect.UNLOAD;
      }
    }
  }

  private <R> @Nullable R fetch(K key, TwoPhaseLoader<K, R, V> loader) {
    try {
      return loader.fetch(key);
    } catch (Exception e) {
      stats.count(StatsStripe.LOAD_FAILURES);
      throw Exceptions.ofLoader(e);
    }
  }

  private <R> @Nullable V decode(K key, @Nullable R raw, TwoPhaseLoader<K, R, V> loader) {
    try {
      return raw == null ? null : loader.decode(key, raw);
    } catch (Exception e) {
      stats.count(StatsStripe.LOAD_FAILURES);
      throw Exceptions.ofLoader(e);
    }
  }
}
