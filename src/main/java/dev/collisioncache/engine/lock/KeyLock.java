package dev.collisioncache.engine.lock;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The right to change one key, held while the user's code runs. A loaded value is stored only if
 * {@link #tryCommit} comes before {@link #tryRevoke}: that is how a write or a clear during a load
 * wins without waiting for it.
 */
public final class KeyLock<K> implements DeadlockDetector.Obstacle {
  /** What the holder does, and how it treats a load that holds the key already. */
  public enum Kind {
    /** Writes whatever the key holds, so it revokes a load. */
    WRITE,
    /** Acts on what the key holds, so it waits for a load. */
    INSPECT,
    /** Removes an expired entry, or does nothing if the key is held. */
    EXPIRE,
    /** Loads a missing value, or waits for the load in progress. */
    LOAD,
    /** Loads a missing value, or races the load in progress. */
    RACE,
    /** Loads a value that must be newer than any load in progress, so it revokes that. */
    RELOAD,
    /** Reloads a value that is still there, so nothing that changes the key waits for it. */
    REFRESH;

    public boolean loads() {
      return this != WRITE && this != INSPECT && this != EXPIRE;
    }
  }

  /** How a load ended. With neither field set, there was no value. */
  public record Loaded(@Nullable Object stored, @Nullable Throwable failure) {}

  private static final int WON = 1;
  private static final int COMMITTING = 2;
  private static final int REVOKED = 4;

  /** Set while the load waits for a thread of the executor. */
  private static final int QUEUED = 8;

  /** The bits from here up count the racers that are fetching, beside the first. */
  private static final int RACER = 16;

  private static final VarHandle STATE = Handles.field(MethodHandles.lookup(), "state", int.class);
  private static final VarHandle HOLDER =
      Handles.field(MethodHandles.lookup(), "holder", Thread.class);

  public final K key;
  public final int hash;
  public final Kind kind;

  /** Whether the holder is inside the loader. Only the holder uses it. */
  public boolean inLoader;

  /** Set before the release, for the waiters. Null if the load never ran. */
  public @Nullable Loaded loaded;

  private volatile int state;

  @SuppressWarnings("UnusedVariable") // Read through HOLDER.
  private @Nullable Thread holder;

  // Both are made under the crowd's lock, which a release that has waiters also passes through.
  private @Nullable CompletableFuture<@Nullable Void> released;
  private volatile @Nullable Set<Thread> racers;

  public KeyLock(K key, int hash, Kind kind, @Nullable Thread holder) {
    this.key = key;
    this.hash = hash;
    this.kind = kind;
    this.holder = holder;
    if (holder == null) {
      state = QUEUED;
    }
  }

  @Override
  public @Nullable Thread holder() {
    return (Thread) HOLDER.getAcquire(this);
  }

  /** Names this thread as the holder of a queued lock, unless that has been overtaken. */
  public boolean tryAdopt() {
    boolean adopted = tryDequeue(0);
    if (adopted) {
      setHolder(Thread.currentThread());
    }
    return adopted;
  }

  /** Revokes a load that is still queued: the thread that it needs may be the one that asks. */
  public boolean tryOvertake() {
    return tryDequeue(REVOKED);
  }

  private boolean tryDequeue(int flag) {
    for (int seen = state; (seen & QUEUED) != 0; seen = state) {
      if (STATE.compareAndSet(this, seen, (seen & ~QUEUED) | flag)) {
        return true;
      }
    }
    return false;
  }

  private void setHolder(@Nullable Thread thread) {
    HOLDER.setRelease(this, thread);
  }

  public boolean isMine() {
    return holder() == Thread.currentThread();
  }

  public boolean isRacedByMe() {
    Set<Thread> all = racers;
    return all != null && all.contains(Thread.currentThread());
  }

  public boolean isRevoked() {
    return (state & REVOKED) != 0;
  }

  /** Returns false if a loaded value is being stored already. */
  public boolean tryRevoke() {
    return trySet(REVOKED, COMMITTING);
  }

  /** Returns false if the loaded value must not be stored. */
  public boolean tryCommit() {
    return trySet(COMMITTING, REVOKED);
  }

  /** From here on this thread counts as the holder, or as nobody. */
  private void leaveRacers() {
    Set<Thread> all = racers;
    if (all != null) {
      all.remove(Thread.currentThread());
    }
  }

  /** Of all that have fetched, the one that gets true decodes, stores and releases. */
  public boolean tryWin() {
    leaveRacers();
    boolean won = trySet(WON, WON);
    if (won) {
      setHolder(Thread.currentThread());
    } else {
      // The winner may not have named itself yet, and a loser must not seem to wait for itself.
      HOLDER.compareAndSet(this, Thread.currentThread(), (Thread) null);
    }
    return won;
  }

  /** Joins the fetch of a lock that {@link #expectWaiter expects a waiter}. */
  public void addRacer() {
    requireNonNull(racers).add(Thread.currentThread());
    STATE.getAndAdd(this, RACER);
  }

  /** Leaves after a failed fetch. Returns true if no other fetch can finish the load. */
  public boolean giveUp() {
    HOLDER.compareAndSet(this, Thread.currentThread(), (Thread) null);
    leaveRacers();
    return (int) STATE.getAndAdd(this, -RACER) < RACER && tryWin();
  }

  /** Call under the crowd's lock, before {@link #released}. */
  public void expectWaiter() {
    if (released == null) {
      released = new CompletableFuture<>();
      racers = kind.loads() ? ConcurrentHashMap.newKeySet() : null;
    }
  }

  public CompletableFuture<@Nullable Void> released() {
    return requireNonNull(released);
  }

  public void await() {
    DeadlockDetector.await(this, released());
  }

  public void wakeWaiters() {
    setHolder(null);
    if (released != null) {
      released.complete(null);
    }
  }

  private boolean trySet(int flag, int unless) {
    for (int seen = state; (seen & unless) == 0; seen = state) {
      if (STATE.compareAndSet(this, seen, seen | flag)) {
        return true;
      }
    }
    return false;
  }
}
