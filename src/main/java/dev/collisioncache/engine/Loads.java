package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.Change.Effect;
import dev.collisioncache.engine.Change.Write;
import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.engine.Claim.Loaded;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Loads one key: claim, look again, fetch, and then settle. Settling decodes unless another value
 * has won, stores unless the claim was revoked, and hands the outcome to the waiters.
 */
final class Loads<K, V> {
  private static final Loaded ABSENT = new Loaded(null, null);

  private final Engine<K, V> engine;
  private final Pipeline<K, V> pipeline;
  private final Store<K, V> store;
  private final Claims<K> claims;
  private final Counters counters;

  Loads(Engine<K, V> engine) {
    this.engine = engine;
    pipeline = engine.pipeline;
    store = engine.store;
    claims = engine.claims;
    counters = engine.counters;
  }

  /** Returns the value of a key that was missing. The kind is LOAD, RACE or RELOAD. */
  @Nullable V load(K key, int hash, Kind kind, TwoPhaseLoader<K, ?, V> loader, long timeToLive) {
    Claim<K> claim = new Claim<>(pipeline.ownKey(key), hash, kind, Thread.currentThread());
    for (Claim<K> holder = claims.tryAcquire(claim);
        holder != null;
        holder = claims.tryAcquire(claim)) {
      if (holder.isMine() || holder.isRacedByMe()) {
        // A processor or listener may read its own key, but it has the last word on what is stored.
        return loadUnder(holder, key, loader);
      }
      if (kind == Kind.RACE && holder.kind.loads()) {
        holder.addRacer();
        return run(holder, key, loader, timeToLive);
      }
      holder.await();
      if (holder.loaded != null && kind != Kind.RELOAD) {
        return outcomeOf(holder.loaded);
      }
    }
    return run(claim, key, loader, timeToLive);
  }

  /** Loads for the thread that holds the key, and stores nothing. */
  <R> @Nullable V loadUnder(Claim<K> own, K key, TwoPhaseLoader<K, R, V> loader) {
    if (own.inLoader || own.isRacedByMe()) {
      throw new CacheException("A loader cannot load the key that it was called for");
    }
    own.inLoader = true;
    try {
      V value = decode(key, fetch(key, loader), loader);
      counters.count(Tally.LOADS);
      return value;
    } finally {
      own.inLoader = false;
    }
  }

  /** Runs a load whose claim this thread holds or races. */
  <R> @Nullable V run(Claim<K> claim, K key, TwoPhaseLoader<K, R, V> loader, long timeToLive) {
    Entry<K> opened = null;
    try {
      R raw = null;
      Object present;
      try {
        engine.checkOpen();
        opened =
            store.open(
                claim.key, claim.hash, claim.kind == Kind.RELOAD ? Intent.RELOAD : Intent.LOAD);
        present = usable(claim, opened);
        if (present == null) {
          if (claim.isMine()) {
            claim.inLoader = true;
          }
          raw = fetch(key, loader);
        }
      } catch (RuntimeException | Error e) {
        fail(claim, e);
        throw e;
      }
      if (!claim.tryWin()) {
        return present != null ? store.decode(present) : afterLosing(claim, key, raw, loader);
      }
      return present != null
          ? share(claim, present)
          : settle(claim, opened, key, raw, loader, timeToLive);
    } finally {
      if (opened != null) {
        engine.batches.release(opened);
      }
      engine.events.awaitRoom();
    }
  }

  /** Returns the stored value that makes this load needless, if there is one. */
  @Nullable Object usable(Claim<K> claim, Entry<K> opened) {
    boolean stale =
        claim.kind == Kind.RELOAD
            || (claim.kind == Kind.REFRESH && engine.expiry.needsRefresh(opened.lifetime()));
    return stale || engine.expiry.hasExpired(opened.lifetime()) ? null : opened.stored();
  }

  /** Ends a won claim with a value that was there already. */
  V share(Claim<K> claim, Object stored) {
    release(claim, new Loaded(stored, null));
    return store.decode(stored);
  }

  /** Leaves a claim after a failure, and ends it unless a racer still can. */
  void fail(Claim<K> claim, Throwable failure) {
    if (claim.giveUp()) {
      release(claim, new Loaded(null, failure));
    }
  }

  /** Ends a won claim with what was fetched. */
  <R> @Nullable V settle(
      Claim<K> claim,
      Entry<K> opened,
      K key,
      @Nullable R raw,
      TwoPhaseLoader<K, R, V> loader,
      long timeToLive) {
    Loaded outcome = ABSENT;
    RuntimeException listenerFailure = null;
    V value;
    try {
      Object winner = claim.isRevoked() ? engine.peek(key, claim.hash) : null;
      claim.inLoader = true;
      value = winner != null ? store.decode(winner) : decode(key, raw, loader);
      claim.inLoader = false;
      counters.count(Tally.LOADS);
      Write<V> write =
          winner != null || value == null ? null : pipeline.prepare(key, value, timeToLive);
      outcome = new Loaded(write != null ? write.stored() : winner, null);
      if (claim.tryCommit()) {
        engine.checkOpen();
        listenerFailure = commit(claim, opened, write);
      }
    } catch (RuntimeException | Error e) {
      outcome = new Loaded(null, e);
      throw e;
    } finally {
      release(claim, outcome);
    }
    Failures.rethrow(listenerFailure);
    return value;
  }

  @Nullable V outcomeOf(Loaded loaded) {
    Failures.rethrow(loaded.failure());
    return loaded.stored() == null ? null : store.decode(loaded.stored());
  }

  private @Nullable RuntimeException commit(
      Claim<K> claim, Entry<K> opened, @Nullable Write<V> write) {
    Change<K, V> change =
        pipeline.judge(claim, opened.stored() == null ? opened : engine.batches.current(opened));
    if (write != null) {
      change.set(Effect.LOAD, write);
    } else if (claim.kind == Kind.REFRESH) {
      change.effect = Effect.UNLOAD;
    }
    return pipeline.commit(change);
  }

  /** Waits for the winner's decode, not for a fetch, and decodes only if the winner failed. */
  <R> @Nullable V afterLosing(
      Claim<K> claim, K key, @Nullable R raw, TwoPhaseLoader<K, R, V> loader) {
    claim.await();
    Loaded loaded = requireNonNull(claim.loaded);
    return loaded.failure() == null ? outcomeOf(loaded) : decode(key, raw, loader);
  }

  private void release(Claim<K> claim, Loaded outcome) {
    claim.loaded = outcome;
    claims.release(claim);
  }

  private <R> @Nullable R fetch(K key, TwoPhaseLoader<K, R, V> loader) {
    try {
      return loader.fetch(key);
    } catch (Exception e) {
      counters.count(Tally.LOAD_FAILURES);
      throw Failures.ofLoader(e);
    }
  }

  private <R> @Nullable V decode(K key, @Nullable R raw, TwoPhaseLoader<K, R, V> loader) {
    try {
      return raw == null ? null : loader.decode(key, raw);
    } catch (Exception e) {
      counters.count(Tally.LOAD_FAILURES);
      throw Failures.ofLoader(e);
    }
  }
}
