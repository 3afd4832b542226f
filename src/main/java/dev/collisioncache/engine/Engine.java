package dev.collisioncache.engine;

import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.config.Setting;
import dev.collisioncache.engine.event.EventDispatcher;
import dev.collisioncache.engine.event.RemovalEvents;
import dev.collisioncache.engine.event.UserCallbacks;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.expiry.Sweeper;
import dev.collisioncache.engine.load.AsyncLoads;
import dev.collisioncache.engine.load.Fetcher;
import dev.collisioncache.engine.load.LoadExecutor;
import dev.collisioncache.engine.load.Loaders;
import dev.collisioncache.engine.load.Loads;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.stats.AccessObserver;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.value.Validator;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.engine.write.BackingWriter;
import dev.collisioncache.engine.write.BatchAccess;
import dev.collisioncache.engine.write.BulkWrites;
import dev.collisioncache.engine.write.Committer;
import dev.collisioncache.engine.write.Pipeline;
import dev.collisioncache.engine.write.PlainWrites;
import dev.collisioncache.engine.write.WriteBehind;
import dev.collisioncache.engine.write.WriteThrough;
import dev.collisioncache.engine.write.WriterBatches;
import dev.collisioncache.engine.write.Writes;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.spi.RemovalListener;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.HeapPart;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.snapshot.SnapshotFormat;
import dev.collisioncache.util.Lifecycle;
import java.time.Duration;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * One cache, behind both faces. It builds the parts from the settings, gives each what it needs,
 * and opens and closes them together. No part knows this class.
 */
public final class Engine<K, V> {
  private final CacheSettings<K, V> settings;
  private final Runnable onClose;
  private final StoreFactory<K, V> stores;
  private final Lifecycle lifecycle;
  private final KeyLockTable<K> locks;
  private final StatsCounter stats;
  private final Expiry<K, V> expiry;
  private final StoreEvents<K, V> storeEvents;
  private final Store<K, V> store;
  private final EventDispatcher<K, V> events;
  private final Validator<K, V> validator;
  private final ValueDecoder<V> decoder;
  private final @Nullable BackingWriter<K, V> writer;
  private final Pipeline<K, V> pipeline;
  private final Writes<K, V> writes;
  private final BulkWrites<K, V> bulkWrites;
  private final Loads<K, V> loads;
  private final AsyncLoads<K, V> asyncLoads;
  private final Reads<K, V> reads;
  private final Contents<K, V> contents;

  private Engine(
      CacheSettings<K, V> settings,
      @Nullable HeapMeter meter,
      @Nullable AccessObserver observer,
      Runnable onClose) {
    this.settings = settings;
    this.onClose = onClose;
    stores = new StoreFactory<>(settings, meter);
    Hashing<K> hashing = stores.hashing();
    lifecycle = new Lifecycle(settings.name());
    locks = new KeyLockTable<>(hashing);
    stats = new StatsCounter(settings.isOn(Setting.STATISTICS), observer);
    expiry =
        new Expiry<>(
            settings.name(),
            stores.ticker(),
            settings.find(Setting.EXPIRY_POLICY),
            settings.find(Setting.EXPIRE_AFTER),
            settings.find(Setting.EXPIRE_AFTER_WRITE),
            settings.find(Setting.EXPIRE_AFTER_ACCESS),
            settings.find(Setting.REFRESH_AFTER_WRITE));

    RemovalListener<K, V> removalListener = settings.find(Setting.REMOVAL_LISTENER);
    RemovalEvents<K, V> removals =
        removalListener == null ? null : new RemovalEvents<>(settings.name(), removalListener);
    EvictionListener<K, V> evictionListener = settings.find(Setting.EVICTION_LISTENER);
    storeEvents =
        new StoreEvents<>(
            settings.name(),
            settings.classLoader(),
            lifecycle,
            locks,
            stats,
            removals == null ? evictionListener : removals.andThen(evictionListener),
            !settings.isSet(Setting.IS_VAL_FOR_KEY),
            !settings.hasDefaultCapacity());
    store = stores.open(storeEvents, expiry);
    BatchAccess<K, V> batches = new BatchAccess<>(store);
    decoder = new ValueDecoder<>(settings.name(), store);
    events =
        new EventDispatcher<>(
            settings.name(), settings.classLoader(), store, decoder, callbacks(settings));

    Validator.Rules<K, V> rules =
        new Validator.Rules<>(
            settings.name(),
            settings.checksTypes() ? settings.keyType() : Object.class,
            settings.checksTypes() ? settings.valueType() : Object.class,
            settings.find(Setting.IS_VAL_FOR_KEY),
            settings.find(Setting.WEIGHER));
    validator = new Validator<>(rules, lifecycle, hashing, store);
    writer = newWriter(hashing);
    Committer<K, V> committer =
        new Committer<>(
            store, batches, expiry, events, stats, storeEvents, storeEvents::startSweeping);
    pipeline = new Pipeline<>(store, batches, locks, expiry, decoder, writer, committer, events);
    storeEvents.connect(store, decoder, pipeline, events);
    PlainWrites<K, V> plainWrites =
        new PlainWrites<>(
            store, batches, locks, expiry, pipeline, committer, events, writer != null);
    WriterBatches<K, V> writerBatches =
        writer == null
            ? null
            : new WriterBatches<>(store, batches, locks, writer, pipeline, committer);
    writes = new Writes<>(validator, decoder, pipeline, plainWrites, store, stats);
    bulkWrites =
        new BulkWrites<>(
            validator, plainWrites, writerBatches, store, batches, locks, expiry, stats);

    CacheLoader<K, V> cacheLoader = settings.find(Setting.LOADER);
    TwoPhaseLoader<K, ?, V> loader = cacheLoader == null ? null : Loaders.from(cacheLoader);
    Fetcher<K, V> fetcher = new Fetcher<>(hashing, decoder, writer, stats);
    loads =
        new Loads<>(validator, decoder, fetcher, pipeline, store, batches, locks, expiry, stats);
    LoadExecutor executor =
        new LoadExecutor(lifecycle, settings.classLoader(), settings.find(Setting.EXECUTOR));
    asyncLoads = new AsyncLoads<>(settings.name(), executor, loads, loader);
    reads =
        new Reads<>(
            lifecycle,
            hashing,
            validator,
            store,
            batches,
            storeEvents,
            expiry,
            stats,
            loads,
            asyncLoads,
            settings.isOn(Setting.READ_THROUGH) ? loader : null);
    if (removals != null) {
      events.add(removals);
    }
    contents = new Contents<>(validator, decoder, store, expiry, stats, writes);
  }

  /**
   * Opens a cache. It owns the callbacks from here on, also if this fails.
   *
   * @param meter measures what the store puts on the heap
   * @param onClose runs once, when the cache has closed
   */
  public static <K, V> Engine<K, V> open(
      CacheSettings<K, V> settings,
      @Nullable HeapMeter meter,
      @Nullable AccessObserver observer,
      Runnable onClose) {
    Engine<K, V> engine;
    try {
      settings.validate();
      engine = new Engine<>(settings, meter, observer, onClose);
    } catch (RuntimeException | Error e) {
      callbacks(settings).close(settings.name());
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

  public Loads<K, V> loads() {
    return loads;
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
    SnapshotFormat<K, V> format = new SnapshotFormat<>(stores.keyCodec(), stores.valueCodec());
    return new WarmStart<>(
        format, stores.ticker(), validator, decoder, expiry, pipeline, store, contents, events);
  }

  /**
   * Counts the live entries. Called by a listener that hears of an expiry, it does not sweep first,
   * and so counts expired ones too.
   */
  public long size() {
    checkOpen();
    if (!StoreEvents.isReportingExpiry()) {
      store.sweep();
    }
    return store.size();
  }

  /** Counts the entries in this process, expired ones too, with no sweep and no round trip. */
  public long localSize() {
    HeapPart part = store.heapPart();
    return part != null && store instanceof SharedStore ? part.size() : store.size();
  }

  public @Nullable HeapPart heapPart() {
    return store.heapPart();
  }

  public long capacity() {
    return store.capacity();
  }

  public void setCapacity(long capacity) {
    checkOpen();
    settings.validateCapacity(capacity);
    storeEvents.capacityChosen();
    store.setCapacity(capacity);
  }

  /** Returns the state of the connection, or null if the store has none. It never waits. */
  public SharedStore.@Nullable Health health() {
    return store instanceof SharedStore<K, V> shared ? shared.health() : null;
  }

  public long maxWeight() {
    return settings.isSet(Setting.WEIGHER) ? store.maxWeight() : CacheSettings.UNBOUNDED;
  }

  public void setMaxWeight(long maxWeight) {
    checkOpen();
    settings.with(Setting.MAX_WEIGHT, maxWeight).validate();
    if (settings.isSet(Setting.WEIGHER)) {
      store.setMaxWeight(maxWeight);
    }
  }

  /** Returns the limit of a store that holds bytes in place, and else no limit. */
  public long maxBytes() {
    return store instanceof ByteAccess<?> bytes ? bytes.maxBytes() : CacheSettings.UNBOUNDED;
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
      if (writer != null) {
        // Running writes must reach the store, or a file or server would keep their old values.
        locks.awaitWrites();
        writer.close();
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
      callbacks(settings).close(settings.name());
      onClose.run();
    }
    return true;
  }

  private @Nullable BackingWriter<K, V> newWriter(Hashing<K> hashing) {
    CacheWriter<K, V> target = settings.find(Setting.WRITER);
    Duration delay = settings.find(Setting.WRITE_BEHIND);
    if (target == null) {
      return null;
    }
    if (delay == null) {
      return new WriteThrough<>(target, lifecycle, hashing);
    }
    WriteBehind.Limits limits =
        new WriteBehind.Limits(
            delay,
            settings.get(Setting.WRITE_BEHIND_BATCH_SIZE),
            settings.get(Setting.WRITE_BEHIND_QUEUE_SIZE));
    return new WriteBehind<>(
        settings.name(), settings.classLoader(), target, limits, lifecycle, hashing, store);
  }

  private static UserCallbacks callbacks(CacheSettings<?, ?> settings) {
    return new UserCallbacks(settings.ownedCallbacks());
  }
}
