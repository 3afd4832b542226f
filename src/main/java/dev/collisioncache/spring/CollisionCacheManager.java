package dev.collisioncache.spring;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.spring.cache.CacheSource;
import dev.collisioncache.spring.cache.LoadingJCacheCache;
import java.util.Collection;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.jcache.JCacheCacheManager;

/**
 * A {@link JCacheCacheManager} that creates caches on demand and supports methods that return a
 * {@code CompletableFuture}, {@code Mono} or {@code Flux}. A hit under {@code sync=true} takes no
 * lock. It needs {@code org.springframework:spring-context-support}.
 *
 * <p>Spring Boot configures one by itself. Elsewhere, declare it as a bean:
 *
 * <pre>
 * &#64;Bean
 * CollisionCacheManager cacheManager() {
 *   return new CollisionCacheManager(Caching.getCachingProvider().getCacheManager());
 * }
 * </pre>
 *
 * <p>It does not close the JCache manager. On another provider's it is a plain {@code
 * JCacheCacheManager}.
 */
public class CollisionCacheManager extends JCacheCacheManager {
  /**
   * Creates a manager whose undeclared caches store by reference.
   *
   * @param caches the JCache manager that holds the caches
   */
  public CollisionCacheManager(CacheManager caches) {
    super(requireNonNull(caches, "caches"));
  }

  /** {@return the name of every cache, also of those that others created in the JCache manager} */
  @Override
  public Collection<String> getCacheNames() {
    CacheSource source = source();
    return source == null ? super.getCacheNames() : source.namesAfter(super.getCacheNames());
  }

  @Override
  protected Collection<Cache> loadCaches() {
    CacheSource source = source();
    return source == null
        ? super.loadCaches()
        : source.openAll(cache -> new LoadingJCacheCache(cache, isAllowNullValues()));
  }

  @Override
  protected @Nullable Cache getMissingCache(String name) {
    CacheSource source = source();
    return source == null
        ? super.getMissingCache(name)
        : new LoadingJCacheCache(source.open(name), isAllowNullValues());
  }

  /** Made anew each time, because {@link #setCacheManager} may replace the JCache manager. */
  private @Nullable CacheSource source() {
    CacheManager caches = getCacheManager();
    return caches != null && caches.getCachingProvider() instanceof CollisionCachingProvider
        ? new CacheSource(caches)
        : null;
  }
}
