package dev.collisioncache.jcache;

import dev.collisioncache.engine.write.CacheEntry;
import dev.collisioncache.util.Exceptions;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.MutableEntry;
import org.jspecify.annotations.Nullable;

/**
 * What Spring's processor for {@code sync = true} sees of an entry that is present. That processor
 * only reads such an entry, so it needs no key lock, and on Redis no round trip.
 */
final class SpringHit<K, V> implements MutableEntry<K, V> {
  private static final String PROCESSOR =
      "org.springframework.cache.jcache.JCacheCache$ValueLoaderEntryProcessor";

  private final K key;
  private final V value;

  SpringHit(K key, V value) {
    this.key = key;
    this.value = value;
  }

  static boolean suits(@Nullable EntryProcessor<?, ?, ?> processor) {
    return processor != null && processor.getClass().getName().equals(PROCESSOR);
  }

  <T> @Nullable T process(EntryProcessor<K, V, T> processor, Object[] arguments) {
    try {
      return processor.process(this, arguments);
    } catch (RuntimeException e) {
      throw Exceptions.ofProcessor(e);
    }
  }

  @Override
  public K getKey() {
    return key;
  }

  @Override
  public V getValue() {
    return value;
  }

  @Override
  public boolean exists() {
    return true;
  }

  @Override
  public void remove() {
    throw unexpectedWrite();
  }

  @Override
  public void setValue(V newValue) {
    throw unexpectedWrite();
  }

  @Override
  public <T> T unwrap(Class<T> type) {
    return CacheEntry.unwrap(this, type);
  }

  private static UnsupportedOperationException unexpectedWrite() {
    return new UnsupportedOperationException(
        "This version of Spring changes an entry on a sync=true hit, which Collision cannot do");
  }
}
