package dev.collisioncache.config;

import dev.collisioncache.codec.size.EntrySizer;
import dev.collisioncache.util.Log;
import java.util.function.ToIntBiFunction;
import javax.cache.configuration.Factory;

/**
 * Weighs an entry in bytes. Version 1.0 gave this weigher to an Ehcache heap that is sized in
 * bytes, so a configuration that it serialized may name it.
 */
public final class HeapSize implements ToIntBiFunction<Object, Object> {
  private static final int TABLE_SLOT = 32;

  /** Its name is part of the serialized form of a configuration. */
  public record Maker() implements Factory<HeapSize> {
    @Override
    public HeapSize create() {
      return new HeapSize();
    }
  }

  /**
   * Stands as the max-weight of an Ehcache heap that is sized in bytes. As in version 1.0, it
   * applies only if the user gives the cache a weigher.
   */
  public record Limit(long bytes) {}

  /** A weigher has nowhere to book the objects that entries share, so they get no allowance. */
  private final EntrySizer sizer = new EntrySizer(Log.GENERAL, () -> 0);

  @Override
  public int applyAsInt(Object key, Object value) {
    long bytes = sizer.sizeOf(key, key.hashCode(), value);
    return (int) Math.min(Integer.MAX_VALUE, TABLE_SLOT + bytes);
  }
}
