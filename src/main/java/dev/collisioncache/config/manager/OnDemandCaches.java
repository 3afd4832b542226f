package dev.collisioncache.config.manager;

import javax.cache.Cache;
import javax.cache.configuration.Configuration;

/** What a framework that creates caches by itself needs. A cache manager unwraps to it. */
public interface OnDemandCaches {
  /**
   * Returns the cache of that name. The configuration counts only if the cache is new, or if keys
   * have declared it and nobody has asked for it yet.
   */
  <K, V> Cache<K, V> getOrCreate(String name, Configuration<K, V> configuration);

  /** Whether the manager's file or its {@code Properties} have a key under this exact name. */
  boolean hasOwnKeysFor(String name);
}
