package dev.collisioncache.jcache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.config.Declaration;
import dev.collisioncache.config.FallbackConfiguration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.manager.ManagerSettings;
import dev.collisioncache.config.manager.OnDemandCaches;
import dev.collisioncache.engine.StoreFactory;
import dev.collisioncache.engine.write.CacheEntry;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.util.Log;
import java.net.URI;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.configuration.Configuration;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/** Keeps caches by name, and gives each the settings that apply to it. */
final class Manager implements CacheManager, OnDemandCaches {

  final Tenancy tenancy;

  private final CachingProvider provider;
  private final URI uri;
  private final ClassLoader loader;
  private final Properties properties;
  private final ManagerSettings settings;
  private final ManagerSizing sizing;
  private final Consumer<Manager> onClose;

  private final Map<String, ManagedCache<?, ?>> caches = new ConcurrentHashMap<>();

  /** The declared caches that nobody has asked for yet. */
  private final Map<String, Declaration> waiting = new ConcurrentHashMap<>();

  /** Held to open a cache, but not to close one that is in use: that runs users' callbacks. */
  private final ReentrantLock lock = new ReentrantLock();

  /** Where caches have left data that {@link #destroyCache} must find. Guarded by the lock. */
  private final Map<String, CacheSettings<?, ?>> stored = new HashMap<>();

  /** The caches whose factories are running, and may call back. Guarded by the lock. */
  private final Set<String> opening = new HashSet<>();

  private volatile @Nullable Function<String, Configuration<Object, Object>> fallbacks;
  private volatile boolean closed;

  Manager(
      CachingProvider provider,
      URI uri,
      ClassLoader loader,
      Properties properties,
      ManagerSettings settings,
      Tenancy tenancy,
      Consumer<Manager> onClose) {
    this.provider = provider;
    this.uri = uri;
    this.loader = loader;
    this.properties = properties;
    this.settings = settings;
    this.tenancy = tenancy;
    this.onClose = onClose;
    sizing = new ManagerSizing(this, settings.heapBudget());
    waiting.putAll(settings.declared());
  }

  void openDeclaredCaches() {
    try {
      settings.declared().forEach(this::openDeclared);
    } catch (RuntimeException | Error e) {
      boolean overtakenByClose = closed && e instanceof IllegalStateException;
      close();
      if (!overtakenByClose) {
        throw e;
      }
    }
  }

  private void openDeclared(String name, Declaration declaration) {
    if (declaration == Declaration.EAGER) {
      find(name);
    } else if (declaration == Declaration.PROVISIONAL && showsInJmx(name)) {
      lock.lock();
      try {
        if (waiting.containsKey(name)) {
          open(name, null, Map.of());
        }
      } catch (IllegalArgumentException e) {
        Log.of(name).debug("it stays closed, since createCache may yet complete its settings", e);
      } finally {
        lock.unlock();
      }
    }
  }

  /**
   * A provisional cache opens early only so that its MBeans appear. Other storages than the heap
   * must wait for the types of keys and values.
   */
  private boolean showsInJmx(String name) {
    CollisionConfiguration<?, ?> effective = fromSettings(name);
    return effective.getStorage() == Storage.HEAP
        && (effective.isStatisticsEnabled() || effective.isManagementEnabled());
  }

  @Override
  public <K, V, C extends Configuration<K, V>> Cache<K, V> createCache(
      String name, C configuration) {
    checkOpen();
    requireNonNull(name, "cacheName");
    requireNonNull(configuration, "configuration");
    lock.lock();
    try {
      if (waiting.get(name) == Declaration.PROVISIONAL && !opening.contains(name)) {
        closeIfOpen(name);
      } else if (caches.containsKey(name) || waiting.containsKey(name) || opening.contains(name)) {
        throw new CacheException(
            "Cache '%s' exists already%s; use getCache"
                .formatted(
                    name,
                    settings.declared().containsKey(name) ? ", as the settings declare it" : ""));
      }
      ManagedCache<K, V> created = open(name, configuration, Map.of());
      waiting.remove(name);
      return created.cache;
    } finally {
      lock.unlock();
    }
  }

  @Override
  public <K, V> Cache<K, V> getOrCreate(String name, Configuration<K, V> configuration) {
    lock.lock();
    try {
      Cache<K, V> found = waiting.get(name) == Declaration.PROVISIONAL ? null : getCache(name);
      return found != null ? found : createCache(name, configuration);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void setFallbacks(Function<String, Configuration<Object, Object>> fallbacks) {
    this.fallbacks = fallbacks;
  }

  @Override
  public @Nullable Configuration<Object, Object> fallbackFor(String name) {
    Function<String, Configuration<Object, Object>> given = fallbacks;
    return given == null ? null : given.apply(name);
  }

  @Override
  public @Nullable CacheSettings<?, ?> storedData(String name) {
    return fromSettings(name).storedData(name, loader);
  }

  @Override
  public boolean hasOwnKeysFor(String name) {
    return settings.hasOwnKeysFor(name);
  }

  @Override
  @SuppressWarnings("unchecked") // JSR-107 leaves the types to the caller.
  public <K, V> @Nullable Cache<K, V> getCache(String name) {
    ManagedCache<?, ?> found = lookUp(name, Map.of());
    return found == null ? null : (Cache<K, V>) found.cache;
  }

  @Override
  @SuppressWarnings("unchecked") // The types are compared first.
  public <K, V> @Nullable Cache<K, V> getCache(String name, Class<K> keyType, Class<V> valueType) {
    checkOpen();
    requireNonNull(keyType, "keyType");
    requireNonNull(valueType, "valueType");
    ManagedCache<?, ?> found =
        lookUp(name, Map.of(Setting.KEY_TYPE, keyType, Setting.VALUE_TYPE, valueType));
    if (found == null) {
      return null;
    }
    found.checkTypes(keyType, valueType);
    return (Cache<K, V>) found.cache;
  }

  @Override
  public Iterable<String> getCacheNames() {
    checkOpen();
    // In this order, because a cache enters the second map before it leaves the first.
    Set<String> names = new TreeSet<>(waiting.keySet());
    names.addAll(caches.keySet());
    return Collections.unmodifiableSet(names);
  }

  @Override
  public void destroyCache(String name) {
    checkOpen();
    requireNonNull(name, "cacheName");
    ManagedCache<?, ?> open;
    lock.lock();
    try {
      waiting.remove(name);
      open = caches.get(name);
      if (open == null) {
        CacheSettings<?, ?> known = stored.get(name);
        CacheSettings<?, ?> data = known != null ? known : storedData(name);
        if (data != null) {
          StoreFactory.destroy(data);
        }
      }
      stored.remove(name);
    } finally {
      lock.unlock();
    }
    if (open != null) {
      open.destroy();
    }
  }

  @Override
  public void enableManagement(String name, boolean enabled) {
    ManagedCache<?, ?> found = find(name);
    if (found != null) {
      found.enableManagement(enabled);
    }
  }

  @Override
  public void enableStatistics(String name, boolean enabled) {
    ManagedCache<?, ?> found = find(name);
    if (found != null) {
      found.enableStatistics(enabled);
    }
  }

  @Override
  public void close() {
    List<ManagedCache<?, ?>> open;
    lock.lock();
    try {
      closed = true;
      open = List.copyOf(caches.values());
      stored.clear();
    } finally {
      lock.unlock();
    }
    open.forEach(ManagedCache::close);
    onClose.accept(this);
  }

  @Override
  public boolean isClosed() {
    return closed;
  }

  @Override
  public CachingProvider getCachingProvider() {
    return provider;
  }

  @Override
  public URI getURI() {
    return uri;
  }

  @Override
  public ClassLoader getClassLoader() {
    return loader;
  }

  @Override
  public Properties getProperties() {
    return properties;
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    if (type == SizingMXBean.class) {
      return type.cast(sizing);
    }
    return CacheEntry.unwrap(this, type);
  }

  @Override
  public String toString() {
    return "CacheManager[" + uri + "]";
  }

  private @Nullable ManagedCache<?, ?> lookUp(String name, Map<Setting, Class<?>> types) {
    checkOpen();
    if (waiting.get(requireNonNull(name, "cacheName")) == Declaration.PROVISIONAL
        && !settings.isDeclaredOnPurpose(name)) {
      SkippedCreation.warnIfLikely(name);
    }
    return find(name, types);
  }

  private @Nullable ManagedCache<?, ?> find(String name) {
    return find(name, Map.of());
  }

  /**
   * A provisional cache that nobody has asked for yet takes the types that its settings lack, and a
   * framework's fallbacks.
   */
  private @Nullable ManagedCache<?, ?> find(String name, Map<Setting, Class<?>> types) {
    checkOpen();
    if (waiting.containsKey(requireNonNull(name, "cacheName"))) {
      lock.lock();
      try {
        if (waiting.containsKey(name) && !opening.contains(name)) {
          if (waiting.get(name) == Declaration.PROVISIONAL
              && (!types.isEmpty() || fallbacks != null)) {
            closeIfOpen(name);
            open(name, fallbackFor(name), types);
          } else if (!caches.containsKey(name)) {
            open(name, null, Map.of());
          }
          waiting.remove(name);
        }
      } catch (IllegalArgumentException e) {
        throw new CacheException(e.getMessage(), e);
      } finally {
        lock.unlock();
      }
    }
    return caches.get(name);
  }

  private void closeIfOpen(String name) {
    ManagedCache<?, ?> unused = caches.get(name);
    if (unused != null) {
      // Marked, or a callback that looks the cache up as it closes would open it again.
      opening.add(name);
      try {
        unused.close();
      } finally {
        opening.remove(name);
      }
    }
  }

  private <K, V> ManagedCache<K, V> open(
      String name, @Nullable Configuration<K, V> caller, Map<Setting, Class<?>> types) {
    checkOpen();
    ManagedCache<K, V> opened =
        caller != null && ManagerSettings.isForeign(caller)
            ? buildFromForeign(name, caller)
            : build(name, caller, types, settings.valuesFor(name, caller));
    if (closed) {
      // One of its factories has closed the manager.
      opened.close();
      checkOpen();
    }
    tenancy.add(opened);
    caches.put(name, opened);
    if (opened.storedData != null) {
      stored.put(name, opened.storedData);
    }
    tenancy.announce(opened);
    return opened;
  }

  /** Version 1.0 read only JSR-107's part of such a configuration, so the rest must not stop it. */
  private <K, V> ManagedCache<K, V> buildFromForeign(String name, Configuration<K, V> caller) {
    try {
      return build(name, caller, Map.of(), settings.valuesFor(name, caller));
    } catch (CacheException | IllegalArgumentException refusal) {
      ManagedCache<K, V> plain =
          build(name, caller, Map.of(), settings.valuesForPlain(name, caller));
      Log.of(name)
          .warn(
              "only JSR-107's part of its %s applies, without its size, tiers, expiry and classes. The rest cannot be used: %s"
                  .formatted(caller.getClass().getSimpleName(), refusal.getMessage()));
      return plain;
    }
  }

  private <K, V> ManagedCache<K, V> build(
      String name,
      @Nullable Configuration<K, V> caller,
      Map<Setting, Class<?>> types,
      Map<Setting, SettingValue> values) {
    addUnlessRefused(types, values);
    CollisionConfiguration<K, V> effective = Precedence.effective(caller, values);
    UnusedSettings.log(name, caller, values, effective);
    boolean anyTypes =
        caller instanceof FallbackConfiguration
            || (caller == null && waiting.get(name) == Declaration.PROVISIONAL);
    opening.add(name);
    try {
      return new ManagedCache<>(this, sizing, name, effective, anyTypes, this::forget);
    } catch (IllegalArgumentException e) {
      throw withOrigins(e, values);
    } catch (CacheException e) {
      // The stored data may be of other types, and then the message advises destroyCache.
      CacheSettings<?, ?> data = effective.storedData(name, loader);
      if (data != null) {
        stored.put(name, data);
      }
      throw e;
    } finally {
      opening.remove(name);
    }
  }

  private void forget(ManagedCache<?, ?> gone) {
    tenancy.closed(gone);
    caches.remove(gone.cache.getName(), gone);
  }

  /**
   * Adds the types that getCache names, unless one contradicts the settings and the call will fail.
   */
  private static void addUnlessRefused(
      Map<Setting, Class<?>> types, Map<Setting, SettingValue> values) {
    for (Map.Entry<Setting, Class<?>> asked : types.entrySet()) {
      SettingValue named = values.get(asked.getKey());
      if (named != null && !asked.getValue().equals(named.value())) {
        return;
      }
    }
    types.forEach(
        (setting, type) ->
            values.putIfAbsent(setting, new SettingValue(type, Scope.NAMED, false, "getCache")));
  }

  private CollisionConfiguration<?, ?> fromSettings(String name) {
    return Precedence.effective(null, settings.valuesFor(name, null));
  }

  private void checkOpen() {
    if (closed) {
      throw new IllegalStateException("The cache manager " + uri + " is closed");
    }
  }

  /** Adds to a refusal where the settings that it names were written. */
  private static IllegalArgumentException withOrigins(
      IllegalArgumentException refusal, Map<Setting, SettingValue> values) {
    String message = String.valueOf(refusal.getMessage());
    String origins =
        values.entrySet().stream()
            .filter(given -> message.contains(given.getKey().toString()))
            .map(given -> given.getValue().origin())
            .distinct()
            .collect(Collectors.joining("; "));
    return origins.isEmpty()
        ? refusal
        : new IllegalArgumentException(message + " (" + origins + ")", refusal);
  }
}
