package dev.collisioncache.jcache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.Setting;
import dev.collisioncache.engine.Engine;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import javax.cache.Cache;
import javax.cache.configuration.CacheEntryListenerConfiguration;

/**
 * An open cache's configuration, and the parts of it that can change: listeners, switches and
 * limits.
 */
final class LiveConfiguration<K, V> {
  private final Cache<K, V> cache;
  private final Engine<K, V> engine;
  private final Map<Setting, Long> initialLimits;

  /** Guards the two fields below. */
  private final ReentrantLock lock = new ReentrantLock();

  private final CollisionConfiguration<K, V> current;
  private final Map<CacheEntryListenerConfiguration<K, V>, EntryListener<K, V>> listeners =
      new HashMap<>();

  LiveConfiguration(Cache<K, V> cache, Engine<K, V> engine, CollisionConfiguration<K, V> initial) {
    this.cache = cache;
    this.engine = engine;
    initialLimits = limitsOf(engine);
    current = new CollisionConfiguration<>(initial);
  }

  /** Registers the listeners that the cache was created with. */
  void startListeners() {
    List<CacheEntryListenerConfiguration<K, V>> initial = new ArrayList<>();
    current.getCacheEntryListenerConfigurations().forEach(initial::add);
    initial.forEach(current::removeCacheEntryListenerConfiguration);
    initial.forEach(this::register);
  }

  CollisionConfiguration<K, V> copy() {
    lock.lock();
    try {
      CollisionConfiguration<K, V> copy = new CollisionConfiguration<>(current);
      if (!engine.isClosed()) {
        reportLimits(copy);
      }
      return copy;
    } finally {
      lock.unlock();
    }
  }

  void register(CacheEntryListenerConfiguration<K, V> configuration) {
    engine.checkOpen();
    requireNonNull(configuration, "cacheEntryListenerConfiguration");
    change(
        () -> {
          current.addCacheEntryListenerConfiguration(configuration);
          try {
            EntryListener<K, V> listener = new EntryListener<>(cache, configuration);
            engine.events().add(listener);
            listeners.put(configuration, listener);
          } catch (RuntimeException | Error e) {
            current.removeCacheEntryListenerConfiguration(configuration);
            throw e;
          }
        });
  }

  void deregister(CacheEntryListenerConfiguration<K, V> configuration) {
    engine.checkOpen();
    requireNonNull(configuration, "cacheEntryListenerConfiguration");
    change(
        () -> {
          current.removeCacheEntryListenerConfiguration(configuration);
          EntryListener<K, V> listener = listeners.remove(configuration);
          if (listener != null) {
            engine.events().remove(listener);
          }
        });
  }

  void setStatisticsEnabled(boolean enabled) {
    change(
        () -> {
          current.setStatisticsEnabled(enabled);
          engine.stats().setEnabled(enabled);
        });
  }

  void setManagementEnabled(boolean enabled) {
    change(() -> current.setManagementEnabled(enabled));
  }

  private void reportLimits(CollisionConfiguration<K, V> copy) {
    limitsOf(engine)
        .forEach(
            (setting, limit) -> {
              if (!limit.equals(initialLimits.get(setting))) {
                copy.set(setting, limit);
              }
            });
    copy.reportCapacity(engine.capacity());
  }

  /** The limits that the native API can change. */
  private static Map<Setting, Long> limitsOf(Engine<?, ?> engine) {
    return Map.of(
        Setting.CAPACITY, engine.capacity(),
        Setting.MAX_WEIGHT, engine.maxWeight(),
        Setting.MAX_BYTES, engine.maxBytes());
  }

  private void change(Runnable action) {
    lock.lock();
    try {
      action.run();
    } finally {
      lock.unlock();
    }
  }
}
