package dev.collisioncache.spring.cache;

import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.Reads;
import dev.collisioncache.engine.load.Loaders;
import dev.collisioncache.engine.load.Loads;
import dev.collisioncache.engine.write.Writes;
import dev.collisioncache.util.Log;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.configuration.CompleteConfiguration;
import javax.cache.integration.CacheLoaderException;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;
import org.springframework.cache.support.AbstractValueAdaptingCache;
import org.springframework.cache.support.NullValue;

/**
 * A Spring cache that runs a {@code sync=true} method as a load. So a hit takes no lock, the method
 * is timed, and an eviction while it runs wins over its result.
 */
final class LoadingCache extends AbstractValueAdaptingCache {
  private final Cache<Object, Object> cache;
  private final Reads<Object, Object> reads;
  private final Writes<Object, Object> writes;
  private final Loads<Object, Object> loads;
  private final boolean readsThrough;

  /** False if the cache has a value type, which Spring's stand-in for null is not of. */
  private final boolean holdsNull;

  private volatile boolean warnedOfNull;

  @SuppressWarnings("unchecked") // Both calls take a class, which has no type arguments.
  LoadingCache(Cache<Object, Object> cache, boolean allowNullValues) {
    super(allowNullValues);
    this.cache = cache;
    Engine<Object, Object> engine = cache.unwrap(Engine.class);
    CompleteConfiguration<?, ?> configuration = cache.getConfiguration(CompleteConfiguration.class);
    reads = engine.reads();
    writes = engine.writes();
    loads = engine.loads();
    readsThrough = configuration.isReadThrough();
    holdsNull = configuration.getValueType().isInstance(NullValue.INSTANCE);
  }

  @Override
  public String getName() {
    return cache.getName();
  }

  @Override
  public Cache<Object, Object> getNativeCache() {
    return cache;
  }

  @Override
  protected @Nullable Object lookup(Object key) {
    return cache.get(key);
  }

  @Override
  @SuppressWarnings("unchecked") // Spring leaves the type to the caller.
  public <T> @Nullable T get(Object key, Callable<T> method) {
    Object stored = reads.getIfHit(key);
    return (T) (stored != null ? fromStoreValue(stored) : load(key, method));
  }

  /** Returns null for a miss, which lets Spring call the method at once. */
  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    ValueWrapper found = get(key);
    if (found == null) {
      return null;
    }
    return CompletableFuture.completedFuture(isAllowNullValues() ? found : found.get());
  }

  @Override
  @SuppressWarnings("unchecked") // Spring leaves the type to the caller.
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> method) {
    CompletableFuture<@Nullable Object> stored =
        reads.getAsync(key, Loaders.ofFutures(same -> start(method)), null);
    return (CompletableFuture<T>)
        stored.handle(
            (value, failure) -> {
              if (failure != null) {
                throw new CompletionException(asThrown(failure));
              }
              return fromStoreValue(value);
            });
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    Object stored = storable(value);
    if (stored == null) {
      cache.remove(key);
    } else {
      cache.put(key, stored);
    }
  }

  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    Object stored = storable(value);
    Object present = stored == null || readsThrough ? cache.get(key) : null;
    if (present == null && stored != null) {
      // Not a processor: while Redis is down that sees no entry, and each caller would win.
      present = writes.putIfAbsent(key, stored, null).previous();
    }
    return toValueWrapper(present);
  }

  @Override
  public void evict(Object key) {
    cache.remove(key);
  }

  @Override
  public boolean evictIfPresent(Object key) {
    return cache.remove(key);
  }

  @Override
  public void clear() {
    cache.removeAll();
  }

  @Override
  public boolean invalidate() {
    boolean hadEntries = cache.iterator().hasNext();
    clear();
    return hadEntries;
  }

  /**
   * A caller gets what its own call of the method returns or throws. If another's call fails, it
   * makes its own: that failure may be personal, such as an interrupt or a denied access.
   */
  private @Nullable Object load(Object key, Callable<?> method) {
    while (true) {
      MethodCall call = new MethodCall(method);
      try {
        Object stored = loads.loadOrShare(key, call);
        return call.ran ? call.result : fromStoreValue(stored);
      } catch (MethodFailure failure) {
        if (call.ran) {
          throw new ValueRetrievalException(key, method, failure.getCause());
        }
      }
    }
  }

  private CompletableFuture<@Nullable Object> start(
      Supplier<? extends CompletableFuture<?>> method) {
    CompletableFuture<?> result;
    try {
      result = method.get();
    } catch (RuntimeException e) {
      result = CompletableFuture.failedFuture(e);
    }
    return result
        .<@Nullable Object>thenApply(this::storable)
        .exceptionally(
            failure -> {
              throw new MethodFailure(failure);
            });
  }

  /** Returns what the cache stores for a method's result, or null if it stores nothing. */
  private @Nullable Object storable(@Nullable Object value) {
    Object stored = toStoreValue(value);
    if (value != null || holdsNull) {
      return stored;
    }
    if (!warnedOfNull) {
      warnedOfNull = true;
      Log.of(getName()).warn("null is not cached; remove the value-type to cache it");
    }
    return null;
  }

  /** Takes off the wrappers that carried a method's exception here. */
  private static Throwable asThrown(Throwable failure) {
    boolean isWrapper =
        failure instanceof CompletionException
            || failure instanceof MethodFailure
            || failure instanceof ThrowableWrapper;
    return isWrapper && failure.getCause() != null ? asThrown(failure.getCause()) : failure;
  }

  /** One caller's offer to run the method. Only that caller's thread uses it. */
  private final class MethodCall implements Function<Object, @Nullable Object> {
    private final Callable<?> method;
    private boolean ran;
    private @Nullable Object result;

    MethodCall(Callable<?> method) {
      this.method = method;
    }

    @Override
    public @Nullable Object apply(Object key) {
      ran = true;
      try {
        result = method.call();
        return storable(result);
      } catch (Exception e) {
        throw new MethodFailure(e);
      }
    }
  }

  /** Tells a failure of the method from one of the cache, which Spring handles differently. */
  private static final class MethodFailure extends CacheLoaderException {
    MethodFailure(Throwable cause) {
      super(cause);
    }
  }
}
