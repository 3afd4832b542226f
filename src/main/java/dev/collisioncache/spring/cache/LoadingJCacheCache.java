package dev.collisioncache.spring.cache;

import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.configuration.CompleteConfiguration;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.jcache.JCacheCache;

/** A {@link LoadingCache} of the type that users of a {@code JCacheCacheManager} expect. */
public final class LoadingJCacheCache extends JCacheCache {
  private final LoadingCache loading;
  private final boolean writesThrough;

  @SuppressWarnings("unchecked") // The call takes a class, which has no type arguments.
  public LoadingJCacheCache(Cache<Object, Object> cache, boolean allowNullValues) {
    super(cache, allowNullValues);
    CompleteConfiguration<?, ?> configuration = cache.getConfiguration(CompleteConfiguration.class);
    loading = new LoadingCache(cache, allowNullValues);
    writesThrough = configuration.isWriteThrough();
  }

  /** Spring's own processor hands the method's result to a writer, and a load would not. */
  @Override
  public <T> @Nullable T get(Object key, Callable<T> method) {
    return writesThrough ? super.get(key, method) : loading.get(key, method);
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    return loading.retrieve(key);
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> method) {
    return loading.retrieve(key, method);
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    loading.put(key, value);
  }

  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    return loading.putIfAbsent(key, value);
  }
}
