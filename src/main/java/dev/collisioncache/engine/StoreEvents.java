package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.UnreadableValueException;
import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.expiry.SweepTimeSlice;
import dev.collisioncache.engine.expiry.Sweeper;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.engine.write.Discard;
import dev.collisioncache.engine.write.Pipeline;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.util.Backoff;
import dev.collisioncache.util.Lifecycle;
import dev.collisioncache.util.Log;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** Handles what a store does on its own: eviction, expiry and changes made elsewhere. */
final class StoreEvents<K, V> implements StoreListener<K>, Sweeper.Task {
  /** The parts that are made from the store, and so only after this listener. */
  private record Link<K, V>(
      Store<K, V> store,
      ValueDecoder<V> decoder,
      Pipeline<K, V> pipeline,
      EventDispatcher<K, V> events) {}

  /** A listener that uses a cache may come across more expired entries, and so on without end. */
  private static final int MAX_NESTING = 4;

  private static final long REMOVAL_POLL_NANOS = 10_000;

  /** How many expiries a thread is reporting. An array, so that no thread keeps our classes. */
  private static final ThreadLocal<int[]> NESTING = ThreadLocal.withInitial(() -> new int[1]);

  private final String name;
  private final ClassLoader classLoader;
  private final Lifecycle lifecycle;
  private final KeyLockTable<K> locks;
  private final StatsCounter stats;
  private final @Nullable EvictionListener<? super K, ? super V> listener;
  private final boolean storesKeys;
  private final AtomicBoolean warnOfCapacity;
  private volatile @Nullable Link<K, V> link;
  private volatile boolean sweeping;

  /** Only the sweeper's thread uses it. */
  private SweepTimeSlice slice = new SweepTimeSlice();

  StoreEvents(
      String name,
      ClassLoader classLoader,
      Lifecycle lifecycle,
      KeyLockTable<K> locks,
      StatsCounter stats,
      @Nullable EvictionListener<? super K, ? super V> listener,
      boolean storesKeys,
      boolean capacityChosen) {
    this.name = name;
    this.classLoader = classLoader;
    this.lifecycle = lifecycle;
    this.locks = locks;
    this.stats = stats;
    this.listener = listener;
    this.storesKeys = storesKeys;
    warnOfCapacity = new AtomicBoolean(!capacityChosen);
  }

  void connect(
      Store<K, V> store,
      ValueDecoder<V> decoder,
      Pipeline<K, V> pipeline,
      EventDispatcher<K, V> events) {
    link = new Link<>(store, decoder, pipeline, events);
  }

  void startSweeping() {
    if (!sweeping) {
      Sweeper.register(this, lifecycle);
      sweeping = true;
    }
  }

  /** Once the user has set a capacity, eviction is no surprise. */
  void capacityChosen() {
    warnOfCapacity.set(false);
  }

  @Override
  public boolean mayBlock() {
    Link<K, V> parts = link();
    return listener != null
        || parts.events().hasListeners()
        || parts.store() instanceof SharedStore;
  }

  @Override
  public boolean sweep() {
    Thread self = Thread.currentThread();
    self.setContextClassLoader(classLoader);
    if (Sweeper.isCurrentThread()) {
      slice = new SweepTimeSlice();
    }
    try {
      link().store().sweep();
      return Sweeper.isCurrentThread() && slice.wasCutShort();
    } catch (Throwable e) {
      if (!lifecycle.isClosed()) {
        Log.of(name).warn("expired entries could not be released", e);
      }
      return false;
    } finally {
      self.setContextClassLoader(null);
    }
  }

  @Override
  public boolean mayBeLocked(int hash) {
    return locks.mayBeLocked(hash);
  }

  @Override
  public boolean takesMoreExpired() {
    return NESTING.get()[0] < MAX_NESTING && !(Sweeper.isCurrentThread() && slice.wasCutShort());
  }

  @Override
  public boolean expire(K key, int hash) {
    Link<K, V> parts = link();
    int[] nesting = NESTING.get();
    if (nesting[0] >= MAX_NESTING
        || (Sweeper.isCurrentThread() && (mayBlock() || !slice.allowsAnother()))) {
      return false;
    }
    Discard<K, V> expiration = Discard.ifExpired(key, hash);
    nesting[0]++;
    try {
      parts.events().log(parts.pipeline().apply(expiration));
      return expiration.applied() || awaitRemovalElsewhere(key, hash);
    } finally {
      nesting[0]--;
    }
  }

  /**
   * Lets another thread that has locked an expired entry remove it, and returns whether it did.
   * Else the caller would count that entry, or evict a live one for its room. No listener runs
   * before the removal, so the wait is short unless it needs a server.
   */
  private boolean awaitRemovalElsewhere(K key, int hash) {
    Store<K, V> store = link().store();
    if (Sweeper.isCurrentThread() || store instanceof SharedStore) {
      return false;
    }
    while (locks.isExpiringElsewhere(key, hash)) {
      if (store.findKey(key, hash, false) == null) {
        return true;
      }
      Backoff.park(this, REMOVAL_POLL_NANOS);
    }
    return false;
  }

  /** Whether this thread is inside a listener that hears of an expiry. */
  static boolean isReportingExpiry() {
    return NESTING.get()[0] > 0;
  }

  /** Logs and drops an entry whose value can no longer be read. */
  void discardUnreadable(K key, int hash, UnreadableValueException cause) {
    link().decoder().warn(cause);
    link().pipeline().apply(Discard.ifUnreadable(key, hash));
  }

  @Override
  public boolean hearsEvictions() {
    return listener != null;
  }

  @Override
  public void evicted(@Nullable K key, @Nullable Object stored, EvictionCause cause) {
    stats.count(cause == EvictionCause.EXPIRED ? StatsStripe.EXPIRATIONS : StatsStripe.EVICTIONS);
    if (cause == EvictionCause.CAPACITY && warnOfCapacity.get()) {
      warnOfDefaultCapacity();
    }
    if (listener != null && stored != null) {
      try {
        Link<K, V> parts = link();
        V value = parts.decoder().decode(stored);
        if (value != null) {
          K shown = key == null || !storesKeys ? null : parts.store().copyKey(key);
          listener.onEviction(shown, value, cause);
        }
      } catch (Exception e) {
        Log.of(name).warn("the eviction listener failed", e);
      }
    }
  }

  @Override
  public void hitInHeapTier() {
    stats.count(StatsStripe.HEAP_TIER_HITS);
  }

  @Override
  public void changedElsewhere(
      EventType type, K key, @Nullable Object old, @Nullable Object value) {
    Link<K, V> parts = link();
    parts.events().log(parts.events().send(type, key, old, value));
    parts.pipeline().backPressure();
  }

  private void warnOfDefaultCapacity() {
    Link<K, V> parts = link;
    if (parts != null && isLimitedByCapacity(parts.store()) && warnOfCapacity.getAndSet(false)) {
      Log.of(name)
          .warn(
              ("it has reached the default capacity of %d entries and now evicts. Set"
                      + " collision.cache.%s.capacity to a number, or to unbounded")
                  .formatted(parts.store().capacity(), name));
    }
  }

  /** A store also evicts for other reasons. The margin is for changes that race with this one. */
  private static boolean isLimitedByCapacity(Store<?, ?> store) {
    long capacity = store.capacity();
    return store.size() >= capacity - capacity / 16 - 64;
  }

  private Link<K, V> link() {
    return requireNonNull(link);
  }
}
