package dev.collisioncache.engine.stats;

import dev.collisioncache.spi.Statistics;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A cache's statistics: exact counts in {@link StatsStripe stripes}, and sampled times. It also
 * passes the cache's use on to its {@link AccessObserver}, if it has one.
 */
public final class StatsCounter {
  private static final int STRIPES = 64;
  private static final VarHandle STRIPE = MethodHandles.arrayElementVarHandle(StatsStripe[].class);

  private static final long[] ZEROS = new long[StatsStripe.WORDS];
  private static final StatsStripe[] NONE = new StatsStripe[STRIPES];

  // Both are replaced when first needed, under this object's lock, and never again.
  private @Nullable StatsStripe[] owned = NONE;

  /** For the threads that find their stripe taken. */
  private volatile @Nullable StatsStripe[] shared = NONE;

  /** A reset subtracts, since only its owner may write a stripe. */
  private volatile long[] baseline = ZEROS;

  private volatile boolean enabled;

  /** One flag for both, so that a read in a cache with neither makes one test. */
  private volatile boolean hearsReads;

  private final @Nullable AccessObserver observer;

  public StatsCounter(boolean enabled, @Nullable AccessObserver observer) {
    this.observer = observer;
    setEnabled(enabled);
  }

  public void setEnabled(boolean enabled) {
    this.enabled = enabled;
    hearsReads = enabled || observer != null;
  }

  public boolean isEnabled() {
    return enabled;
  }

  /** Whether statistics are on, or there is an observer. */
  public boolean hearsReads() {
    return hearsReads;
  }

  public @Nullable AccessObserver observer() {
    return observer;
  }

  /** Counts a hit or a miss, and tells the observer. */
  public void countRead(int hash, boolean hit) {
    count(hit ? StatsStripe.HITS : StatsStripe.MISSES);
    observeRead(hash, hit);
  }

  public void observeRead(int hash, boolean hit) {
    if (observer != null) {
      observer.reads().read(hash, hit);
    }
  }

  public void observeWrite(int hash, long deadline) {
    if (observer != null) {
      observer.written(hash, deadline);
    }
  }

  public void observeRemoval(int hash) {
    if (observer != null) {
      observer.removed(hash);
    }
  }

  public void observeClear() {
    if (observer != null) {
      observer.cleared();
    }
  }

  public Statistics snapshot() {
    long[] from = baseline;
    long[] totals = totals();
    for (int index = 0; index < totals.length; index++) {
      totals[index] -= from[index];
    }
    return new StatsSnapshot(totals);
  }

  public void reset() {
    baseline = totals();
  }

  public void count(int index) {
    if (enabled) {
      stripe().add(index, 1);
    }
  }

  public void add(int index, long amount) {
    if (enabled) {
      stripe().add(index, amount);
    }
  }

  /** Every load is timed: they are few and slow, and their times vary too much for a sample. */
  public long startLoad() {
    return hearsReads ? System.nanoTime() : StatsStripe.UNTIMED;
  }

  /** The second phase of a load has 0 keys. */
  public void stopLoad(long start, int keys) {
    if (start != StatsStripe.UNTIMED) {
      long nanos = System.nanoTime() - start;
      add(StatsStripe.LOAD_NANOS, nanos);
      if (observer != null) {
        observer.loaded(keys, nanos);
      }
    }
  }

  public long start(int timing) {
    return enabled ? stripe().start(timing) : StatsStripe.UNTIMED;
  }

  public void stop(int timing, long start) {
    if (start != StatsStripe.UNTIMED) {
      stripe().stop(timing, start);
    }
  }

  /** Returns the stripe that this thread may add to. */
  public StatsStripe stripe() {
    Thread self = Thread.currentThread();
    int index = (int) self.getId() & (STRIPES - 1);
    // A plain read: only this thread can have stored a stripe that refers to it.
    StatsStripe stripe = owned[index];
    return stripe != null && stripe.refersTo(self) ? stripe : adoptOrShare(index, self);
  }

  private StatsStripe adoptOrShare(int index, Thread self) {
    StatsStripe common = (StatsStripe) STRIPE.getAcquire(shared, index);
    StatsStripe taken = (StatsStripe) STRIPE.getAcquire(owned, index);
    return common != null && taken != null && !hasEnded(taken.get()) ? common : assign(index, self);
  }

  private synchronized StatsStripe assign(int index, Thread self) {
    if (owned == NONE) {
      owned = new StatsStripe[STRIPES];
    }
    StatsStripe taken = owned[index];
    if (taken == null || hasEnded(taken.get())) {
      StatsStripe own = new StatsStripe(self, taken);
      STRIPE.setRelease(owned, index, own);
      return own;
    }
    if (shared == NONE) {
      shared = new StatsStripe[STRIPES];
    }
    StatsStripe common = shared[index];
    if (common == null) {
      common = new StatsStripe(null, null);
      STRIPE.setRelease(shared, index, common);
    }
    return common;
  }

  /** The state is cheap to read, but only {@code isAlive} orders the thread's last writes. */
  private static boolean hasEnded(@Nullable Thread thread) {
    return thread == null || (thread.getState() == Thread.State.TERMINATED && !thread.isAlive());
  }

  private synchronized long[] totals() {
    long[] totals = new long[StatsStripe.WORDS];
    for (int i = 0; i < 2 * STRIPES; i++) {
      StatsStripe stripe = i < STRIPES ? owned[i] : shared[i - STRIPES];
      for (int index = 0; stripe != null && index < totals.length; index++) {
        totals[index] += stripe.read(index);
      }
    }
    return totals;
  }
}
