package dev.collisioncache.jcache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.budget.Budget;
import dev.collisioncache.budget.SizedCache;
import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.Reads;
import dev.collisioncache.engine.load.Loads;
import dev.collisioncache.engine.write.CacheEntry;
import dev.collisioncache.engine.write.Writes;
import dev.collisioncache.spi.Statistics;
import dev.collisioncache.util.Exceptions;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Configuration;
import javax.cache.integration.CompletionListener;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorResult;
import org.jspecify.annotations.Nullable;

/** The {@code javax.cache} face of an engine. */
final class JCache<K, V> implements Cache<K, V> {
  private final CacheManager manager;
  private final String name;
  private final Engine<K, V> engine;
  private final Reads<K, V> reads;
  private final Writes<K, V> writes;
  private final Loads<K, V> loads;
  private final CollisionCache<K, V> nativeFace;
  private final LiveConfiguration<K, V> configuration;

  JCache(
      CacheManager manager,
      CacheSettings<K, V> settings,
      CollisionConfiguration<K, V> effective,
      @Nullable Budget budget,
      Consumer<JCache<K, V>> onClose) {
    this.manager = manager;
    name = settings.name();
    engine = SizedCache.open(settings, budget, () -> onClose.accept(this));
    reads = engine.reads();
    writes = engine.writes();
    loads = engine.loads();
    nativeFace = nativeFace(engine);
    configuration = new LiveConfiguration<>(this, engine, effective);
    try {
      configuration.startListeners();
    } catch (RuntimeException | Error e) {
      engine.close(false);
      throw e;
    }
  }

  @Override
  public @Nullable V get(K key) {
    return reads.get(key);
  }

  @Override
  public Map<K, V> getAll(Set<? extends K> keys) {
    return reads.getAll(keys, reads.readThrough());
  }

  @Override
  public boolean containsKey(K key) {
    return reads.containsKey(key);
  }

  @Override
  public void loadAll(
      Set<? extends K> keys, boolean replaceExistingValues, @Nullable CompletionListener listener) {
    engine.asyncLoads().loadAll(keys, replaceExistingValues, listener);
  }

  @Override
  public void put(K key, V value) {
    writes.put(key, value, null);
  }

  @Override
  public @Nullable V getAndPut(K key, V value) {
    return writes.getAndPut(key, value).previous();
  }

  @Override
  public void putAll(Map<? extends K, ? extends V> map) {
    engine.bulkWrites().putAll(map);
  }

  @Override
  public boolean putIfAbsent(K key, V value) {
    return writes.putIfAbsent(key, value, null).applied();
  }

  @Override
  public boolean remove(K key) {
    return writes.remove(key);
  }

  @Override
  public boolean remove(K key, V oldValue) {
    return writes.remove(key, oldValue).applied();
  }

  @Override
  public @Nullable V getAndRemove(K key) {
    return writes.getAndRemove(key).previous();
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    return writes.replace(key, oldValue, newValue).applied();
  }

  @Override
  public boolean replace(K key, V value) {
    return writes.replace(key, value).applied();
  }

  @Override
  public @Nullable V getAndReplace(K key, V value) {
    return writes.replace(key, value).previous();
  }

  @Override
  public void removeAll(Set<? extends K> keys) {
    engine.bulkWrites().removeAll(keys);
  }

  @Override
  public void removeAll() {
    engine.bulkWrites().removeAll();
  }

  @Override
  public void clear() {
    engine.bulkWrites().clear();
  }

  @Override
  public <T> @Nullable T invoke(K key, EntryProcessor<K, V, T> processor, Object... arguments) {
    V hit = SpringHit.suits(processor) ? reads.getIfHit(key) : null;
    return hit == null
        ? loads.invoke(key, reads.readThrough(), processor, arguments)
        : new SpringHit<>(key, hit).process(processor, arguments);
  }

  @Override
  public <T> Map<K, EntryProcessorResult<T>> invokeAll(
      Set<? extends K> keys, EntryProcessor<K, V, T> processor, Object... arguments) {
    Iterable<K> distinct = engine.validator().distinct(keys);
    requireNonNull(processor, "entryProcessor");
    Map<K, EntryProcessorResult<T>> results = new LinkedHashMap<>();
    for (K key : distinct) {
      try {
        T result = invoke(key, processor, arguments);
        if (result != null) {
          results.put(key, () -> result);
        }
      } catch (RuntimeException e) {
        results.put(key, failed(e));
      }
    }
    return results;
  }

  @Override
  public Iterator<Entry<K, V>> iterator() {
    return engine.contents().readEntries();
  }

  @Override
  public void registerCacheEntryListener(CacheEntryListenerConfiguration<K, V> listener) {
    configuration.register(listener);
  }

  @Override
  public void deregisterCacheEntryListener(CacheEntryListenerConfiguration<K, V> listener) {
    configuration.deregister(listener);
  }

  @Override
  public <C extends Configuration<K, V>> C getConfiguration(Class<C> type) {
    return CacheEntry.unwrap(configuration.copy(), type);
  }

  @Override
  public String getName() {
    return name;
  }

  @Override
  public CacheManager getCacheManager() {
    return manager;
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    if (type == Engine.class) {
      // For the Spring face.
      return type.cast(engine);
    }
    return CacheEntry.unwrap(type.isInstance(this) ? this : nativeFace, type);
  }

  @Override
  public void close() {
    engine.close(false);
  }

  @Override
  public boolean isClosed() {
    return engine.isClosed();
  }

  @Override
  public String toString() {
    return "Collision cache '" + name + "'";
  }

  /** Closes the cache and deletes what it has stored, or returns false if a close came first. */
  boolean destroy() {
    return engine.close(true);
  }

  void setStatisticsEnabled(boolean enabled) {
    configuration.setStatisticsEnabled(enabled);
  }

  void setManagementEnabled(boolean enabled) {
    configuration.setManagementEnabled(enabled);
  }

  /** Returns null if the cache gives no advice. */
  @Nullable SizedCache sized() {
    return SizedCache.of(engine);
  }

  Statistics statistics() {
    return engine.stats().snapshot();
  }

  void resetStatistics() {
    engine.stats().reset();
  }

  private static <T> EntryProcessorResult<T> failed(RuntimeException failure) {
    return () -> {
      throw Exceptions.ofProcessor(failure);
    };
  }

  /** The constructor is hidden, because a public one would put the engine in the API. */
  @SuppressWarnings("unchecked")
  private static <K, V> CollisionCache<K, V> nativeFace(Engine<K, V> engine) {
    try {
      return (CollisionCache<K, V>)
          MethodHandles.privateLookupIn(CollisionCache.class, MethodHandles.lookup())
              .findConstructor(
                  CollisionCache.class, MethodType.methodType(void.class, Engine.class))
              .invoke(engine);
    } catch (Throwable e) {
      throw new LinkageError("The native face of a cache cannot be made", e);
    }
  }
}
