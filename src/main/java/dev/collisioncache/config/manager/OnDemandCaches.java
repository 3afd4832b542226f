package dev.collisioncache.config.manager;

import dev.collisioncache.config.CacheSettings;
import java.util.function.Function;
import javax.cache.Cache;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** What a framework that creates caches by itself needs. A cache manager unwraps to it. */
public interface OnDemandCaches {
  /**
   * Returns the cache of that name. The configuration counts only if the cache is new, or if keys
   * have declared it and nobody has asked for it yet.
   */
  <K, V> Cache<K, V> getOrCreate(String name, Configuration<K, V> configuration);

  /**
   * Gives the framework's configuration for each name. A cache that keys declare gets it whoever
   * asks for that cache first, or the order of the first calls would decide what it is like.
   */
  void setFallbacks(Function<String, Configuration<Object, Object>> fallbacks);

  /** Returns null unless {@link #setFallbacks} was called. */
  @Nullable Configuration<Object, Object> fallbackFor(String name);

  /**
   * Returns the settings that locate the data of a cache by that name, or null if none would
   * outlive it.
   */
  @Nullable CacheSettings<?, ?> storedData(String name);

  /** Whether the manager's file or its {@code Properties} have a key under this exact name. */
  boolean hasOwnKeysFor(String name);
}
