package dev.collisioncache.engine.write;

import java.util.AbstractMap;
import javax.cache.Cache;

/** A key and a value as iterators and writers get them. It unwraps to {@code Map.Entry}. */
public final class CacheEntry<K, V> extends AbstractMap.SimpleImmutableEntry<K, V>
    implements Cache.Entry<K, V> {
  public CacheEntry(K key, V value) {
    super(key, value);
  }

  /** JSR-107's {@code unwrap}, for an object that wraps nothing. */
  public static <T> T unwrap(Object self, Class<T> type) {
    if (!type.isInstance(self)) {
      throw new IllegalArgumentException(
          self.getClass().getName() + " cannot be unwrapped to " + type.getName());
    }
    return type.cast(self);
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    return unwrap(this, type);
  }
}
