package dev.collisioncache.engine;

import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.store.StoreOptions;
import java.time.Duration;
import java.time.InstantSource;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.ToIntBiFunction;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/** Everything that defines a cache. Both faces fill one in and hand it to the engine. */
public final class EngineOptions<K, V> extends StoreOptions<K, V> {
  /** False if nobody chose the capacity, so that the first eviction deserves a warning. */
  public boolean capacityChosen = true;

  public @Nullable CacheLoader<K, V> loader;

  /** Whether a miss calls the loader. Without it, only {@code loadAll} does. */
  public boolean readThrough;

  /** Set if the cache writes through. */
  public @Nullable CacheWriter<K, V> writer;

  /** Applies beside the expiry options below: the earliest deadline counts. */
  public @Nullable ExpiryPolicy expiryPolicy;

  public @Nullable Duration expireAfterWrite;
  public @Nullable Duration expireAfterAccess;

  /** Gives an entry's time to live. Where it returns null, {@link #expireAfterWrite} applies. */
  public @Nullable BiFunction<? super K, ? super V, @Nullable Duration> expireAfter;

  public @Nullable Duration refreshAfterWrite;

  /** Goes with {@link #maxWeight}. */
  public @Nullable ToIntBiFunction<? super K, ? super V> weigher;

  public @Nullable EvictionListener<? super K, ? super V> evictionListener;

  /** Runs background loads. Without it the cache has its own threads. */
  public @Nullable Executor executor;

  public @Nullable InstantSource clock;
  public boolean statistics;
  CacheSettings<K, V> settings = CacheSettings.defaults();

  /** Throws IllegalArgumentException, naming the options, if they cannot work together. */
  public void validate() {
    OptionRules.check(this);
  }
}
