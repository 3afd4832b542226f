package dev.collisioncache.engine;

import dev.collisioncache.engine.Claim.Kind;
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
 * The claims of one cache: at most one for each key.
 *
 * <p>A hash picks a cell, which is empty, holds one claim, or holds a crowd. A lone claim costs one
 * CAS to take and one to release. Whoever finds a cell taken turns it into a crowd, a locked map by
 * key, so different keys never wait for each other; the holder's CAS then fails, which is how it
 * learns that it may have waiters. An empty crowd leaves its cell and is never used again.
 */
final class Claims<K> {
  private static final int CELL_COUNT =
      Integer.highestOneBit(Math.min(64, Runtime.getRuntime().availableProcessors() + 3) * 64);

  /** Most claims last nanoseconds, far less than making a crowd takes. */
  private static final int SPINS = 128;

  private static final long WRITE_GRACE_NANOS = 5_000_000_000L;
  private static final long POLL_NANOS = 1_000_000;

  private static final VarHandle CELL = MethodHandles.arrayElementVarHandle(Object[].class);
  private static final VarHandle CELLS =
      Handles.field(MethodHandles.lookup(), "cells", Object[].class);

  private static final class Crowd<K> {
    final ReentrantLock lock = new ReentrantLock();
    final Map<Object, Claim<K>> claims = new HashMap<>();
  }

  private final Hashing<K> hashing;

  /** Allocated by the first claim. */
  private volatile @Nullable Object @Nullable [] cells;

  Claims(Hashing<K> hashing) {
    this.hashing = hashing;
  }

  boolean mayBeLocked(int hash) {
    @Nullable Object[] all = cells;
    return all != null && CELL.getVolatile(all, hash & (CELL_COUNT - 1)) != null;
  }

  /** Whether another thread is loading this key. */
  boolean isLoadedElsewhere(K key, int hash) {
    Claim<K> holder = mayBeLocked(hash) ? holderOf(key, hash) : null;
    return holder != null && holder.kind.loads() && !holder.isMine();
  }

  /** May miss a holder that is not a load. */
  private @Nullable Claim<K> holderOf(K key, int hash) {
    @Nullable Object[] all = cells();
    int index = hash & (CELL_COUNT - 1);
    if (CELL.getVolatile(all, index) instanceof Claim<?> lone && !lone.kind.loads()) {
      return null;
    }
    Crowd<K> crowd = lockCrowd(all, index);
    if (crowd == null) {
      return null;
    }
    try {
      return crowd.claims.get(hashing.mapKey(key));
    } finally {
      unlock(all, index, crowd);
    }
  }

  /** Waits for the key. Throws CacheException where that could never end. */
  Claim<K> acquire(K key, int hash, Kind kind) {
    Claim<K> claim = new Claim<>(key, hash, kind, Thread.currentThread());
    for (Claim<K> holder = tryAcquire(claim); holder != null; holder = tryAcquire(claim)) {
      if (holder.isMine() || holder.isRacedByMe()) {
        throw new CacheException(
            "A loader, writer, processor or synchronous listener cannot write the key that it was"
                + " called for");
      }
      holder.await();
    }
    return claim;
  }

  /** Takes the key and returns null, or returns the claim that holds it, ready to be awaited. */
  @Nullable Claim<K> tryAcquire(Claim<K> claim) {
    @Nullable Object[] all = cells();
    int index = claim.hash & (CELL_COUNT - 1);
    return CELL.compareAndSet(all, index, (Object) null, (Object) claim)
        ? null
        : tryAcquireContended(all, index, claim);
  }

  private @Nullable Claim<K> tryAcquireContended(
      @Nullable Object[] all, int index, Claim<K> claim) {
    for (int spins = 0; ; spins++) {
      Object cell = CELL.getVolatile(all, index);
      if (cell == null) {
        if (CELL.compareAndSet(all, index, (Object) null, (Object) claim)) {
          return null;
        }
      } else if (spins < SPINS && cell instanceof Claim<?>) {
        Thread.onSpinWait();
      } else {
        Crowd<K> crowd = lockCrowd(all, index);
        if (crowd != null) {
          try {
            return enter(crowd, claim);
          } finally {
            unlock(all, index, crowd);
          }
        }
      }
    }
  }

  private @Nullable Claim<K> enter(Crowd<K> crowd, Claim<K> claim) {
    Object mapKey = hashing.mapKey(claim.key);
    Claim<K> holder = crowd.claims.get(mapKey);
    boolean othersLoad =
        holder != null && holder.kind.loads() && !holder.isMine() && !holder.isRacedByMe();
    if (holder == null || (othersLoad && displaces(claim, holder))) {
      crowd.claims.put(mapKey, claim);
      return null;
    }
    holder.expectWaiter();
    return holder;
  }

  private static boolean displaces(Claim<?> claim, Claim<?> load) {
    Kind kind = claim.kind;
    boolean revokes =
        kind == Kind.WRITE
            || kind == Kind.RELOAD
            || (kind == Kind.INSPECT && load.kind == Kind.REFRESH);
    boolean wouldBlock = claim.isMine() && kind != Kind.EXPIRE;
    return revokes ? load.tryRevoke() : load.isRevoked() || (wouldBlock && load.tryOvertake());
  }

  void release(Claim<K> claim) {
    @Nullable Object[] all = cells();
    int index = claim.hash & (CELL_COUNT - 1);
    if (!CELL.compareAndSet(all, index, (Object) claim, (Object) null)) {
      releaseContended(all, index, claim);
    }
  }

  private void releaseContended(@Nullable Object[] all, int index, Claim<K> claim) {
    try {
      // Without a crowd the claim was revoked, and its successor has come and gone.
      Crowd<K> crowd = CELL.getVolatile(all, index) instanceof Crowd ? lockCrowd(all, index) : null;
      if (crowd != null) {
        try {
          if (!crowd.claims.remove(hashing.mapKey(claim.key), claim) && !claim.isRevoked()) {
            // The user's code has changed the key.
            crowd.claims.values().remove(claim);
          }
        } finally {
          unlock(all, index, crowd);
        }
      }
    } finally {
      claim.wakeWaiters();
    }
  }

  /** When this returns, no load that began before it can still store its value. */
  void revokeLoads() {
    @Nullable Object[] all = cells;
    for (int index = 0; all != null && index < all.length; index++) {
      List<Claim<K>> committing = new ArrayList<>();
      Crowd<K> crowd = lockCrowd(all, index);
      if (crowd != null) {
        for (Claim<K> claim : crowd.claims.values()) {
          if (!claim.tryRevoke() && !claim.isMine()) {
            claim.expectWaiter();
            committing.add(claim);
          }
        }
        unlock(all, index, crowd);
      }
      committing.forEach(Claim::await);
    }
  }

  /** Gives the changes that other threads have begun a few seconds to end. */
  void awaitWrites() {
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
      return crowd.claims.values().stream().anyMatch(held -> !held.kind.loads() && !held.isMine());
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
      if (cell instanceof Claim<?>) {
        Claim<K> lone = (Claim<K>) cell;
        Crowd<K> crowd = new Crowd<>();
        crowd.claims.put(hashing.mapKey(lone.key), lone);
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
    if (crowd.claims.isEmpty()) {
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
  boolean isEmpty() {
    for (int index = 0; index < CELL_COUNT; index++) {
      if (mayBeLocked(index)) {
        return false;
      }
    }
    return true;
  }
}
