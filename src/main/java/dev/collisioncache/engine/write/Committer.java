package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.value.PreparedValue;
import dev.collisioncache.engine.write.Mutation.Effect;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreFullException;
import dev.collisioncache.store.StoreListener;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** The {@link Pipeline}'s last steps: changes the store, sends the events and counts. */
public final class Committer<K, V> {
  private final Store<K, V> store;
  private final BatchAccess<K, V> batches;
  private final Expiry<K, V> expiry;
  private final EventDispatcher<K, V> events;
  private final StatsCounter stats;
  private final StoreListener<K> evictions;
  private final Runnable startSweeping;

  /**
   * @param evictions hears of the expired entries that a commit releases
   * @param startSweeping runs before an entry gets a deadline of its own
   */
  public Committer(
      Store<K, V> store,
      BatchAccess<K, V> batches,
      Expiry<K, V> expiry,
      EventDispatcher<K, V> events,
      StatsCounter stats,
      StoreListener<K> evictions,
      Runnable startSweeping) {
    this.store = store;
    this.batches = batches;
    this.expiry = expiry;
    this.events = events;
    this.stats = stats;
    this.evictions = evictions;
    this.startSweeping = startSweeping;
  }

  /** Applies a mutation's effect to its opened key. Returns what a listener threw. */
  @Nullable RuntimeException commit(Mutation<K, V> mutation, boolean wasWrittenThrough) {
    Entry<K> opened = requireNonNull(mutation.opened);
    if (mutation.isLookup) {
      stats.observeRead(opened.hash(), mutation.isHit);
    }
    if (mutation.effect == Effect.REMOVE || mutation.effect == Effect.UNLOAD) {
      stats.observeRemoval(opened.hash());
    }
    RuntimeException failure = null;
    if (mutation.effect == Effect.PUT || mutation.effect == Effect.LOAD) {
      failure = storeValue(mutation, opened, wasWrittenThrough);
    } else if (mutation.old == null) {
      leaveAbsent(mutation, opened);
    } else if (mutation.effect == Effect.READ) {
      expiry.touch(store, opened);
    } else if (mutation.effect == Effect.RETIME) {
      retime(mutation, opened);
    } else if (mutation.effect != Effect.NONE) {
      failure = remove(mutation, opened);
    }
    countLookup(mutation);
    return failure;
  }

  void countLookup(Mutation<K, V> mutation) {
    if (mutation.isLookup) {
      stats.count(mutation.isHit ? StatsStripe.HITS : StatsStripe.MISSES);
    }
  }

  /** Counts a plain put, or without a lifetime a removal, and returns whether it took place. */
  boolean countPlain(Outcome outcome, int hash, @Nullable Lifetime lifetime) {
    if (outcome == Outcome.REMOVED || outcome == Outcome.ABSENT) {
      stats.observeRemoval(hash);
    } else if (outcome == Outcome.STORED && lifetime != null) {
      stats.observeWrite(hash, lifetime.deadline());
    }
    return count(outcome);
  }

  /** Counts a put or a removal, and returns whether it took place. */
  private boolean count(Outcome outcome) {
    if (outcome != Outcome.STORED && outcome != Outcome.REMOVED) {
      return false;
    }
    stats.count(outcome == Outcome.STORED ? StatsStripe.PUTS : StatsStripe.REMOVALS);
    return true;
  }

  /**
   * Removes an expired entry. A listener's failure is only logged, since the caller did not cause
   * the expiry.
   */
  boolean releaseExpired(Entry<K> opened) {
    boolean removed = store.remove(opened);
    if (removed) {
      reportExpired(opened);
    }
    return removed;
  }

  private @Nullable RuntimeException storeValue(
      Mutation<K, V> mutation, Entry<K> opened, boolean wasWrittenThrough) {
    PreparedValue<V> value = requireNonNull(mutation.prepared);
    Object old = mutation.old;
    Lifetime lifetime =
        expiry.onWrite(
            opened.key(),
            value.value(),
            old == null ? null : opened.lifetime(),
            () -> store.decode(requireNonNull(old)),
            value.timeToLive());
    if (value.timeToLive() != Expiry.UNSET) {
      startSweeping.run();
    }
    Outcome outcome =
        lifetime == null ? Outcome.TOO_LARGE : put(mutation, opened, lifetime, wasWrittenThrough);
    boolean isLate = outcome == Outcome.GONE;
    if (isLate) {
      if (old == null || !mutation.needsEntry) {
        mutation.old = null;
        mutation.isHit = false;
        return storeValue(mutation, batches.current(opened), wasWrittenThrough);
      }
      // The update counts as made just before its entry went, so it does not bring that back.
      outcome = Outcome.STORED;
    }
    if (lifetime == null || outcome != Outcome.STORED) {
      if (outcome == Outcome.TOO_LARGE && old == null) {
        leaveAbsent(mutation, opened);
      }
      return null;
    }
    stats.observeWrite(opened.hash(), lifetime.deadline());
    mutation.applied = old == null || expiry.countsAsStored(lifetime);
    if (old == null && opened.stored() != null) {
      reportExpired(opened);
    }
    EventType type = old == null ? EventType.CREATED : EventType.UPDATED;
    RuntimeException failure =
        isLate
            ? events.sendLateUpdate(opened.key(), old, value.stored())
            : events.send(type, opened.key(), old, value.stored());
    if (mutation.effect == Effect.PUT) {
      count(outcome);
    }
    return failure;
  }

  /**
   * If the store fails after the writer has run, as on a full disk, its old value is stale and is
   * removed. A shared store is asked to do that only if it is full: otherwise it cannot be reached.
   */
  private Outcome put(
      Mutation<K, V> mutation, Entry<K> opened, Lifetime lifetime, boolean wasWrittenThrough) {
    PreparedValue<V> value = requireNonNull(mutation.prepared);
    try {
      return store.put(opened, value.stored(), value.weight(), lifetime);
    } catch (RuntimeException e) {
      boolean isFull = e instanceof StoreFullException;
      if (wasWrittenThrough
          && opened.stored() != null
          && (isFull || !(store instanceof SharedStore))) {
        store.remove(opened);
      }
      if (isFull && mutation.effect == Effect.LOAD) {
        return Outcome.SUPERSEDED;
      }
      throw e;
    }
  }

  /** It is no write of the value, so it sends no event and puts off no refresh. */
  private void retime(Mutation<K, V> mutation, Entry<K> opened) {
    PreparedValue<V> value = requireNonNull(mutation.prepared);
    Lifetime old = opened.lifetime();
    Lifetime fresh =
        requireNonNull(
            expiry.onWrite(opened.key(), value.value(), old, value::value, value.timeToLive()));
    startSweeping.run();
    Lifetime lifetime = new Lifetime(fresh.deadline(), fresh.limit(), old.refreshAt());
    mutation.applied =
        store.put(opened, value.stored(), value.weight(), lifetime) == Outcome.STORED;
  }

  private void leaveAbsent(Mutation<K, V> mutation, Entry<K> opened) {
    if (opened.stored() != null) {
      mutation.applied = releaseExpired(opened) && mutation.lock.kind == Kind.EXPIRE;
    } else if (mutation.effect == Effect.REMOVE || mutation.effect == Effect.UNLOAD) {
      // Removing what is absent still tells a shared store that loads elsewhere are stale.
      store.remove(opened);
    }
  }

  private @Nullable RuntimeException remove(Mutation<K, V> mutation, Entry<K> opened) {
    // Eviction ignores key locks, and an entry that it has taken meanwhile must not end twice.
    if (!store.remove(opened)) {
      return null;
    }
    mutation.applied = true;
    RuntimeException failure = events.send(EventType.REMOVED, opened.key(), mutation.old, null);
    if (mutation.effect == Effect.REMOVE) {
      count(Outcome.REMOVED);
    }
    return failure;
  }

  private void reportExpired(Entry<K> entry) {
    events.sendExpired(entry.key(), entry.stored());
    evictions.evicted(entry.key(), entry.stored(), EvictionCause.EXPIRED);
  }
}
