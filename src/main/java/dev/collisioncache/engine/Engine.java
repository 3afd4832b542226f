package dev.collisioncache.engine;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.event.UserCallbacks;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.expiry.Sweeper;
import dev.collisioncache.engine.load.AsyncLoads;
import dev.collisioncache.engine.load.Loaders;
import dev.collisioncache.engine.load.Loads;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.write.BulkWrites;
import dev.collisioncache.engine.write.Committer;
import dev.collisioncache.engine.write.Pipeline;
import dev.collisioncache.engine.write.Validator;
import dev.collisioncache.engine.write.WriteThrough;
import dev.collisioncache.engine.write.Writes;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.snapshot.Snapshots;
import dev.collisioncache.util.Lifecycle;
import java.util.Arrays;
import javax.cache.processor.EntryProcessor;
import org.jspecify.annotations.Nullable;

/**
 * One cache, behind both faces. It builds the parts from the settings, gives each what it needs,
 * and opens and closes them together. No part knows this class.
 */
public final class Engine<K, V> {
  private final EngineOptions<K, V> options;
  private final Runnable onClose;
  private final Lifecycle lifecycle;
  private final KeyLockTable<K> locks;
  private final StatsCounter stats;
  private final Expiry<K, V> expiry;
  private final StoreEvents<K, V> storeEvents;
  private final Store<K, V> store;
  private final EventDispatcher<K, V> events;
  private final Validator<K, V> validator;
  private final Pipeline<K, V> pipeline;
  private final Writes<K, V> writes;
  private final BulkWrites<K, V> bulkWrites;
  private final Loads<K, V> loads;
  private final AsyncLoads<K, V> asyncLoads;
  private final Reads<K, V> reads;
  private final Contents<K, V> contents;

  private Engine(EngineOptions<K, V> options, Runnable onClose) {
    this.options = options;
    this.onClose = onClose;
    options.ticker = tickerFor(options);
    options.keyType = Codec.boxed(options.keyType);
    options.valueType = Codec.boxed(options.valueType);
    Hashing<K> hashing = options.hashing();
    lifecycle = new Lifecycle(options.name);
    locks = new KeyLockTable<>(hashing);
    stats = new StatsCounter(options.statistics);
    expiry =
        new Expiry<>(
            options.name,
            options.ticker,
            options.expiryPolicy,
            options.expireAfter,
            options.expireAfterWrite,
            options.expireAfterAccess,
            options.refreshAfterWrite);
    options.keepsLimit = expiry.readsMoveDeadline;
    storeEvents =
        new StoreEvents<>(
            options.name,
            options.classLoader,
            lifecycle,
            locks,
            stats,
            options.evictionListener,
            options.isValForKey == null,
            options.capacityChosen);
    store = StoreFactory.open(options, storeEvents);
    events = new EventDispatcher<>(options.name, options.classLoader, store, callbacks(options));

    Validator.Rules<K, V> rules =
        new Validator.Rules<>(
            options.name, options.keyType, options.valueType, options.isValForKey, options.weigher);
    validator = new Validator<>(rules, lifecycle, hashing, store);
    WriteThrough<K, V> writer =
        options.writer == null ? null : new WriteThrough<>(options.writer, lifecycle, hashing);
    Committer<K, V> committer =
        new Committer<>(store, expiry, events, stats, storeEvents, storeEvents::startSweeping);
    pipeline = new Pipeline<>(store, locks, expiry, writer, committer, events);
    storeEvents.connect(store, pipeline, events);
    writes = new Writes<>(validator, pipeline, store, locks, expiry, stats);
    bulkWrites = new BulkWrites<>(validator, pipeline, store, locks, expiry);

    TwoPhaseLoader<K, ?, V> loader = options.loader == null ? null : Loaders.from(options.loader);
    loads = new Loads<>(validator, pipeline, store, locks, expiry, stats);
    asyncLoads =
        new AsyncLoads<>(
            options.name, options.classLoader, options.executor, lifecycle, loads, loader);
    reads =
        new Reads<>(
            lifecycle,
            hashing,
            validator,
            store,
            storeEvents,
            expiry,
            stats,
            loads,
            asyncLoads,
            options.readThrough ? loader : null);
    contents = new Contents<>(validator, store, expiry, stats, reads, writes);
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
      callbacks(options).close(options.name);
      throw e;
    }
    if (!engine.expiry.isOff || engine.store.hasDeadlines()) {
      engine.storeEvents.startSweeping();
    }
    return engine;
  }

  public Validator<K, V> validator() {
    return validator;
  }

  public Reads<K, V> reads() {
    return reads;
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
    return contents;
  }

  public EventDispatcher<K, V> events() {
    return events;
  }

  public StatsCounter stats() {
    return stats;
  }

  public WarmStart<K, V> warmStart() {
    checkOpen();
    Snapshots<K, V> format = new Snapshots<>(options.keyCodec(), options.valueCodec());
    return new WarmStart<>(format, options.ticker, validator, pipeline, store, contents, events);
  }

  /** Runs a processor once, on this thread, holding only its key. */
  public <T> @Nullable T invoke(
      K key,
      @Nullable TwoPhaseLoader<K, ?, V> loader,
      EntryProcessor<K, V, T> processor,
      Object[] arguments) {
    return loads.invoke(key, loader, processor, arguments);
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
    storeEvents.capacityChosen();
    store.setCapacity(capacity);
  }

  public Occupancy occupancy() {
    checkOpen();
    return store.occupancy();
  }

  /** Checks the invariants while nothing else uses the cache, or throws IllegalStateException. */
  public void audit() {
    store.audit();
    if (!locks.isEmpty()) {
      throw new IllegalStateException("Broken invariant: an idle cache holds no key lock");
    }
  }

  public boolean isClosed() {
    return lifecycle.isClosed();
  }

  public void checkOpen() {
    lifecycle.checkOpen();
  }

  /**
   * Closes the cache once, and with {@code destroy} deletes what it has stored. Returns false if
   * another call came first.
   */
  public boolean close(boolean destroy) {
    if (!lifecycle.close()) {
      return false;
    }
    try {
      if (options.writer != null) {
        // Else a store that outlives the cache would keep values that the writer has replaced.
        locks.awaitWrites();
      }
      Sweeper.unregister(storeEvents);
      asyncLoads.close();
      events.close();
      if (destroy) {
        store.destroy();
      } else {
        store.close();
      }
    } finally {
      callbacks(options).close(options.name);
      onClose.run();
    }
    return true;
  }

  /** The executor is not among them: it is lent, not given. */
  private static UserCallbacks callbacks(EngineOptions<?, ?> options) {
    return new UserCallbacks(
        Arrays.asList(
            options.loader, options.writer, options.expiryPolicy, options.evictionListener));
  }

  private static Ticker tickerFor(EngineOptions<?, ?> options) {
    if (options.clock != null) {
      return Ticker.of(options.clock);
    }
    return options.storage == Storage.FILE ? Ticker.WALL : Ticker.MONOTONIC;
  }
}
