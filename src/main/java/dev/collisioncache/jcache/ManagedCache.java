package dev.collisioncache.jcache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.engine.StoreFactory;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.util.Log;
import java.nio.file.Path;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.management.CacheMXBean;
import org.jspecify.annotations.Nullable;

/** An open cache with what its manager keeps for it: its MBeans, and where its data lies. */
final class ManagedCache<K, V> {
  private static final String STATISTICS = "javax.cache:type=CacheStatistics";
  private static final String CONFIGURATION = "javax.cache:type=CacheConfiguration";
  private static final int MAX_INSTANCES = 100;

  final JCache<K, V> cache;

  /** Null unless the data outlives the cache. */
  final @Nullable CacheSettings<?, ?> storedData;

  private final Class<K> keyType;
  private final Class<V> valueType;
  private final boolean anyTypes;
  private final Registration statistics;
  private final Registration configuration;
  private final ManagerSizing sizing;

  /** Keeps each flag and its MBean in step. */
  private final ReentrantLock lock = new ReentrantLock();

  /** Set only at the end of the constructor: a cache that fails to open has nothing to release. */
  private boolean open;

  private boolean keepsData;

  /** With {@code anyTypes}, a key or value type of Object means that nobody has named one. */
  ManagedCache(
      CacheManager manager,
      ManagerSizing sizing,
      String name,
      CollisionConfiguration<K, V> effective,
      boolean anyTypes,
      Consumer<ManagedCache<K, V>> onClose) {
    keyType = effective.getKeyType();
    valueType = effective.getValueType();
    this.anyTypes = anyTypes;
    this.sizing = sizing;
    keepsData = !effective.isTemporary();
    if (!keepsData) {
      clearTemporaryFiles(name, manager.getClassLoader(), effective);
    }
    storedData = effective.storedData(name, manager.getClassLoader());
    cache =
        new JCache<>(
            manager,
            effective.toSettings(name, manager.getClassLoader()),
            effective,
            sizing.budget,
            closed -> release(onClose));
    statistics =
        new Registration(
            manager, name, STATISTICS, CollisionStatisticsMXBean.class, new StatisticsBean(cache));
    configuration =
        new Registration(
            manager, name, CONFIGURATION, CacheMXBean.class, new ConfigurationBean(cache));
    open = true;
    sizing.add(cache);
    statistics.setRegistered(effective.isStatisticsEnabled());
    configuration.setRegistered(effective.isManagementEnabled());
  }

  /**
   * Deletes what an earlier run has left. Several processes may start from one file, and temporary
   * data can lie anywhere, so a cache whose files are in use moves to a subdirectory.
   */
  private static void clearTemporaryFiles(
      String name, ClassLoader loader, CollisionConfiguration<?, ?> effective) {
    Path base = effective.getDirectory();
    for (int instance = 2; base != null; instance++) {
      try {
        StoreFactory.destroy(requireNonNull(effective.storedData(name, loader)));
        return;
      } catch (CacheException inUse) {
        if (instance > MAX_INSTANCES) {
          throw inUse;
        }
        effective.setDirectory(base.resolve("collision-instance-" + instance));
      }
    }
  }

  boolean holdsFiles() {
    return storedData != null && storedData.storage() == Storage.FILE;
  }

  void checkTypes(Class<?> keys, Class<?> values) {
    if (!accepts(keyType, keys) || !accepts(valueType, values)) {
      throw new ClassCastException(
          "Cache '%s' has key-type %s and value-type %s, not %s and %s"
              .formatted(
                  cache.getName(),
                  keyType.getName(),
                  valueType.getName(),
                  keys.getName(),
                  values.getName()));
    }
  }

  private boolean accepts(Class<?> configured, Class<?> asked) {
    return asked == configured || (anyTypes && configured == Object.class);
  }

  void enableStatistics(boolean enabled) {
    whileOpen(
        () -> {
          cache.setStatisticsEnabled(enabled);
          statistics.setRegistered(enabled);
        });
  }

  void enableManagement(boolean enabled) {
    whileOpen(
        () -> {
          cache.setManagementEnabled(enabled);
          configuration.setRegistered(enabled);
        });
  }

  /** Logs a failure, so that the manager goes on to close the other caches. */
  void close() {
    try {
      cache.close();
    } catch (RuntimeException e) {
      Log.of(cache.getName()).warn("it did not close cleanly", e);
    }
  }

  void destroy() {
    if (cache.destroy()) {
      return;
    }
    // A close came first. It deletes the data when it ends, unless it has ended already.
    lock.lock();
    try {
      keepsData = false;
      if (!open) {
        deleteUnlessKept();
      }
    } finally {
      lock.unlock();
    }
  }

  private void release(Consumer<ManagedCache<K, V>> onClose) {
    whileOpen(
        () -> {
          open = false;
          try {
            statistics.setRegistered(false);
            configuration.setRegistered(false);
            sizing.remove(cache);
            deleteUnlessKept();
          } finally {
            onClose.accept(this);
          }
        });
  }

  private void whileOpen(Runnable action) {
    lock.lock();
    try {
      if (open) {
        action.run();
      }
    } finally {
      lock.unlock();
    }
  }

  private void deleteUnlessKept() {
    if (storedData != null && !keepsData) {
      StoreFactory.destroy(storedData);
    }
  }
}
