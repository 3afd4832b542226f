package dev.collisioncache.engine.load;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.spi.TwoPhaseLoader;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.Function;
import javax.cache.integration.CacheLoader;
import org.jspecify.annotations.Nullable;

/** Makes a {@link TwoPhaseLoader} of every other way to load. */
public final class Loaders {
  private Loaders() {}

  public static <K, R, V> TwoPhaseLoader<K, R, V> of(
      Function<? super K, ? extends @Nullable R> fetch,
      BiFunction<? super K, ? super R, ? extends @Nullable V> decode) {
    requireNonNull(fetch, "loader");
    requireNonNull(decode, "decode");
    return new TwoPhaseLoader<>() {
      @Override
      public @Nullable R fetch(K key) {
        return fetch.apply(key);
      }

      @Override
      public @Nullable V decode(K key, R raw) {
        return decode.apply(key, raw);
      }
    };
  }

  public static <K, V> TwoPhaseLoader<K, V, V> of(Function<? super K, ? extends @Nullable V> load) {
    return Loaders.<K, V, V>of(load, (key, value) -> value);
  }

  public static <K, V> TwoPhaseLoader<K, V, V> ofFutures(
      Function<? super K, ? extends CompletionStage<? extends @Nullable V>> load) {
    return new FutureLoader<>(load);
  }

  /** A plain loader is the case whose decode is the identity. */
  public static <K, V> TwoPhaseLoader<K, ?, V> from(CacheLoader<K, V> loader) {
    if (loader instanceof TwoPhaseLoader<K, ?, V> phased) {
      return phased;
    }
    return new TwoPhaseLoader<K, V, V>() {
      @Override
      public @Nullable V fetch(K key) {
        return loader.load(key);
      }

      @Override
      public Map<K, V> fetchAll(Iterable<? extends K> keys) {
        return loader.loadAll(keys);
      }

      @Override
      public V decode(K key, V value) {
        return value;
      }
    };
  }
}
