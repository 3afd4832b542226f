package dev.collisioncache.spring.cache;

import java.util.Collection;
import javax.cache.CacheManager;
import org.springframework.cache.Cache;
import org.springframework.cache.support.AbstractCacheManager;

/** The manager for applications without spring-context-support, which holds the JCache one. */
public class PlainCacheManager extends AbstractCacheManager {
  private final CacheSource source;

  public PlainCacheManager(CacheSource source) {
    this.source = source;
  }

  public CacheManager getCacheManager() {
    return source.manager();
  }

  @Override
  public Collection<String> getCacheNames() {
    return source.namesAfter(super.getCacheNames());
  }

  @Override
  protected Collection<Cache> loadCaches() {
    return source.openAll(cache -> new LoadingCache(cache, true));
  }

  @Override
  protected Cache getMissingCache(String name) {
    return new LoadingCache(source.open(name), true);
  }
}
