package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.UnreadableValueException;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.load.AsyncLoads;
import dev.collisioncache.engine.load.Loads;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.stats.AccessObserver;
import dev.collisioncache.engine.stats.ReadSampler;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.value.Validator;
import dev.collisioncache.engine.write.BatchAccess;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.FreshReads;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Lifecycle;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The operations that read by key. A hit goes straight to the store, and takes no lock. */
public final class Reads<K, V> {
  private final Lifecycle lifecycle;
  private final Hashing<K> hashing;
  private final Validator<K, V> validator;
  private final Store<K, V> store;
  private final BatchAccess<K, V> batches;
  private final StoreEvents<K, V> storeEvents;
  private final Expiry<K, V> expiry;
  private final StatsCounter stats;
  private final @Nullable ReadSampler sampler;
  private final Loads<K, V> loads;
  private final AsyncLoads<K, V> asyncLoads;
  private final @Nullable TwoPhaseLoader<K, ?, V> readThrough;

  /** Whether a hit needs the entry's times as well as its value. */
  private final boolean hitsNeedLifetime;

  private final @Nullable FreshReads<K, V> freshReads;

  Reads(
      Lifecycle lifecycle,
      Hashing<K> hashing,
      Validator<K, V> validator,
      Store<K, V> store,
      BatchAccess<K, V> batches,
      StoreEvents<K, V> storeEvents,
      Expiry<K, V> expiry,
      StatsCounter stats,
      Loads<K, V> loads,
      AsyncLoads<K, V> asyncLoads,
      @Nullable TwoPhaseLoader<K, ?, V> readThrough) {
    this.lifecycle = lifecycle;
    this.hashing = hashing;
    this.validator = validator;
    this.store = store;
    this.batches = batches;
    this.storeEvents = storeEvents;
    this.expiry = expiry;
    this.stats = stats;
    AccessObserver observer = stats.observer();
    sampler = observer == null ? null : observer.reads();
    this.loads = loads;
    this.asyncLoads = asyncLoads;
    this.readThrough = readThrough;
    hitsNeedLifetime = expiry.readsMoveDeadline || expiry.refreshes;
    freshReads = asFreshReads(store);
  }

  @SuppressWarnings("unchecked") // A store has one type of key and value.
  private static <K, V> @Nullable FreshReads<K, V> asFreshReads(Store<K, V> store) {
    return store instanceof FreshReads ? (FreshReads<K, V>) store : null;
  }

  /** The loader that a miss calls, if any. */
  public @Nullable TwoPhaseLoader<K, ?, V> readThrough() {
    return readThrough;
  }

  /** Returns the value, and on a miss reads through if the cache does. */
  public @Nullable V get(K key) {
    return get(key, readThrough);
  }

  /** Returns the value. On a miss one thread loads it and the others wait. */
  public @Nullable V get(K key, @Nullable TwoPhaseLoader<K, ?, V> loader) {
    lifecycle.checkOpen();
    int hash = hashing.hash(requireNonNull(key, "key"));
    V value = stats.hearsReads() ? readReported(key, hash) : read(key, hash);
    return value != null || loader == null ? value : loads.load(key, hash, Kind.LOAD, loader);
  }

  /** Returns the value and counts the hit. A miss is left for the caller's next step to count. */
  public @Nullable V getIfHit(K key) {
    int hash = validator.hash(key);
    V value = read(key, hash);
    if (value != null) {
      stats.countRead(hash, true);
    }
    return value;
  }

  /** Returns the value. On a miss each thread fetches, and the first to finish decodes. */
  public @Nullable V getAggressive(K key, @Nullable TwoPhaseLoader<K, ?, V> loader) {
    V value = get(key, null);
    return value != null || loader == null
        ? value
        : loads.load(key, hashing.hash(key), Kind.RACE, loader);
  }

  /** Each caller gets a future of its own, so cancelling one harms no other. */
  public CompletableFuture<@Nullable V> getAsync(
      K key, @Nullable TwoPhaseLoader<K, ?, V> loader, @Nullable Duration timeToLive) {
    V value = get(key, null);
    return value != null || loader == null
        ? CompletableFuture.completedFuture(value)
        : asyncLoads.load(key, loader, Expiry.millisOrUnset(timeToLive));
  }

  /** Returns the values that are present or that one bulk load finds, under the given keys. */
  public Map<K, V> getAll(Iterable<? extends K> keys, @Nullable TwoPhaseLoader<K, ?, V> loader) {
    Map<K, V> values = new LinkedHashMap<>();
    List<K> missing = readAll(keys, values);
    if (loader != null) {
      loads.loadAll(missing, Kind.LOAD, loader, values::put);
    }
    return values;
  }

  public CompletableFuture<Map<K, V>> getAllAsync(Iterable<? extends K> keys) {
    Map<K, V> values = new LinkedHashMap<>();
    List<K> missing = readAll(keys, values);
    return readThrough == null || missing.isEmpty()
        ? CompletableFuture.completedFuture(values)
        : asyncLoads.loadMissing(missing, readThrough, values);
  }

  /** Returns the time that a live entry has left, or null if there is none. It is not a read. */
  public @Nullable Duration timeToLive(K key) {
    Entry<K> entry = expiry.live(store.findKey(key, validator.hash(key), false));
    return entry == null ? null : expiry.timeLeft(entry.lifetime());
  }

  /** Adds the values that are present, and returns the other keys. */
  private List<K> readAll(Iterable<? extends K> keys, Map<K, V> values) {
    List<K> wanted = validator.distinct(keys);
    int[] hashes = wanted.stream().mapToInt(hashing::hash).toArray();
    List<@Nullable Entry<K>> found = batches.findAll(wanted, hashes);
    List<K> missing = new ArrayList<>();
    for (int i = 0; i < hashes.length; i++) {
      V value = valueOf(found.get(i));
      stats.countRead(hashes[i], value != null);
      if (value == null) {
        missing.add(wanted.get(i));
      } else {
        values.put(wanted.get(i), value);
      }
    }
    return missing;
  }

  public boolean containsKey(K key) {
    return expiry.live(store.findKey(key, validator.hash(key), false)) != null;
  }

  @Nullable V read(K key, int hash) {
    try {
      return hitsNeedLifetime ? readWithTimes(key, hash) : store.get(key, hash);
    } catch (UnreadableValueException e) {
      storeEvents.discardUnreadable(key, hash, e);
      return null;
    }
  }

  private @Nullable V readWithTimes(K key, int hash) {
    V value =
        freshReads != null && expiry.maySkipReads()
            ? freshReads.getIfFresh(key, hash, expiry.minDeadline())
            : null;
    return value != null ? value : valueOf(store.find(key, hash, true));
  }

  private @Nullable V readReported(K key, int hash) {
    V value = stats.isEnabled() ? readCounted(key, hash) : read(key, hash);
    if (sampler != null) {
      sampler.read(hash, value != null);
    }
    return value;
  }

  private @Nullable V readCounted(K key, int hash) {
    StatsStripe stripe = stats.stripe();
    long start = stripe.start(StatsStripe.GET_TIMING);
    V value = read(key, hash);
    stripe.add(value == null ? StatsStripe.MISSES : StatsStripe.HITS, 1);
    stripe.stop(StatsStripe.GET_TIMING, start);
    return value;
  }

  private @Nullable V valueOf(@Nullable Entry<K> entry) {
    if (entry == null) {
      return null;
    }
    if (expiry.hasExpired(entry.lifetime())) {
      storeEvents.expire(entry.key(), entry.hash());
      return null;
    }
    expiry.touch(store, entry);
    if (expiry.needsRefresh(entry.lifetime())) {
      asyncLoads.refreshDue(entry.key(), entry.hash());
    }
    Object stored = entry.stored();
    try {
      return stored == null ? null : store.decode(stored);
    } catch (UnreadableValueException e) {
      storeEvents.discardUnreadable(entry.key(), entry.hash(), e);
      return null;
    }
  }
}
