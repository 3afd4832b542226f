package dev.collisioncache.engine.lock;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The right to change one key, held while the user's code runs. One operation uses it once. {@link
 * KeyLockTable} explains the states.
 */
public final class KeyLock<K> implements DeadlockDetector.Blocker {
  /** What the holder does, and how it treats a load that holds the key already. */
  public enum Kind {
    /** Writes without waiting for a load: it overtakes that. */
    WRITE,
    /** Acts on what the key holds, so it waits for a load, and overtakes only a refresh. */
    INSPECT,
    /** Removes an expired entry, or does nothing if the key is held. */
    EXPIRE,
    /** Loads a missing value, or waits for the load in progress. */
    LOAD,
    /** Loads a missing value, or races the load in progress. */
    RACE,
    /** Loads a value that must be newer than any load in progress, so it revokes that. */
    RELOAD,
    /** Reloads a value that is still there. */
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
  private static final int QUEUED = 8;
  private static final int OVERTAKEN = 16;

  /** The bits from here up count the threads that fetch beside the first. */
  private static final int RACER = 32;

  private static final VarHandle STATE = Handles.field(MethodHandles.lookup(), "state", int.class);
  private static final VarHandle HOLDER =
      Handles.field(MethodHandles.lookup(), "holder", Thread.class);

  public final K key;
  public final int hash;
  public final Kind kind;

  /**
   * The holder sets this if an Error keeps it from releasing the lock. That takes no call and no
   * memory, so it works on a full stack or heap. Whoever needs the key then releases the lock.
   */
  public volatile boolean abandoned;

  /** Whether the holder is inside the loader. Only the holder uses it. */
  public boolean inLoader;

  /** The operation whose processor is running, which may write its own key. The holder's alone. */
  public @Nullable Object processing;

  // How a load ended. Only a waiter makes a Loaded of these, and most loads have none.
  private boolean succeeded;
  private @Nullable Object stored;
  private @Nullable Throwable failure;

  /** The load that this lock has overtaken. */
  @Nullable KeyLock<K> overtaken;

  private volatile int state;

  @SuppressWarnings("UnusedVariable") // Read through HOLDER.
  private @Nullable Thread holder;

  /** Made under the crowd's monitor, once another operation has met this lock. */
  private volatile @Nullable Contention<K> contention;

  private static final class Contention<K> {
    final KeyLockTable<K> table;
    final CompletableFuture<@Nullable Void> released = new CompletableFuture<>();

    /** Completes when this lock revokes the load that it overtook, or is released. */
    final CompletableFuture<@Nullable Void> decided = new CompletableFuture<>();

    final Set<Thread> racers = ConcurrentHashMap.newKeySet();
    volatile @Nullable KeyLock<K> overtaker;

    Contention(KeyLockTable<K> table) {
      this.table = table;
    }
  }

  /** Makes a lock for this thread to acquire. */
  public KeyLock(K key, int hash, Kind kind) {
    this(key, hash, kind, Thread.currentThread());
  }

  /** A load without a holder is queued until a thread {@link #tryAdopt adopts} it. */
  public KeyLock(K key, int hash, Kind kind, @Nullable Thread holder) {
    this.key = key;
    this.hash = hash;
    this.kind = kind;
    this.holder = holder;
    if (holder == null) {
      state = QUEUED;
    }
  }

  /** Tells a load's waiters its value, or with null that there is none. Call it before release. */
  public void succeed(@Nullable Object stored) {
    this.stored = stored;
    succeeded = true;
  }

  /** Tells a load's waiters why it failed, unless it has a result. Call it before release. */
  public void fail(Throwable failure) {
    if (!succeeded && this.failure == null) {
      this.failure = failure;
    }
  }

  /** Returns how a released load ended, or null if it has nothing to tell its waiters. */
  public @Nullable Loaded loaded() {
    return succeeded || failure != null ? new Loaded(stored, failure) : null;
  }

  /** Whether this thread holds the lock or races for it, and so must not wait for it. */
  public boolean isMine() {
    return isHeldByMe() || isRacedByMe();
  }

  public boolean isHeldByMe() {
    return holder() == Thread.currentThread();
  }

  public boolean isRacedByMe() {
    Contention<K> met = contention;
    return met != null && met.racers.contains(Thread.currentThread());
  }

  /** Makes this thread the holder of a queued load, unless that has been displaced. */
  public boolean tryAdopt() {
    boolean adopted = tryDequeue(0);
    if (adopted) {
      holder = Thread.currentThread();
    }
    return adopted;
  }

  /** Keeps the lock without a thread, while a future does the fetch. */
  public void detach() {
    HOLDER.compareAndSet(this, Thread.currentThread(), (Thread) null);
  }

  /** Joins the fetch of a load that {@link KeyLockTable#tryAcquire} returned. */
  public void addRacer() {
    STATE.getAndAdd(this, RACER);
    requireNonNull(contention).racers.add(Thread.currentThread());
  }

  /** Of all that have fetched, the one that gets true decodes, stores and releases. */
  public boolean tryWin() {
    Thread self = Thread.currentThread();
    stopRacing();
    if (trySet(WON, WON)) {
      holder = self;
      return true;
    }
    // This thread may still be set as the holder. Its wait would then look like a deadlock.
    detach();
    return false;
  }

  /** Leaves a fetch that failed or is needless. Returns true if no other fetch can end the load. */
  public boolean giveUp() {
    detach();
    stopRacing();
    return (int) STATE.getAndAdd(this, -RACER) < RACER && tryWin();
  }

  public boolean isRevoked() {
    return (state & REVOKED) != 0;
  }

  /** Keeps a loaded value from being stored. Returns false if it is being stored already. */
  public boolean tryRevoke() {
    for (int seen = state; (seen & (COMMITTING | OVERTAKEN)) != COMMITTING; seen = state) {
      if (STATE.compareAndSet(this, seen, seen | REVOKED)) {
        return true;
      }
    }
    return false;
  }

  /** Call this before changing the key: the load that this lock overtook is out of date. */
  public void revokeOvertaken() {
    if (overtaken != null) {
      overtaken.tryRevoke();
      decided().complete(null);
    }
  }

  /** Returns whether the loaded value may be stored, once an overtaker has decided that. */
  public boolean tryCommit() {
    if (trySet(COMMITTING, REVOKED) && (state & OVERTAKEN) != 0) {
      KeyLock<K> overtaker = requireNonNull(requireNonNull(contention).overtaker);
      if (!DeadlockDetector.awaitPatiently(overtaker, overtaker.decided())) {
        tryRevoke();
      }
    }
    return !isRevoked();
  }

  /** Completes when a lock that {@link KeyLockTable#tryAcquire} returned is released. */
  public CompletableFuture<@Nullable Void> released() {
    return requireNonNull(contention).released;
  }

  public void await() {
    DeadlockDetector.await(this, released());
  }

  /** Until one has won, any of the fetching threads can end the load. */
  @Override
  public Set<Thread> holders() {
    Set<Thread> threads = new HashSet<>();
    Thread first = holder();
    if (first != null) {
      threads.add(first);
    }
    if ((state & WON) == 0) {
      threads.addAll(requireNonNull(contention).racers);
    }
    return threads;
  }

  @Override
  public void recover() {
    if (abandoned) {
      requireNonNull(contention).table.release(this);
    }
  }

  /** Revokes a load that is still queued: the thread that it needs may be the one that asks. */
  boolean tryDisplace() {
    return tryDequeue(REVOKED);
  }

  /** Lends the key to a write. Returns false if the loaded value is being stored already. */
  boolean tryOvertake(KeyLock<K> write, KeyLockTable<K> table) {
    expectWaiter(table);
    write.expectWaiter(table);
    requireNonNull(contention).overtaker = write;
    return trySet(OVERTAKEN, COMMITTING);
  }

  /** Takes the key back from the overtaker. Returns false if this load no longer needs it. */
  boolean tryResume() {
    return ((int) STATE.getAndBitwiseAnd(this, ~OVERTAKEN) & REVOKED) == 0;
  }

  void expectWaiter(KeyLockTable<K> table) {
    if (contention == null) {
      contention = new Contention<>(table);
    }
  }

  void wakeWaiters() {
    Contention<K> met = contention;
    if (met != null) {
      met.decided.complete(null);
      met.released.complete(null);
    }
  }

  private CompletableFuture<@Nullable Void> decided() {
    return requireNonNull(contention).decided;
  }

  /** Opaque is enough: a thread acts only on reading itself, or a thread that has since parked. */
  private @Nullable Thread holder() {
    return (Thread) HOLDER.getOpaque(this);
  }

  private void stopRacing() {
    Contention<K> met = contention;
    if (met != null) {
      met.racers.remove(Thread.currentThread());
    }
  }

  private boolean tryDequeue(int flag) {
    for (int seen = state; (seen & QUEUED) != 0; seen = state) {
      if (STATE.compareAndSet(this, seen, (seen & ~QUEUED) | flag)) {
        return true;
      }
    }
    return false;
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
