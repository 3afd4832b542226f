package dev.collisioncache.jcache;

import dev.collisioncache.config.manager.ManagerSettings;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.CacheManager;
import javax.cache.configuration.OptionalFeature;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/**
 * Collision's JSR-107 provider, which {@link javax.cache.Caching} finds by itself.
 *
 * <p>A manager's URI names its settings: a {@code .properties} file, an {@code ehcache.xml} of
 * version 3 or Caffeine's {@code application.conf}. The default URI picks up {@code
 * collision.properties} from the class path, and any other that names no file is only a name.
 */
public final class CollisionCachingProvider implements CachingProvider {
  private static final URI DEFAULT_URI = URI.create(CollisionCachingProvider.class.getName());

  private record Key(URI uri, ClassLoader loader) {}

  private final Map<Key, Manager> managers = new ConcurrentHashMap<>();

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
    Manager manager = managers.get(key);
    if (manager != null && !manager.isClosed()) {
      return manager;
    }
    return open(key, properties == null ? getDefaultProperties() : properties);
  }

  /** Takes no lock, since factories run here. A racer's manager is dropped before it opens. */
  private Manager open(Key key, Properties properties) {
    ManagerSettings settings =
        ManagerSettings.read(key.uri.equals(DEFAULT_URI) ? null : key.uri, key.loader, properties);
    Manager manager =
        new Manager(
            this, key.uri, key.loader, properties, settings, self -> managers.remove(key, self));
    // Listed first, so that a callback's factory can look up the manager that is calling it.
    Manager listed = managers.merge(key, manager, (old, fresh) -> old.isClosed() ? fresh : old);
    if (manager.equals(listed)) {
      manager.openDeclaredCaches();
    }
    return listed;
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
    managers.values().forEach(Manager::close);
  }

  @Override
  public void close(@Nullable ClassLoader classLoader) {
    ClassLoader loader = key(null, classLoader).loader;
    managers.values().stream().filter(m -> m.getClassLoader() == loader).forEach(Manager::close);
  }

  @Override
  public void close(@Nullable URI uri, @Nullable ClassLoader classLoader) {
    Manager manager = managers.get(key(uri, classLoader));
    if (manager != null) {
      manager.close();
    }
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
