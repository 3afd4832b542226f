package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.processor.EntryProcessor;
import org.jspecify.annotations.Nullable;

/**
 * One cache, behind both faces. It serves reads itself, so that a hit goes straight to the store,
 * and holds the parts that serve everything else.
 */
public final class Engine<K, V> {
  final EngineOptions<K, V> options;
  final Hashing<K> hashing;
  final Claims<K> claims;
  final Counters counters;
  final Expiry<K, V> expiry;
  final StoreLink<K, V> owner;
  final Store<K, V> store;
  final BatchAccess<K, V> batches;
  final Events<K, V> events;
  final Pipeline<K, V> pipeline;
  final Writes<K, V> writes;
  final Loads<K, V> loads;
  final @Nullable TwoPhaseLoader<K, ?, V> loader;

  private final @Nullable TwoPhaseLoader<K, ?, V> readThrough;
  private final BulkWrites<K, V> bulkWrites;
  private final AsyncLoads<K, V> asyncLoads;
  private final Runnable onClose;

  /** Whether a hit needs the entry's times as well as its value. */
  private final boolean hitsNeedLifetime;

  private final AtomicBoolean closing = new AtomicBoolean();
  private volatile boolean closed;
  private volatile boolean sweeping;

  private Engine(EngineOptions<K, V> options, Runnable onClose) {
    this.options = options;
    this.onClose = onClose;
    options.ticker = tickerFor(options);
    options.keyType = Codec.boxed(options.keyType);
    options.valueType = Codec.boxed(options.valueType);
    hashing = options.hashing();
    claims = new Claims<>(hashing);
    counters = new Counters(options.statistics);
    expiry = new Expiry<>(options);
    options.keepsLimit = expiry.readsMoveDeadline;
    hitsNeedLifetime = expiry.readsMoveDeadline || expiry.refreshes;
    loader = options.loader == null ? null : Loaders.from(options.loader);
    readThrough = options.readThrough ? loader : null;
    owner = new StoreLink<>(this, options, claims, counters);
    store = StoreFactory.open(options, owner);
    batches = new BatchAccess<>(store);
    // Each part reads the fields above it from this engine.
    events = new Events<>(options, store);
    pipeline = new Pipeline<>(this);
    writes = new Writes<>(this);
    loads = new Loads<>(this);
    bulkWrites = new BulkWrites<>(this);
    asyncLoads = new AsyncLoads<>(this);
  }

  /**
   * Opens a cache. It owns the options and their callbacks from here on, also if this fails.
   *
   * @param onClose runs once, when the cache has closed
   */
  public static <K, V> Engine<K, V> open(EngineOptions<K, V> options, Runnable onClose) {
    Engine<K, V> engine;
    try {
      options.validate();
      engine = new Engine<>(options, onClose);
    } catch (RuntimeException | Error e) {
      Callbacks.of(options).close(options.name);
      throw e;
    }
    if (!engine.expiry.isOff || engine.store.hasDeadlines()) {
      engine.startSweeping();
    }
    return engine;
  }

  /** Returns the value, and on a miss reads through if the cache does. */
  public @Nullable V get(K key) {
    return get(key, readThrough);
  }

  /** Returns the value. On a miss one thread loads it and the others wait. */
  public @Nullable V get(K key, @Nullable TwoPhaseLoader<K, ?, V> from) {
    check(key);
    int hash = hashing.hash(key);
    V value = counters.isEnabled() ? readCounted(key, hash) : read(key, hash);
    return value != null || from == null
        ? value
        : loads.load(key, hash, Kind.LOAD, from, Expiry.UNSET);
  }

  /** Returns the value. On a miss each thread fetches, and the first to finish decodes. */
  public @Nullable V getAggressive(K key, @Nullable TwoPhaseLoader<K, ?, V> from) {
    V value = get(key, null);
    return value != null || from == null
        ? value
        : loads.load(key, hashing.hash(key), Kind.RACE, from, Expiry.UNSET);
  }

  /** Returns the values that are present or that one bulk load finds, under the given keys. */
  public Map<K, V> getAll(Iterable<? extends K> keys, @Nullable TwoPhaseLoader<K, ?, V> from) {
    List<K> wanted = distinct(keys);
    int[] hashes = wanted.stream().mapToInt(hashing::hash).toArray();
    List<@Nullable Entry<K>> found = batches.findAll(wanted, hashes);
    Map<K, V> values = new LinkedHashMap<>();
    List<K> missing = new ArrayList<>();
    for (int i = 0; i < hashes.length; i++) {
      V value = valueOf(found.get(i));
      counters.count(value == null ? Tally.MISSES : Tally.HITS);
      if (value == null) {
        missing.add(wanted.get(i));
      } else {
        values.put(wanted.get(i), value);
      }
    }
    if (from != null) {
      new BulkLoad<>(this, from, Kind.LOAD, values::put).run(missing);
    }
    return values;
  }

  public boolean containsKey(K key) {
    check(key);
    return peek(key, hashing.hash(key)) != null;
  }

  /** Runs a processor once, on this thread, holding only its key. */
  public <T> @Nullable T invoke(
      K key,
      @Nullable TwoPhaseLoader<K, ?, V> from,
      EntryProcessor<K, V, T> processor,
      Object[] arguments) {
    check(key);
    return Invocation.run(this, key, from, requireNonNull(processor, "entryProcessor"), arguments);
  }

  /** Removes every entry without writer, events or counts. */
  public void clear() {
    checkOpen();
    claims.revokeLoads();
    store.clear();
  }

  /** The loader that a miss calls, if any. */
  public @Nullable TwoPhaseLoader<K, ?, V> readThrough() {
    return readThrough;
  }

  public Writes<K, V> writes() {
    return writes;
  }

  public BulkWrites<K, V> bulkWrites() {
    return bulkWrites;
  }

  public AsyncLoads<K, V> asyncLoads() {
    return asyncLoads;
  }

  public Contents<K, V> contents() {
    return new Contents<>(this);
  }

  public Events<K, V> events() {
    return events;
  }

  public Counters counters() {
    return counters;
  }

  /** Counts the live entries. */
  public long size() {
    checkOpen();
    store.sweep();
    return store.size();
  }

  public long capacity() {
    return store.capacity();
  }

  public void setCapacity(long capacity) {
    checkOpen();
    OptionRules.checkCapacity(options, capacity);
    owner.capacityChosen();
    store.setCapacity(capacity);
  }

  public Occupancy occupancy() {
    checkOpen();
    return store.occupancy();
  }

  /** Checks the invariants while nothing else uses the cache, or throws IllegalStateException. */
  public void audit() {
    store.audit();
    if (!claims.isEmpty()) {
      throw new IllegalStateException("Broken invariant: an idle cache holds no claim");
    }
  }

  public boolean isClosed() {
    return closed;
  }

  /**
   * Closes the cache once, and with {@code destroy} deletes what it has stored. Returns false if
   * another call came first.
   */
  public boolean close(boolean destroy) {
    if (closing.getAndSet(true)) {
      return false;
    }
    closed = true;
    try {
      if (options.writer != null) {
        // Else a store that outlives the cache would keep values that the writer has replaced.
        claims.awaitWrites();
      }
      Sweeper.unregister(this);
      asyncLoads.close();
      events.close();
      if (destroy) {
        store.destroy();
      } else {
        store.close();
      }
    } finally {
      Callbacks.of(options).close(options.name);
      onClose.run();
    }
    return true;
  }

  public void checkOpen() {
    if (closed) {
      throw closedException();
    }
  }

  /** Validates keys, and drops those that repeat. */
  public List<K> distinct(Iterable<? extends K> keys) {
    checkOpen();
    Set<Object> seen = new HashSet<>();
    List<K> distinct = new ArrayList<>();
    for (K key : requireNonNull(keys, "keys")) {
      if (seen.add(hashing.mapKey(requireNonNull(key, "key")))) {
        distinct.add(key);
      }
    }
    return distinct;
  }

  /** Whether a map's argument could be a key at all. */
  public boolean isKey(@Nullable Object key) {
    checkOpen();
    return options.keyType.isInstance(key);
  }

  public void requireKeys(String operation) {
    checkOpen();
    if (options.isValForKey != null) {
      throw new UnsupportedOperationException(
          operation + " needs keys, and this cache does not store them");
    }
  }

  void check(K key) {
    checkOpen();
    requireNonNull(key, "key");
  }

  void check(K key, V value) {
    check(key);
    requireNonNull(value, "value");
  }

  IllegalStateException closedException() {
    return Log.closed(options.name);
  }

  void startSweeping() {
    if (!sweeping) {
      Sweeper.register(this);
      sweeping = true;
    }
  }

  /** Returns the live value, stored, without it counting as a read. */
  @Nullable Object peek(K key, int hash) {
    Entry<K> entry = store.find(key, hash, false);
    return entry == null || expiry.hasExpired(entry.lifetime()) ? null : entry.stored();
  }

  @Nullable V read(K key, int hash) {
    return hitsNeedLifetime ? valueOf(store.find(key, hash, true)) : store.get(key, hash);
  }

  private @Nullable V readCounted(K key, int hash) {
    Tally tally = counters.tally();
    long start = tally.start(Tally.GET_TIMING);
    V value = read(key, hash);
    tally.add(value == null ? Tally.MISSES : Tally.HITS, 1);
    tally.stop(Tally.GET_TIMING, start);
    return value;
  }

  private @Nullable V valueOf(@Nullable Entry<K> entry) {
    if (entry == null) {
      return null;
    }
    if (expiry.hasExpired(entry.lifetime())) {
      owner.expire(entry.key(), entry.hash());
      return null;
    }
    pipeline.noteRead(entry);
    if (expiry.needsRefresh(entry.lifetime())) {
      asyncLoads.refresh(entry.key(), entry.hash());
    }
    return store.decode(requireNonNull(entry.stored()));
  }

  private static Ticker tickerFor(EngineOptions<?, ?> options) {
    if (options.clock != null) {
      return Ticker.of(options.clock);
    }
    return options.storage == Storage.FILE ? Ticker.WALL : Ticker.MONOTONIC;
  }
}
