package dev.collisioncache.jcache;

import dev.collisioncache.config.manager.Application;
import dev.collisioncache.config.manager.Applications;
import dev.collisioncache.config.manager.ManagerSettings;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.cache.CacheManager;
import javax.cache.configuration.OptionalFeature;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/**
 * Collision's JSR-107 provider, which {@link javax.cache.Caching} finds by itself.
 *
 * <p>A manager's URI names its settings: a {@code .properties} file, an {@code ehcache.xml} of
 * version 2 or 3, or Caffeine's {@code application.conf}. The default URI picks up {@code
 * collision.properties} from the class path, and any other that names no file is only a name.
 *
 * <pre>{@code
 * CacheManager manager =
 *     Caching.getCachingProvider(CollisionCachingProvider.class.getName())
 *         .getCacheManager(URI.create("classpath:ehcache.xml"), null);
 * }</pre>
 */
public final class CollisionCachingProvider implements CachingProvider {
  private static final URI DEFAULT_URI = URI.create(CollisionCachingProvider.class.getName());

  private record Key(URI uri, ClassLoader loader) {}

  /** A key has several managers only if applications share it. Writers lock the map. */
  private final Map<Key, List<Manager>> managers = new ConcurrentHashMap<>();

  /** Weak, since {@code Caching} keeps this provider for as long as that loader lives. */
  private final WeakReference<@Nullable ClassLoader> applicationLoader;

  /** Creates a provider whose default class loader is the calling thread's context loader. */
  public CollisionCachingProvider() {
    ClassLoader context = Thread.currentThread().getContextClassLoader();
    applicationLoader = new WeakReference<>(seesCollision(context) ? context : null);
  }

  @Override
  public CacheManager getCacheManager() {
    return getCacheManager(null, null, null);
  }

  @Override
  public CacheManager getCacheManager(@Nullable URI uri, @Nullable ClassLoader classLoader) {
    return getCacheManager(uri, classLoader, null);
  }

  @Override
  public CacheManager getCacheManager(
      @Nullable URI uri, @Nullable ClassLoader classLoader, @Nullable Properties properties) {
    Key key = key(uri, classLoader);
    Application application = Applications.find(key.loader);
    Manager manager = managerOf(application, key);
    if (manager != null) {
      if (properties != null) {
        ManagerSettings.warnOfLateKeys(key.uri, properties, manager.getProperties());
      }
      return manager;
    }
    for (Manager other : listed(key)) {
      if (application != null && !other.isClosed() && other.tenancy.tryToServe(application)) {
        return other;
      }
    }
    Manager shared = application == null || application.isStarting() ? null : managerOf(null, key);
    return shared != null
        ? shared
        : open(key, properties == null ? getDefaultProperties() : properties, application);
  }

  /**
   * Opens the caches outside the lock, since the user's factories run then. Of two threads that
   * race here, the second drops its manager, which has opened nothing yet.
   */
  private Manager open(Key key, Properties properties, @Nullable Application application) {
    URI file = key.uri.equals(DEFAULT_URI) ? null : key.uri;
    ManagerSettings settings = new ManagerSettings(file, key.loader, properties, application);
    Tenancy tenancy = new Tenancy(key.uri, settings, application, !listed(key).isEmpty());
    Manager manager =
        new Manager(
            this, key.uri, key.loader, properties, settings, tenancy, self -> unlist(key, self));
    // Listed first, so that a callback's factory can look up the manager that is calling it.
    synchronized (managers) {
      Manager racer = managerOf(application, key);
      if (racer != null) {
        return racer;
      }
      managers.put(key, Stream.concat(listed(key).stream(), Stream.of(manager)).toList());
    }
    manager.openDeclaredCaches();
    return manager;
  }

  /** Returns the application's open manager. Outside an application, any open one will do. */
  private @Nullable Manager managerOf(@Nullable Application application, Key key) {
    for (Manager manager : listed(key)) {
      if (!manager.isClosed() && (application == null || manager.tenancy.belongsTo(application))) {
        return manager;
      }
    }
    return null;
  }

  private List<Manager> listed(Key key) {
    return managers.getOrDefault(key, List.of());
  }

  private void unlist(Key key, Manager closed) {
    synchronized (managers) {
      List<Manager> rest = listed(key).stream().filter(each -> !each.equals(closed)).toList();
      managers.compute(key, (same, old) -> rest.isEmpty() ? null : rest);
    }
  }

  @Override
  public ClassLoader getDefaultClassLoader() {
    return Objects.requireNonNullElse(applicationLoader.get(), getClass().getClassLoader());
  }

  @Override
  public URI getDefaultURI() {
    return DEFAULT_URI;
  }

  @Override
  public Properties getDefaultProperties() {
    return new Properties();
  }

  @Override
  public void close() {
    managers.values().stream().flatMap(List::stream).forEach(Manager::close);
  }

  @Override
  public void close(@Nullable ClassLoader classLoader) {
    ClassLoader loader = key(null, classLoader).loader;
    managers.values().stream()
        .flatMap(List::stream)
        .filter(m -> m.getClassLoader() == loader)
        .forEach(Manager::close);
  }

  @Override
  public void close(@Nullable URI uri, @Nullable ClassLoader classLoader) {
    listed(key(uri, classLoader)).forEach(Manager::close);
  }

  @Override
  public boolean isSupported(OptionalFeature feature) {
    return feature == OptionalFeature.STORE_BY_REFERENCE;
  }

  private Key key(@Nullable URI uri, @Nullable ClassLoader loader) {
    return new Key(
        uri == null ? DEFAULT_URI : uri, loader == null ? getDefaultClassLoader() : loader);
  }

  /** A pool's thread may carry a context loader that knows nothing of the application. */
  private static boolean seesCollision(@Nullable ClassLoader loader) {
    Class<?> self = CollisionCachingProvider.class;
    try {
      return Class.forName(self.getName(), false, loader) == self;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }
}
