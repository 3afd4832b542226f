package dev.collisioncache.engine.lock;

import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.util.Backoff;
import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The key locks of one cache. */
public final class KeyLockTable<K> {
  /*
   * Overview
   *
   * Loaders, writers, processors and listeners may be slow and may use the cache, so they never
   * run under a store's locks. They run under a lock on their one key, which exists only while it
   * is held. Reads take none, and eviction and clear ignore them.
   *
   * Cells. A hash picks a cell, which is empty, holds one lock, or holds a crowd:
   *
   *   empty <--CAS--> one lock --CAS, by a second comer--> crowd --last release--> empty
   *
   * A crowd is a map from key to lock under a monitor, so different keys never wait for each
   * other. The CAS that would release a lone lock fails once it is in a crowd, which is how its
   * holder learns that it may have waiters. A crowd that has left its cell is never used again.
   *
   * Invariants
   * 1. The table has at most one lock for a key, and only its holder changes the key.
   * 2. A load that is out of the table is revoked, released, or overtaken by the lock that is in.
   * 3. A key's cell is not empty from before its holder reads the store until after it has written.
   *
   * Loads. A write does not wait for a load. It overtakes it: it takes its place in the table, and
   * revokes it only on deciding to change the key. Otherwise its release hands the key back.
   *
   *   state       set by                       means
   *   QUEUED      the constructor              no thread has it yet; a blocking call displaces it
   *   OVERTAKEN   a write, until its release   the key is lent, and a commit waits for its decision
   *   WON         the first fetch to end       that thread decodes, stores and releases
   *   COMMITTING  the winner                   nothing can overtake it now, nor revoke it unless
   *                                            it is overtaken already
   *   REVOKED     a change, reload or clear    its value goes to its waiters but is not stored
   *
   * One word holds them all, so a commit and a revocation are ordered by their CASes.
   *
   * Linearization. A locked change takes effect at its write to the store, and one that changes
   * nothing at its read. An update whose entry was cleared or evicted under the lock takes effect
   * just before that.
   *
   * Why a plain put cannot miss a lock. A plain put takes its bucket's lock and then reads the
   * cell. A locked operation writes the cell and then, in Store.open, waits for the bucket's lock
   * to be free. All four accesses are volatile, so at least one side sees the other: either the
   * put backs off and takes the key's lock, or the operation waits and reads what the put wrote.
   *
   * Lock order: key locks, then a store's locks. A crowd's monitor is a leaf; it calls equals only
   * on keys with one hash. Batches lock their keys in the store's order, and any other cycle of
   * waits is broken by the DeadlockDetector.
   *
   * Errors. Monitors unwind by themselves. A lock is acquired inside the try block that releases
   * it, so release accepts a lock that was never acquired, or is released already. If it fails too,
   * the holder marks the lock as abandoned, and the next thread to meet it releases it.
   */

  private static final int CELL_COUNT =
      Integer.highestOneBit(Math.min(64, Runtime.getRuntime().availableProcessors() + 3) * 64);

  /** Most locks last nanoseconds, far less than making a crowd takes. */
  private static final int SPINS = 128;

  private static final long WRITE_GRACE_NANOS = 5_000_000_000L;
  private static final long POLL_NANOS = 1_000_000;

  private static final VarHandle CELL = MethodHandles.arrayElementVarHandle(Object[].class);
  private static final VarHandle CELLS =
      Handles.field(MethodHandles.lookup(), "cells", Object[].class);

  private final Hashing<K> hashing;

  /** Allocated by the first lock. */
  private volatile @Nullable Object @Nullable [] cells;

  public KeyLockTable(Hashing<K> hashing) {
    this.hashing = hashing;
  }

  public boolean mayBeLocked(int hash) {
    @Nullable Object[] all = cells;
    return all != null && CELL.getVolatile(all, hash & (CELL_COUNT - 1)) != null;
  }

  /** Whether another thread is loading this key. */
  public boolean isLoadedElsewhere(K key, int hash) {
    return isHeldElsewhere(key, hash, Kind::loads);
  }

  /** Whether another thread is removing this key's expired entry, or reporting that. */
  public boolean isExpiringElsewhere(K key, int hash) {
    return isHeldElsewhere(key, hash, kind -> kind == Kind.EXPIRE);
  }

  /**
   * Waits for the key and returns null, or returns the lock by which this thread holds it already.
   * Throws CacheException if the wait could never end.
   */
  public @Nullable KeyLock<K> acquire(KeyLock<K> lock) {
    KeyLock<K> holder = tryAcquire(lock);
    while (holder != null && !holder.isMine()) {
      holder.await();
      holder = tryAcquire(lock);
    }
    return holder;
  }

  /** Takes the key and returns null, or returns the lock that holds it, ready to be awaited. */
  public @Nullable KeyLock<K> tryAcquire(KeyLock<K> lock) {
    @Nullable Object[] all = cells();
    int index = lock.hash & (CELL_COUNT - 1);
    return CELL.compareAndSet(all, index, (Object) null, (Object) lock)
        ? null
        : tryAcquireContended(all, index, lock);
  }

  public void release(KeyLock<K> lock) {
    int index = lock.hash & (CELL_COUNT - 1);
    if (!CELL.compareAndSet(cells(), index, (Object) lock, (Object) null)) {
      releaseContended(index, lock);
    }
  }

  /** When this returns, no load that began before it can still store its value. */
  public void revokeLoads() {
    for (int index = 0; index < CELL_COUNT; index++) {
      List<KeyLock<K>> committing = mayBeLocked(index) ? inCrowd(index, Crowd::revokeLoads) : null;
      if (committing != null) {
        committing.forEach(KeyLock::await);
      }
    }
  }

  /** Gives the changes that other threads have begun a few seconds to end. */
  public void awaitWrites() {
    long end = System.nanoTime() + WRITE_GRACE_NANOS;
    for (int index = 0; index < CELL_COUNT; index++) {
      while (holders(index).stream().anyMatch(held -> !held.kind.loads() && !held.isMine())
          && System.nanoTime() - end < 0) {
        Backoff.park(this, POLL_NANOS);
      }
    }
  }

  /** Whether no key is held. */
  public boolean isEmpty() {
    return IntStream.range(0, CELL_COUNT).allMatch(index -> holders(index).isEmpty());
  }

  private boolean isHeldElsewhere(K key, int hash, Predicate<Kind> kinds) {
    int index = hash & (CELL_COUNT - 1);
    if (!mayBeLocked(hash)
        || (CELL.getVolatile(cells(), index) instanceof KeyLock<?> lone
            && !kinds.test(lone.kind))) {
      return false;
    }
    KeyLock<K> holder = inCrowd(index, crowd -> crowd.holderOf(key, hash));
    return holder != null && kinds.test(holder.kind) && !holder.isMine() && !holder.abandoned;
  }

  private @Nullable KeyLock<K> tryAcquireContended(
      @Nullable Object[] all, int index, KeyLock<K> lock) {
    for (int spins = 0; ; spins++) {
      Object cell = CELL.getVolatile(all, index);
      if (cell == null) {
        if (CELL.compareAndSet(all, index, (Object) null, (Object) lock)) {
          return null;
        }
      } else if (spins < SPINS && cell instanceof KeyLock<?>) {
        Thread.onSpinWait();
      } else {
        KeyLock<K> holder = inCrowd(index, crowd -> crowd.enter(lock));
        if (holder == lock) {
          return null;
        } else if (holder != null && holder.abandoned) {
          release(holder);
        } else if (holder != null) {
          return holder;
        }
      }
    }
  }

  private void releaseContended(int index, KeyLock<K> lock) {
    // A load that ends while it is overtaken must not get the key back.
    lock.tryRevoke();
    if (CELL.getVolatile(cells(), index) instanceof Crowd) {
      inCrowd(
          index,
          crowd -> {
            crowd.leave(lock);
            return null;
          });
    }
    lock.wakeWaiters();
  }

  /** The locks of a cell, without the abandoned ones. */
  private List<KeyLock<K>> holders(int index) {
    List<KeyLock<K>> held = mayBeLocked(index) ? inCrowd(index, Crowd::holders) : null;
    return held == null ? List.of() : held.stream().filter(lock -> !lock.abandoned).toList();
  }

  /** Runs an action on a cell's crowd, which is made if need be. Returns null for an empty cell. */
  @SuppressWarnings("unchecked")
  private <T> @Nullable T inCrowd(int index, Function<Crowd<K>, @Nullable T> action) {
    @Nullable Object[] all = cells();
    while (true) {
      Object cell = CELL.getVolatile(all, index);
      if (cell == null) {
        return null;
      }
      if (cell instanceof KeyLock<?>) {
        Object crowd = new Crowd<>(this, hashing, (KeyLock<K>) cell);
        CELL.compareAndSet(all, index, cell, crowd);
        continue;
      }
      Crowd<K> crowd = (Crowd<K>) cell;
      synchronized (crowd) {
        if (CELL.getVolatile(all, index) == cell) {
          T result = action.apply(crowd);
          if (crowd.isEmpty()) {
            CELL.setVolatile(all, index, (Object) null);
          }
          return result;
        }
      }
    }
  }

  private @Nullable Object[] cells() {
    @Nullable Object[] all = cells;
    while (all == null) {
      CELLS.compareAndSet(this, (Object[]) null, new Object[CELL_COUNT]);
      all = cells;
    }
    return all;
  }
}
