package dev.collisioncache.engine.load;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLock.Loaded;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.stats.StatsStripe;
import dev.collisioncache.engine.value.Validator;
import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.engine.write.BatchAccess;
import dev.collisioncache.engine.write.Pipeline;
import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Exceptions;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;
import java.util.function.Function;
import javax.cache.CacheException;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorException;
import javax.cache.processor.MutableEntry;
import org.jspecify.annotations.Nullable;

/** Loads on the caller's thread. Many readers of one missing key share one {@link Load}. */
public final class Loads<K, V> {
  private static final Object[] NO_ARGUMENTS = {};

  // The other classes of this package load through these too.
  final Validator<K, V> validator;
  final ValueDecoder<V> decoder;
  final Fetcher<K, V> fetcher;
  final Pipeline<K, V> pipeline;
  final Store<K, V> store;
  final BatchAccess<K, V> batches;
  final KeyLockTable<K> locks;
  final Expiry<K, V> expiry;
  final StatsCounter stats;

  public Loads(
      Validator<K, V> validator,
      ValueDecoder<V> decoder,
      Fetcher<K, V> fetcher,
      Pipeline<K, V> pipeline,
      Store<K, V> store,
      BatchAccess<K, V> batches,
      KeyLockTable<K> locks,
      Expiry<K, V> expiry,
      StatsCounter stats) {
    this.validator = validator;
    this.decoder = decoder;
    this.fetcher = fetcher;
    this.pipeline = pipeline;
    this.store = store;
    this.batches = batches;
    this.locks = locks;
    this.expiry = expiry;
    this.stats = stats;
  }

  /** Runs a processor once, holding only its key. With a loader, {@code getValue} reads through. */
  public <T> @Nullable T invoke(
      K key,
      @Nullable TwoPhaseLoader<K, ?, V> loader,
      EntryProcessor<K, V, T> processor,
      Object[] arguments) {
    int hash = validator.hash(key);
    requireNonNull(processor, "entryProcessor");
    KeyLock<K> lock = validator.newLock(key, hash, Kind.INSPECT);
    Invocation<K, V, T> invocation =
        new Invocation<>(this, key, lock, loader, processor, arguments);
    Exceptions.rethrow(pipeline.apply(invocation));
    return invocation.result();
  }

  /** Like {@link #invoke}, but the caller gets what the action or the loader threw, unwrapped. */
  public @Nullable V process(
      K key,
      @Nullable TwoPhaseLoader<K, ?, V> loader,
      Function<MutableEntry<K, V>, @Nullable V> action) {
    try {
      return invoke(key, loader, (entry, none) -> action.apply(entry), NO_ARGUMENTS);
    } catch (EntryProcessorException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /**
   * Loads a key whose miss has not been counted yet. As with a processor, it counts as a miss only
   * for a caller whose function runs, and as a hit for those that waited.
   */
  public @Nullable V loadOrShare(K key, Function<? super K, ? extends @Nullable V> function) {
    if (store instanceof SharedStore) {
      // Other nodes wait for a processor, and not for a load.
      return process(key, Loaders.<K, V>of(function), MutableEntry::getValue);
    }
    int hash = validator.hash(key);
    AtomicBoolean ran = new AtomicBoolean();
    TwoPhaseLoader<K, V, V> counted =
        Loaders.<K, V>of(
            same -> {
              ran.set(true);
              stats.countRead(hash, false);
              return function.apply(same);
            });
    V value = load(key, hash, Kind.LOAD, counted);
    if (!ran.get()) {
      stats.countRead(hash, value != null);
    }
    return value;
  }

  /** Loads distinct keys with one fetch. The kind is LOAD, or RELOAD to replace what is there. */
  public void loadAll(
      List<K> keys, Kind kind, TwoPhaseLoader<K, ?, V> loader, BiConsumer<K, V> results) {
    new BulkLoad<>(this, loader, kind, results).run(keys);
  }

  /** Returns the value of a key that was missing. The kind is LOAD or RACE. */
  public @Nullable V load(K key, int hash, Kind kind, TwoPhaseLoader<K, ?, V> loader) {
    KeyLock<K> lock = validator.newLock(key, hash, kind);
    Load<K, V> load = new Load<>(this, key, lock, loader, Expiry.UNSET, false);
    V value;
    try {
      for (KeyLock<K> holder = locks.tryAcquire(lock);
          holder != null;
          holder = locks.tryAcquire(lock)) {
        if (holder.isMine()) {
          // A processor or listener that reads its own key gets the value, which is not stored.
          return loadUnder(holder, key, loader);
        }
        if (kind == Kind.RACE && holder.kind.loads()) {
          load = new Load<>(this, key, holder, loader, Expiry.UNSET, false);
          holder.addRacer();
          break;
        }
        holder.await();
        Loaded loaded = holder.loaded();
        if (loaded != null) {
          return outcomeOf(loaded);
        }
      }
      value = load.run();
    } catch (Throwable e) {
      try {
        load.fail(e);
      } catch (Error again) {
        load.keyLock.abandoned = true;
      }
      throw e;
    }
    pipeline.backPressure();
    return value;
  }

  /** Loads for the thread that holds the key, and stores nothing. */
  @Nullable V loadUnder(KeyLock<K> own, K key, TwoPhaseLoader<K, ?, V> loader) {
    if (own.inLoader || own.isRacedByMe()) {
      throw new CacheException("A loader cannot load the key that it was called for");
    }
    own.inLoader = true;
    try {
      V value = fetcher.decode(key, fetcher.fetch(key, loader), loader);
      stats.count(StatsStripe.LOADS);
      return value;
    } finally {
      own.inLoader = false;
    }
  }

  @Nullable V outcomeOf(Loaded loaded) {
    Exceptions.rethrow(loaded.failure());
    return decoder.decode(loaded.stored());
  }
}
