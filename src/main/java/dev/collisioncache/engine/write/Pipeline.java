package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.value.PreparedValue;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.engine.write.Mutation.Effect;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.SharedStore.Exchange;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.SharedStore.Requirement;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.util.Exceptions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Runs every change in one order: lock, read, decide, writer, store, events, counts, unlock, and
 * then back-pressure. An operation is a {@link Mutation}, handed to {@link #apply}.
 *
 * <p>A put or a removal that no writer or listener hears of runs none of the user's code, so it
 * first tries a plain write, which needs no key lock and allocates nothing.
 */
public final class Pipeline<K, V> {
  private final Store<K, V> store;
  private final BatchAccess<K, V> batches;
  private final KeyLockTable<K> locks;
  private final Expiry<K, V> expiry;
  private final ValueDecoder<V> decoder;
  private final @Nullable BackingWriter<K, V> writer;
  private final Committer<K, V> committer;
  private final EventDispatcher<K, V> events;

  /** Batches whose keys tie in the store's lock order take turns to lock them. */
  private final KeyLockTable<Boolean> turns = new KeyLockTable<>(new Hashing<>(null, 0));

  public Pipeline(
      Store<K, V> store,
      KeyLockTable<K> locks,
      Expiry<K, V> expiry,
      ValueDecoder<V> decoder,
      @Nullable BackingWriter<K, V> writer,
      Committer<K, V> committer,
      EventDispatcher<K, V> events) {
    this.store = store;
    this.locks = locks;
    this.expiry = expiry;
    this.decoder = decoder;
    this.writer = writer;
    this.committer = committer;
    this.events = events;
    batches = new BatchAccess<>(store);
  }

  /**
   * Runs a mutation, and returns what a listener threw. A load has locked and opened its key
   * already; it releases both itself, and then calls {@link #backPressure}.
   */
  public @Nullable RuntimeException apply(Mutation<K, V> mutation) {
    if (mutation.lock.kind.loads()) {
      judge(mutation, requireNonNull(mutation.opened));
      mutation.decide();
      return committer.commit(mutation, false);
    }
    KeyLock<K> lock = mutation.lock;
    RuntimeException failure;
    try {
      boolean waits = lock.kind != Kind.EXPIRE;
      KeyLock<K> holder = waits ? locks.acquire(lock) : locks.tryAcquire(lock);
      if (holder == null) {
        open(mutation);
        failure = decideAndCommit(mutation, lock);
      } else if (waits) {
        failure = applyInside(holder, mutation);
      } else {
        return null;
      }
    } finally {
      try {
        unlock(mutation);
      } catch (Error e) {
        lock.abandoned = true;
      }
    }
    backPressure();
    if (writer != null && mutation.reachesWriter()) {
      // Nothing else adds to the writer's queue, so reads, loads and expiry never wait for it.
      writer.awaitRoom();
    }
    return failure;
  }

  /** Slows this thread down to the listeners' queues. It should hold no key. */
  public void backPressure() {
    events.awaitRoom();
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
    if (!(store instanceof SharedStore<K, V> shared && tryExchange(shared, write))) {
      Exceptions.rethrow(apply(write));
    }
  }

  /** Runs puts, or removals, of distinct keys. Returns what the writer or a listener threw. */
  @Nullable RuntimeException applyAll(List<BlindWrite<K, V>> batch) {
    if (writer != null && !batch.isEmpty()) {
      return applyTogether(batch, writer);
    }
    RuntimeException failure = null;
    for (BlindWrite<K, V> write : tryPlainWrites(batch)) {
      failure = Exceptions.merge(failure, apply(write));
      write.forgetOld();
    }
    return failure;
  }

  private boolean applied(K key, K ownKey, int hash, @Nullable PreparedValue<V> value) {
    BlindWrite<K, V> write = new BlindWrite<>(key, ownKey, hash, value);
    Exceptions.rethrow(apply(write));
    return write.applied;
  }

  /** Has the store check the condition and write, without a lock. Returns false if it cannot. */
  private boolean tryExchange(SharedStore<K, V> shared, ConditionalWrite<K, V> write) {
    PlainWrite<K> plain = asPlainWrite(write);
    Requirement requirement = plain == null ? null : write.requirement(store);
    if (plain == null || requirement == null) {
      return false;
    }
    Exchange<K> exchange = shared.tryIf(plain, requirement);
    if (exchange.outcome() == Outcome.NEEDS_LOCK) {
      return false;
    }
    Entry<K> old = exchange.old();
    write.old = old == null ? null : old.stored();
    write.isHit = old != null;
    if (exchange.outcome() == Outcome.ABSENT && old != null) {
      // The store saw only bytes, which may be unreadable, or those of an equal value.
      if (isUnreadable(write)) {
        return false;
      }
      write.decide();
      if (write.changesKey()) {
        return false;
      }
      if (write.effect == Effect.READ) {
        expiry.touch(store, old);
      }
    }
    write.applied = committer.countPlain(exchange.outcome(), plain.hash(), plain.created());
    committer.countLookup(write);
    return true;
  }

  private @Nullable RuntimeException decideAndCommit(Mutation<K, V> mutation, KeyLock<K> held) {
    if (mutation.needsServer()) {
      batches.requireServer(requireNonNull(mutation.opened));
    }
    mutation.isHit = mutation.old != null;
    mutation.decide();
    if (mutation.changesKey()) {
      held.revokeOvertaken();
    }
    boolean writes = mutation.reachesWriter();
    if (writer != null && writes) {
      writer.write(mutation);
    }
    return committer.commit(mutation, writer != null && writes);
  }

  /**
   * Runs a write from inside a processor of the same key, under that processor's lock. Spring does
   * this for a {@code @CacheEvict} inside a {@code sync = true} method.
   */
  @SuppressWarnings("unchecked")
  private @Nullable RuntimeException applyInside(KeyLock<K> held, Mutation<K, V> write) {
    Mutation<K, V> outer = (Mutation<K, V>) held.processing;
    if (outer == null || write.lock.kind != Kind.WRITE) {
      throw new CacheException(
          "This thread holds the key already. A loader or processor may put or remove its own key,"
              + " but not process or replace it; a writer or synchronous listener may only read it");
    }
    held.processing = null;
    try {
      write.old = outer.old;
      write.opened = outer.opened;
      return decideAndCommit(write, held);
    } finally {
      write.opened = null;
      if (write.changesKey()) {
        // The write also wins over a value that the processor has loaded.
        held.tryRevoke();
      }
      if (write.changesKey() || write.applied) {
        close(outer);
        open(outer);
        outer.reopened();
      }
      held.processing = outer;
    }
  }

  private void open(Mutation<K, V> mutation) {
    KeyLock<K> lock = mutation.lock;
    Intent intent = mutation.intent();
    Entry<K> opened = store.open(lock.key, lock.hash, intent);
    judge(mutation, opened);
    if (opened.stored() == null || intent != Intent.WRITE) {
      return;
    }
    if (mutation.old == null) {
      // Left under the lock, an expired entry would outlast live ones, or be evicted and so be
      // reported twice.
      committer.releaseExpired(opened);
    } else if (isUnreadable(mutation)) {
      store.remove(opened);
    } else {
      return;
    }
    close(mutation);
    open(mutation);
  }

  private boolean isUnreadable(Mutation<K, V> mutation) {
    if (!decoder.readsBytes() || !mutation.readsValue()) {
      return false;
    }
    mutation.decoded = decoder.decode(mutation.old);
    return mutation.decoded == null;
  }

  private void judge(Mutation<K, V> mutation, Entry<K> opened) {
    mutation.opened = opened;
    mutation.decoded = null;
    mutation.old = expiry.hasExpired(opened.lifetime()) ? null : opened.stored();
  }

  private void close(Mutation<K, V> mutation) {
    Entry<K> opened = mutation.opened;
    if (opened != null) {
      batches.release(opened);
      mutation.opened = null;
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

  /**
   * Holds all keys from before the writer until their commits, so that cache and backing store
   * agree after any race.
   */
  private @Nullable RuntimeException applyTogether(
      List<BlindWrite<K, V>> batch, BackingWriter<K, V> writer) {
    // An array, so that the last resort below makes no call.
    @SuppressWarnings("unchecked")
    BlindWrite<K, V>[] all = batch.toArray((BlindWrite<K, V>[]) new BlindWrite<?, ?>[0]);
    RuntimeException failure;
    try {
      Set<BlindWrite<K, V>> done = new HashSet<>();
      failure = lockAll(batch, done);
      List<BlindWrite<K, V>> held = batch.stream().filter(write -> !done.contains(write)).toList();
      failure = Exceptions.merge(failure, held.isEmpty() ? null : writer.writeAll(held));
      for (BlindWrite<K, V> write : held) {
        try {
          if (write.opened == null) {
            open(write);
          }
          failure = Exceptions.merge(failure, committer.commit(write, true));
        } catch (RuntimeException e) {
          // The backing store has changed, so the other keys must still follow it.
          failure = Exceptions.merge(failure, e);
        }
        unlock(write);
        write.forgetOld();
      }
    } catch (Throwable e) {
      for (BlindWrite<K, V> write : all) {
        try {
          unlock(write);
        } catch (Error again) {
          write.lock.abandoned = true;
        }
      }
      throw e;
    }
    backPressure();
    writer.awaitRoom();
    return failure;
  }

  /** A key that this thread's processor holds is written at once, and added to {@code done}. */
  private @Nullable RuntimeException lockAll(
      List<BlindWrite<K, V>> batch, Set<BlindWrite<K, V>> done) {
    Map<Integer, List<BlindWrite<K, V>>> byOrder = new TreeMap<>();
    for (BlindWrite<K, V> write : batch) {
      int order = batches.lockOrder(write.lock.key, write.lock.hash);
      byOrder.computeIfAbsent(order, unused -> new ArrayList<>()).add(write);
    }
    KeyLock<Boolean> turn = new KeyLock<>(true, 0, Kind.WRITE, Thread.currentThread());
    RuntimeException failure = null;
    try {
      if (byOrder.size() < batch.size()) {
        turns.acquire(turn);
      }
      for (BlindWrite<K, V> write : byOrder.values().stream().flatMap(List::stream).toList()) {
        KeyLock<K> holder = locks.acquire(write.lock);
        if (holder == null) {
          if (store instanceof SharedStore<K, V>) {
            // The lease must cover the writer's call. Other stores read each value at its commit.
            open(write);
          }
          write.decide();
          write.lock.revokeOvertaken();
        } else {
          failure = Exceptions.merge(failure, applyInside(holder, write));
          done.add(write);
        }
      }
      return failure;
    } finally {
      try {
        turns.release(turn);
      } catch (Error e) {
        turn.abandoned = true;
      }
    }
  }
}
