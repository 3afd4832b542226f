package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.expiry.Sweeper;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.util.Exceptions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Runs every change in one order: lock, read, decide, writer, store, events, counts, unlock, and
 * then the wait for slow listeners. An operation is a {@link Mutation}, handed to {@link #apply}.
 *
 * <p>A put or a removal that no writer or listener hears of runs none of the user's code, so it
 * first tries a plain write, which needs no key lock and allocates nothing.
 */
public final class Pipeline<K, V> {
  private final Store<K, V> store;
  private final BatchAccess<K, V> batches;
  private final KeyLockTable<K> locks;
  private final Expiry<K, V> expiry;
  private final @Nullable WriteThrough<K, V> writer;
  private final Committer<K, V> committer;
  private final EventDispatcher<K, V> events;

  /** Batches whose keys tie in the store's lock order take turns to lock them. */
  private final KeyLockTable<Boolean> turns = new KeyLockTable<>(new Hashing<>(null, 0));

  public Pipeline(
      Store<K, V> store,
      KeyLockTable<K> locks,
      Expiry<K, V> expiry,
      @Nullable WriteThrough<K, V> writer,
      Committer<K, V> committer,
      EventDispatcher<K, V> events) {
    this.store = store;
    this.locks = locks;
    this.expiry = expiry;
    this.writer = writer;
    this.committer = committer;
    this.events = events;
    batches = new BatchAccess<>(store);
  }

  /**
   * Runs a mutation, and returns what a listener threw. A load has locked and opened its key
   * already; it releases both itself, and then calls {@link #awaitListeners}.
   */
  public @Nullable RuntimeException apply(Mutation<K, V> mutation) {
    if (mutation.lock.kind.loads()) {
      judge(mutation, requireNonNull(mutation.opened));
      mutation.decide();
      return committer.commit(mutation, false);
    }
    if (!lock(mutation)) {
      return null;
    }
    try {
      open(mutation);
      mutation.decide();
      if (writer != null && mutation.lock.kind != Kind.EXPIRE) {
        writer.write(mutation);
      }
      return committer.commit(mutation, writer != null);
    } finally {
      unlock(mutation);
      awaitListeners();
    }
  }

  /** Slows this thread down to the asynchronous listeners. It must have released its keys. */
  public void awaitListeners() {
    if (!Sweeper.isCurrentThread()) {
      events.awaitRoom();
    }
  }

  /** Returns whether the value was stored. */
  boolean put(K key, K ownKey, int hash, V value, Object stored, int weight, long timeToLive) {
    Lifetime created = plainLifetime(key, value, timeToLive);
    Outcome outcome =
        created == null
            ? Outcome.NEEDS_LOCK
            : store.tryPut(ownKey, hash, stored, weight, created, updated(created));
    return outcome != Outcome.NEEDS_LOCK
        ? committer.count(outcome)
        : applied(key, ownKey, hash, new PreparedValue<>(value, stored, weight, timeToLive));
  }

  /** Returns whether an entry was removed. */
  boolean remove(K key, int hash) {
    Outcome outcome = allowsPlainWrites() ? store.tryRemove(key, hash) : Outcome.NEEDS_LOCK;
    return outcome != Outcome.NEEDS_LOCK
        ? committer.count(outcome)
        : applied(key, store.copyKey(key), hash, null);
  }

  /** Runs puts, or removals, of distinct keys. Returns what the writer or a listener threw. */
  @Nullable RuntimeException applyAll(List<BlindWrite<K, V>> batch) {
    if (writer != null && !batch.isEmpty()) {
      return applyTogether(batch, writer);
    }
    RuntimeException failure = null;
    for (BlindWrite<K, V> write : tryPlainWrites(batch)) {
      failure = Exceptions.merge(failure, apply(write));
    }
    return failure;
  }

  private boolean applied(K key, K ownKey, int hash, @Nullable PreparedValue<V> value) {
    BlindWrite<K, V> write = new BlindWrite<>(key, ownKey, hash, value);
    Exceptions.rethrow(apply(write));
    return write.applied;
  }

  /** Returns false for an expiration whose key is locked. */
  private boolean lock(Mutation<K, V> mutation) {
    if (mutation.lock.kind == Kind.EXPIRE) {
      return locks.tryAcquire(mutation.lock) == null;
    }
    locks.acquire(mutation.lock);
    return true;
  }

  private void open(Mutation<K, V> mutation) {
    KeyLock<K> lock = mutation.lock;
    Intent intent = lock.kind == Kind.EXPIRE ? Intent.EXPIRE : Intent.WRITE;
    Entry<K> opened = store.open(lock.key, lock.hash, intent);
    judge(mutation, opened);
    if (intent == Intent.WRITE && mutation.old == null && opened.stored() != null) {
      // Left under the lock, an expired entry would outlast live ones, or be evicted and so be
      // reported twice.
      committer.releaseExpired(opened);
      close(mutation);
      judge(mutation, store.open(lock.key, lock.hash, intent));
    }
  }

  private void judge(Mutation<K, V> mutation, Entry<K> opened) {
    mutation.opened = opened;
    mutation.old = expiry.hasExpired(opened.lifetime()) ? null : opened.stored();
  }

  private void close(Mutation<K, V> mutation) {
    Entry<K> opened = mutation.opened;
    if (opened != null) {
      mutation.opened = null;
      batches.release(opened);
    }
  }

  private void unlock(Mutation<K, V> mutation) {
    close(mutation);
    locks.release(mutation.lock);
  }

  private boolean allowsPlainWrites() {
    return writer == null && !events.hasListeners();
  }

  /** Returns the lifetime of a new entry, or null if the put needs the key's lock. */
  private @Nullable Lifetime plainLifetime(K key, V value, long timeToLive) {
    return timeToLive == Expiry.UNSET && expiry.isPredictable && allowsPlainWrites()
        ? expiry.onWrite(key, value, null, Expiry.UNSET)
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
      if (!committer.count(outcomes.get(i)) && outcomes.get(i) == Outcome.NEEDS_LOCK) {
        rest.add(tried.get(i));
      }
    }
    return rest;
  }

  private @Nullable PlainWrite<K> asPlainWrite(BlindWrite<K, V> write) {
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

  /**
   * Holds all keys from before the writer until their commits, so that cache and backing store
   * agree after any race.
   */
  private @Nullable RuntimeException applyTogether(
      List<BlindWrite<K, V>> batch, WriteThrough<K, V> writer) {
    Set<BlindWrite<K, V>> held = new HashSet<>();
    try {
      lockAll(batch, held);
      batch.forEach(BlindWrite::decide);
      RuntimeException failure = writer.writeAll(batch);
      for (BlindWrite<K, V> write : batch) {
        try {
          failure = Exceptions.merge(failure, committer.commit(write, true));
        } catch (RuntimeException e) {
          // The backing store has changed, so the other keys must still follow it.
          failure = Exceptions.merge(failure, e);
        }
        held.remove(write);
        unlock(write);
      }
      return failure;
    } finally {
      held.forEach(this::unlock);
      awaitListeners();
    }
  }

  private void lockAll(List<BlindWrite<K, V>> batch, Set<BlindWrite<K, V>> held) {
    Map<Integer, List<BlindWrite<K, V>>> byOrder = new TreeMap<>();
    for (BlindWrite<K, V> write : batch) {
      int order = batches.lockOrder(write.lock.key, write.lock.hash);
      byOrder.computeIfAbsent(order, unused -> new ArrayList<>()).add(write);
    }
    KeyLock<Boolean> turn = new KeyLock<>(true, 0, Kind.WRITE, Thread.currentThread());
    if (byOrder.size() < batch.size()) {
      turns.acquire(turn);
    }
    try {
      for (List<BlindWrite<K, V>> tied : byOrder.values()) {
        for (BlindWrite<K, V> write : tied) {
          locks.acquire(write.lock);
          held.add(write);
          open(write);
        }
      }
    } finally {
      turns.release(turn);
    }
  }
}
