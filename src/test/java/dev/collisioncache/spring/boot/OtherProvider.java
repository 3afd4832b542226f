package dev.collisioncache.spring.boot;

import dev.collisioncache.jcache.CollisionCachingProvider;
import java.net.URI;
import java.util.Map;
import java.util.Properties;
import javax.cache.configuration.OptionalFeature;
import javax.cache.spi.CachingProvider;

/** Stands for Ehcache's jar on the class path. It hands out Collision's managers. */
public class OtherProvider implements CachingProvider {
  static final Map<String, String> SERVICE =
      Map.of("META-INF/services/" + CachingProvider.class.getName(), OtherProvider.class.getName());

  private final CachingProvider inner = new CollisionCachingProvider();

  @Override
  public javax.cache.CacheManager getCacheManager(
      URI uri, ClassLoader loader, Properties properties) {
    return inner.getCacheManager(uri, loader, properties);
  }

  @Override
  public javax.cache.CacheManager getCacheManager(URI uri, ClassLoader loader) {
    return inner.getCacheManager(uri, loader);
  }

  @Override
  public javax.cache.CacheManager getCacheManager() {
    return inner.getCacheManager();
  }

  @Override
  public ClassLoader getDefaultClassLoader() {
    return inner.getDefaultClassLoader();
  }

  @Override
  public URI getDefaultURI() {
    return inner.getDefaultURI();
  }

  @Override
  public Properties getDefaultProperties() {
    return inner.getDefaultProperties();
  }

  @Override
  public void close() {
    inner.close();
  }

  @Override
  public void close(ClassLoader loader) {
    inner.close(loader);
  }

  @Override
  public void close(URI uri, ClassLoader loader) {
    inner.close(uri, loader);
  }

  @Override
  public boolean isSupported(OptionalFeature feature) {
    return inner.isSupported(feature);
  }
}
