package dev.collisioncache.engine.load;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLock.Loaded;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.write.Mutation;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.util.Exceptions;
import org.jspecify.annotations.Nullable;

/**
 * One thread's or future's part in loading a key whose lock it holds or races for: {@link #open},
 * fetch, {@link #finish}. After a failure at any step, its owner calls {@link #fail}.
 */
final class Load<K, V> extends Mutation<K, V> {
  /** A field, so that its owner can mark it as abandoned without making a call. */
  final KeyLock<K> keyLock;

  private final Loads<K, V> loads;
  private final TwoPhaseLoader<K, ?, V> loader;
  private final long timeToLive;

  /** Whether it fetches even if the key has a value. */
  private final boolean forced;

  /** The key as it was opened before the fetch, until that is released. */
  @Nullable Entry<K> lease;

  private boolean fetchEnded;
  private boolean won;

  Load(
      Loads<K, V> loads,
      K key,
      KeyLock<K> lock,
      TwoPhaseLoader<K, ?, V> loader,
      long timeToLive,
      boolean forced) {
    super(key, lock);
    this.loads = loads;
    keyLock = lock;
    this.loader = loader;
    this.timeToLive = timeToLive;
    this.forced = forced;
  }

  K key() {
    return key;
  }

  /** Takes all steps on this thread. */
  @Nullable V run() {
    V present = open();
    if (present != null) {
      return present;
    }
    if (lock.isHeldByMe()) {
      lock.inLoader = true;
    }
    return finish(loads.fetcher.fetch(key, loader));
  }

  @Nullable V open() {
    loads.validator.checkOpen();
    lease = loads.store.open(lock.key, lock.hash, forced ? Intent.RELOAD : Intent.LOAD);
    return lookAgain();
  }

  /** If the opened key has a value after all, that ends this part and is returned. */
  @Nullable V lookAgain() {
    Entry<K> entry = requireNonNull(lease);
    boolean stale =
        forced
            || loads.expiry.hasExpired(entry.lifetime())
            || (lock.kind == Kind.REFRESH && loads.expiry.needsRefresh(entry.lifetime()));
    V present = stale ? null : loads.decoder.decode(entry.stored());
    if (present != null) {
      // Only leave the load. It may be a reload of this very value, which must go on.
      giveUp();
      if (won) {
        // A skipped refresh gives its waiters no result, so a requested one still fetches.
        if (lock.kind != Kind.REFRESH) {
          lock.succeed(entry.stored());
        }
        loads.locks.release(lock);
        // The waiters may be reading the result now, so a later failure must not change it.
        won = false;
      }
      releaseLease();
    }
    return present;
  }

  /** The winner decodes and stores. A loser waits for that, and decodes only if it failed. */
  @Nullable V finish(@Nullable Object raw) {
    if (tryWin()) {
      return settle(raw);
    }
    releaseLease();
    lock.await();
    Loaded loaded = lock.loaded();
    return loaded != null && loaded.failure() == null
        ? loads.outcomeOf(loaded)
        : loads.fetcher.decode(key, raw, loader);
  }

  /** Ends the load for the waiters too, unless a racer still can, or it has ended already. */
  void fail(Throwable failure) {
    if (!fetchEnded) {
      giveUp();
    }
    if (won) {
      lock.fail(failure);
      loads.locks.release(lock);
    }
    releaseLease();
  }

  /** A refresh that finds nothing removes the entry. */
  @Override
  protected void decide() {
    if (prepared != null) {
      effect = Effect.LOAD;
    } else if (lock.kind == Kind.REFRESH) {
      effect = Effect.UNLOAD;
    }
  }

  private @Nullable V settle(@Nullable Object raw) {
    // A value that was written during the fetch is newer, and spares the decode.
    Entry<K> written =
        lock.isRevoked() ? loads.expiry.live(loads.store.find(key, lock.hash, false)) : null;
    Object stored = written == null ? null : written.stored();
    V value = loads.decoder.decode(stored);
    if (value == null) {
      lock.inLoader = true;
      value = loads.fetcher.decode(key, raw, loader);
      prepared = value == null ? null : loads.validator.prepare(key, value, timeToLive);
      stored = prepared == null ? null : prepared.stored();
    }
    lock.inLoader = false;
    loads.stats.count(StatsStripe.LOADS);
    RuntimeException listenerFailure = null;
    if (lock.tryCommit()) {
      loads.validator.checkOpen();
      Entry<K> first = requireNonNull(lease);
      opened = first.stored() == null ? first : loads.batches.current(first);
      listenerFailure = loads.pipeline.apply(this);
    }
    lock.succeed(stored);
    loads.locks.release(lock);
    releaseLease();
    Exceptions.rethrow(listenerFailure);
    return value;
  }

  private void giveUp() {
    won = lock.giveUp();
    fetchEnded = true;
  }

  private boolean tryWin() {
    won = lock.tryWin();
    fetchEnded = true;
    return won;
  }

  private void releaseLease() {
    Entry<K> entry = lease;
    if (entry != null) {
      loads.batches.release(entry);
      lease = null;
    }
  }
}
