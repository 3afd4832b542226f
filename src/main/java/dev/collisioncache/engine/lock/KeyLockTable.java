package dev.collisioncache.engine.lock;

import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The locks of one cache: at most one for each key.
 *
 * <p>A hash picks a cell, which is empty, holds one lock, or holds a crowd. A lone lock costs one
 * CAS to take and one to release. Whoever finds a cell taken turns it into a crowd, a locked map by
 * key, so different keys never wait for each other; the holder's CAS then fails, which is how it
 * learns that it may have waiters. An empty crowd leaves its cell and is never used again.
 */
public final class KeyLockTable<K> {
  private static final int CELL_COUNT =
      Integer.highestOneBit(Math.min(64, Runtime.getRuntime().availableProcessors() + 3) * 64);

  /** Most locks last nanoseconds, far less than making a crowd takes. */
  private static final int SPINS = 128;

  private static final long WRITE_GRACE_NANOS = 5_000_000_000L;
  private static final long POLL_NANOS = 1_000_000;

  private static final VarHandle CELL = MethodHandles.arrayElementVarHandle(Object[].class);
  private static final VarHandle CELLS =
      Handles.field(MethodHandles.lookup(), "cells", Object[].class);

  private static final class Crowd<K> {
    final ReentrantLock lock = new ReentrantLock();
    final Map<Object, KeyLock<K>> locks = new HashMap<>();
  }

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
    KeyLock<K> holder = mayBeLocked(hash) ? holderOf(key, hash) : null;
    return holder != null && holder.kind.loads() && !holder.isMine();
  }

  /** May miss a holder that is not a load. */
  private @Nullable KeyLock<K> holderOf(K key, int hash) {
    @Nullable Object[] all = cells();
    int index = hash & (CELL_COUNT - 1);
    if (CELL.getVolatile(all, index) instanceof KeyLock<?> lone && !lone.kind.loads()) {
      return null;
    }
    Crowd<K> crowd = lockCrowd(all, index);
    if (crowd == null) {
      return null;
    }
    try {
      return crowd.locks.get(hashing.mapKey(key));
    } finally {
      unlock(all, index, crowd);
    }
  }

  /** Waits for the key. Throws CacheException where that could never end. */
  public void acquire(KeyLock<K> lock) {
    for (KeyLock<K> holder = tryAcquire(lock); holder != null; holder = tryAcquire(lock)) {
      if (holder.isMine() || holder.isRacedByMe()) {
        throw new CacheException(
            "A loader, writer, processor or synchronous listener cannot write the key that it was"
                + " called for");
      }
      holder.await();
    }
  }

  /** Takes the key and returns null, or returns the lock that holds it, ready to be awaited. */
  public @Nullable KeyLock<K> tryAcquire(KeyLock<K> lock) {
    @Nullable Object[] all = cells();
    int index = lock.hash & (CELL_COUNT - 1);
    return CELL.compareAndSet(all, index, (Object) null, (Object) lock)
        ? null
        : tryAcquireContended(all, index, lock);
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
        Crowd<K> crowd = lockCrowd(all, index);
        if (crowd != null) {
          try {
            return enter(crowd, lock);
          } finally {
            unlock(all, index, crowd);
          }
        }
      }
    }
  }

  private @Nullable KeyLock<K> enter(Crowd<K> crowd, KeyLock<K> lock) {
    Object mapKey = hashing.mapKey(lock.key);
    KeyLock<K> holder = crowd.locks.get(mapKey);
    boolean othersLoad =
        holder != null && holder.kind.loads() && !holder.isMine() && !holder.isRacedByMe();
    if (holder == null || (othersLoad && displaces(lock, holder))) {
      crowd.locks.put(mapKey, lock);
      return null;
    }
    holder.expectWaiter();
    return holder;
  }

  private static boolean displaces(KeyLock<?> lock, KeyLock<?> load) {
    Kind kind = lock.kind;
    boolean revokes =
        kind == Kind.WRITE
            || kind == Kind.RELOAD
            || (kind == Kind.INSPECT && load.kind == Kind.REFRESH);
    boolean wouldBlock = lock.isMine() && kind != Kind.EXPIRE;
    return revokes ? load.tryRevoke() : load.isRevoked() || (wouldBlock && load.tryOvertake());
  }

  public void release(KeyLock<K> lock) {
    @Nullable Object[] all = cells();
    int index = lock.hash & (CELL_COUNT - 1);
    if (!CELL.compareAndSet(all, index, (Object) lock, (Object) null)) {
      releaseContended(all, index, lock);
    }
  }

  private void releaseContended(@Nullable Object[] all, int index, KeyLock<K> lock) {
    try {
      // Without a crowd the lock was revoked, and its successor has come and gone.
      Crowd<K> crowd = CELL.getVolatile(all, index) instanceof Crowd ? lockCrowd(all, index) : null;
      if (crowd != null) {
        try {
          if (!crowd.locks.remove(hashing.mapKey(lock.key), lock) && !lock.isRevoked()) {
            // The user's code has changed the key.
            crowd.locks.values().remove(lock);
          }
        } finally {
          unlock(all, index, crowd);
        }
      }
    } finally {
      lock.wakeWaiters();
    }
  }

  /** When this returns, no load that began before it can still store its value. */
  public void revokeLoads() {
    @Nullable Object[] all = cells;
    for (int index = 0; all != null && index < all.length; index++) {
      List<KeyLock<K>> committing = new ArrayList<>();
      Crowd<K> crowd = lockCrowd(all, index);
      if (crowd != null) {
        for (KeyLock<K> lock : crowd.locks.values()) {
          if (!lock.tryRevoke() && !lock.isMine()) {
            lock.expectWaiter();
            committing.add(lock);
          }
        }
        unlock(all, index, crowd);
      }
      committing.forEach(KeyLock::await);
    }
  }

  /** Gives the changes that other threads have begun a few seconds to end. */
  public void awaitWrites() {
    long end = System.nanoTime() + WRITE_GRACE_NANOS;
    @Nullable Object[] all = cells;
    for (int index = 0; all != null && index < all.length; index++) {
      while (isWrittenElsewhere(all, index) && System.nanoTime() - end < 0) {
        LockSupport.parkNanos(this, POLL_NANOS);
      }
    }
  }

  private boolean isWrittenElsewhere(@Nullable Object[] all, int index) {
    Crowd<K> crowd = lockCrowd(all, index);
    if (crowd == null) {
      return false;
    }
    try {
      return crowd.locks.values().stream().anyMatch(held -> !held.kind.loads() && !held.isMine());
    } finally {
      unlock(all, index, crowd);
    }
  }

  /** Returns the cell's crowd, made if need be and locked, or null if the cell is empty. */
  @SuppressWarnings({"unchecked", "LockNotBeforeTry"})
  private @Nullable Crowd<K> lockCrowd(@Nullable Object[] all, int index) {
    while (true) {
      Object cell = CELL.getVolatile(all, index);
      if (cell == null) {
        return null;
      }
      if (cell instanceof KeyLock<?>) {
        KeyLock<K> lone = (KeyLock<K>) cell;
        Crowd<K> crowd = new Crowd<>();
        crowd.locks.put(hashing.mapKey(lone.key), lone);
        CELL.compareAndSet(all, index, cell, (Object) crowd);
      } else {
        Crowd<K> crowd = (Crowd<K>) cell;
        crowd.lock.lock();
        if (CELL.getVolatile(all, index) == cell) {
          return crowd;
        }
        crowd.lock.unlock();
      }
    }
  }

  private static void unlock(@Nullable Object[] all, int index, Crowd<?> crowd) {
    if (crowd.locks.isEmpty()) {
      CELL.setVolatile(all, index, (Object) null);
    }
    crowd.lock.unlock();
  }

  private @Nullable Object[] cells() {
    @Nullable Object[] all = cells;
    while (all == null) {
      CELLS.compareAndSet(this, (Object[]) null, new Object[CELL_COUNT]);
      all = cells;
    }
    return all;
  }

  /** Whether no key is held. */
  public boolean isEmpty() {
    for (int index = 0; index < CELL_COUNT; index++) {
      if (mayBeLocked(index)) {
        return false;
      }
    }
    return true;
  }
}
