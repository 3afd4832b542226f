package dev.collisioncache;

import dev.collisioncache.config.Setting;
import dev.collisioncache.engine.Engine;
import javax.cache.Cache;

/** Lets tests in other packages reach what the native API hides. */
public final class Internals {
  private Internals() {}

  public static <K, V> Engine<K, V> engine(CollisionCache<K, V> cache) {
    return cache.engine;
  }

  @SuppressWarnings("unchecked")
  public static <K, V> CollisionCache<K, V> nativeFace(Cache<K, V> cache) {
    return cache.unwrap(CollisionCache.class);
  }

  /** Fixes the hash seed, so that keys fall into the same buckets in every run. */
  public static <K, V> CollisionBuilder<K, V> seeded(CollisionBuilder<K, V> builder, int seed) {
    builder.set(Setting.SEED, seed);
    return builder;
  }
}
