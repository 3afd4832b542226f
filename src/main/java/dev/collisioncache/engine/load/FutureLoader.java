package dev.collisioncache.engine.load;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.spi.TwoPhaseLoader;
import dev.collisioncache.util.Exceptions;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;
import javax.cache.integration.CacheLoaderException;
import org.jspecify.annotations.Nullable;

/** A loader that returns futures. Background loads follow them; blocking calls wait for them. */
final class FutureLoader<K, V> implements TwoPhaseLoader<K, V, V> {
  private final Function<? super K, ? extends CompletionStage<? extends @Nullable V>> function;

  FutureLoader(Function<? super K, ? extends CompletionStage<? extends @Nullable V>> function) {
    this.function = requireNonNull(function, "loader");
  }

  /** The future fails with a CacheLoaderException or an Error, and nothing else. */
  CompletableFuture<@Nullable V> start(K key) {
    CompletableFuture<@Nullable V> result = new CompletableFuture<>();
    try {
      requireNonNull(function.apply(key), "The loader returned null in place of a future")
          .whenComplete(
              (value, failure) -> {
                if (failure == null) {
                  result.complete(value);
                } else {
                  result.completeExceptionally(wrap(failure));
                }
              });
    } catch (Exception e) {
      result.completeExceptionally(Exceptions.ofLoader(e));
    }
    return result;
  }

  @Override
  public @Nullable V fetch(K key) {
    return await(start(key));
  }

  /** Starts all before it waits for any. */
  @Override
  public Map<K, V> fetchAll(Iterable<? extends K> keys) {
    Map<K, CompletableFuture<@Nullable V>> started = new LinkedHashMap<>();
    keys.forEach(key -> started.put(key, start(key)));
    Map<K, V> fetched = new LinkedHashMap<>();
    started.forEach((key, future) -> fetched.compute(key, (same, none) -> await(future)));
    return fetched;
  }

  @Override
  public V decode(K key, V value) {
    return value;
  }

  /** Not {@code join}: in a fork-join pool that may run other tasks under this thread's locks. */
  private @Nullable V await(CompletableFuture<@Nullable V> future) {
    try {
      return future.get();
    } catch (ExecutionException e) {
      Exceptions.rethrow(e.getCause());
      throw Exceptions.ofLoader(e);
    } catch (InterruptedException e) {
      throw Exceptions.ofLoader(e);
    }
  }

  private static Throwable wrap(Throwable failure) {
    Throwable cause =
        failure instanceof CompletionException && failure.getCause() != null
            ? failure.getCause()
            : failure;
    return cause instanceof Error || cause instanceof CacheLoaderException
        ? cause
        : new CacheLoaderException(cause);
  }
}
