package dev.collisioncache.engine.write;

import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.value.PreparedValue;
import dev.collisioncache.engine.write.Mutation.Effect;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.SharedStore.Exchange;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.SharedStore.Requirement;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Exceptions;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The short way past the {@link Pipeline}. A put or a removal that no writer or listener hears of
 * runs none of the user's code, so it first tries a plain write, which needs no key lock and
 * allocates nothing. What cannot be written that way goes to the pipeline.
 */
public final class PlainWrites<K, V> {
  private final Store<K, V> store;
  private final BatchAccess<K, V> batches;
  private final KeyLockTable<K> locks;
  private final Expiry<K, V> expiry;
  private final Pipeline<K, V> pipeline;
  private final Committer<K, V> committer;
  private final EventDispatcher<K, V> events;
  private final boolean hasWriter;

  public PlainWrites(
      Store<K, V> store,
      BatchAccess<K, V> batches,
      KeyLockTable<K> locks,
      Expiry<K, V> expiry,
      Pipeline<K, V> pipeline,
      Committer<K, V> committer,
      EventDispatcher<K, V> events,
      boolean hasWriter) {
    this.store = store;
    this.batches = batches;
    this.locks = locks;
    this.expiry = expiry;
    this.pipeline = pipeline;
    this.committer = committer;
    this.events = events;
    this.hasWriter = hasWriter;
  }

  /** Returns whether the value was stored. */
  boolean put(K key, K ownKey, int hash, V value, Object stored, int weight, long timeToLive) {
    Lifetime created = plainLifetime(key, value, timeToLive);
    Outcome outcome =
        created == null
            ? Outcome.NEEDS_LOCK
            : store.tryPut(ownKey, hash, stored, weight, created, updated(created));
    return outcome != Outcome.NEEDS_LOCK
        ? committer.countPlain(outcome, hash, created)
        : applied(key, ownKey, hash, new PreparedValue<>(value, stored, weight, timeToLive));
  }

  /** Returns whether an entry was removed. */
  boolean remove(K key, int hash) {
    Outcome outcome = allowsPlainWrites() ? store.tryRemove(key, hash) : Outcome.NEEDS_LOCK;
    return outcome != Outcome.NEEDS_LOCK
        ? committer.countPlain(outcome, hash, null)
        : applied(key, store.copyKey(key), hash, null);
  }

  /** Removes an entry by its stored key, which a copy of that key may not equal. */
  boolean removeFound(Entry<K> entry) {
    K key = entry.key();
    Outcome outcome = allowsPlainWrites() ? store.tryRemove(key, entry.hash()) : Outcome.NEEDS_LOCK;
    return outcome != Outcome.NEEDS_LOCK
        ? committer.countPlain(outcome, entry.hash(), null)
        : applied(store.copyKey(key), key, entry.hash(), null);
  }

  /** Runs a conditional write, in one round trip where it can, and throws what a listener threw. */
  void applyIf(ConditionalWrite<K, V> write) {
    if (write.needsEntry && isAbsentAndLoading(write.lock.key, write.lock.hash)) {
      // It misses at once, and neither waits for that load nor revokes it.
      committer.countLookup(write);
    } else if (!(store instanceof SharedStore<K, V> shared && tryExchange(shared, write))) {
      Exceptions.rethrow(pipeline.apply(write));
    }
  }

  /** Runs puts, or removals, of distinct keys one by one. Returns what a listener threw. */
  @Nullable RuntimeException applyAll(List<BlindWrite<K, V>> batch) {
    RuntimeException failure = null;
    for (BlindWrite<K, V> write : tryPlainWrites(batch)) {
      failure = Exceptions.merge(failure, pipeline.apply(write));
      write.forgetOld();
    }
    return failure;
  }

  private boolean applied(K key, K ownKey, int hash, @Nullable PreparedValue<V> value) {
    BlindWrite<K, V> write = new BlindWrite<>(key, new KeyLock<>(ownKey, hash, Kind.WRITE), value);
    Exceptions.rethrow(pipeline.apply(write));
    return write.applied;
  }

  private boolean isAbsentAndLoading(K key, int hash) {
    return locks.isLoadedElsewhere(key, hash)
        && expiry.live(store.findKey(key, hash, false)) == null;
  }

  /** Has the store check the condition and write, without a lock. Returns false if it cannot. */
  private boolean tryExchange(SharedStore<K, V> shared, ConditionalWrite<K, V> write) {
    PlainWrite<K> plain = asPlainWrite(write);
    Requirement requirement = plain == null ? null : write.requirement(store);
    if (plain == null || requirement == null) {
      return false;
    }
    Exchange<K> exchange = shared.tryIf(plain, requirement);
    Outcome outcome = exchange.outcome();
    if (outcome == Outcome.NEEDS_LOCK) {
      return false;
    }
    Entry<K> old = exchange.old();
    write.old = old == null ? null : old.stored();
    // The store saw only bytes, which may be unreadable, or those of an equal value.
    boolean heldExpected = outcome != Outcome.ABSENT && requirement.expected() != null;
    boolean isUnreadable = old != null && !heldExpected && pipeline.isUnreadable(write);
    if (outcome == Outcome.ABSENT && old != null) {
      if (isUnreadable) {
        return false;
      }
      write.decide();
      if (write.changesKey()) {
        return false;
      }
      if (write.effect == Effect.READ) {
        expiry.touch(store, old);
      }
    } else if (isUnreadable) {
      write.old = null;
      if (outcome == Outcome.REMOVED || (write.needsReadableValue() && takeBack(shared, plain))) {
        outcome = Outcome.ABSENT;
      }
    }
    write.isHit = write.old != null;
    write.applied = committer.countPlain(outcome, plain.hash(), plain.created());
    committer.countLookup(write);
    return true;
  }

  /**
   * Removes a value that has replaced an unreadable one, which counts as absent. It fails if
   * another write has come first, and the replacement then stands. Only a cache's first unreadable
   * value leads here: to read before every replacement would cost a second round trip.
   */
  private boolean takeBack(SharedStore<K, V> shared, PlainWrite<K> write) {
    PlainWrite<K> removal = PlainWrite.removal(write.key(), write.hash());
    Requirement isUnchanged = new Requirement(false, true, write.stored());
    return shared.tryIf(removal, isUnchanged).outcome() == Outcome.REMOVED;
  }

  private boolean allowsPlainWrites() {
    return !hasWriter && !events.hasListeners();
  }

  /** Returns the lifetime of a new entry, or null if the put needs the key's lock. */
  private @Nullable Lifetime plainLifetime(K key, V value, long timeToLive) {
    return timeToLive == Expiry.UNSET && expiry.isPredictable && allowsPlainWrites()
        ? expiry.onCreate(key, value)
        : null;
  }

  private @Nullable Lifetime updated(Lifetime created) {
    return expiry.updatesKeepLifetime ? null : created;
  }

  /** Hands the store all the writes that need no lock at once, and returns the others. */
  private List<BlindWrite<K, V>> tryPlainWrites(List<BlindWrite<K, V>> batch) {
    List<BlindWrite<K, V>> tried = new ArrayList<>();
    List<BlindWrite<K, V>> rest = new ArrayList<>();
    List<PlainWrite<K>> plain = new ArrayList<>();
    for (BlindWrite<K, V> write : batch) {
      PlainWrite<K> attempt = asPlainWrite(write);
      (attempt == null ? rest : tried).add(write);
      if (attempt != null) {
        plain.add(attempt);
      }
    }
    List<Outcome> outcomes = batches.tryAll(plain);
    for (int i = 0; i < outcomes.size(); i++) {
      committer.countPlain(outcomes.get(i), plain.get(i).hash(), plain.get(i).created());
      if (outcomes.get(i) == Outcome.NEEDS_LOCK) {
        rest.add(tried.get(i));
      }
    }
    return rest;
  }

  private @Nullable PlainWrite<K> asPlainWrite(Mutation<K, V> write) {
    KeyLock<K> lock = write.lock;
    PreparedValue<V> value = write.prepared;
    if (value == null) {
      return allowsPlainWrites() ? PlainWrite.removal(lock.key, lock.hash) : null;
    }
    Lifetime created = plainLifetime(write.key, value.value(), value.timeToLive());
    return created == null
        ? null
        : new PlainWrite<>(
            lock.key, lock.hash, value.stored(), value.weight(), created, updated(created));
  }
}
