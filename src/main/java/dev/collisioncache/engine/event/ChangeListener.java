package dev.collisioncache.engine.event;

import java.util.List;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** Hears of committed changes, in order for each key. The keys and values are its own copies. */
public interface ChangeListener<K, V> {
  boolean hears(EventType type);

  /** Whether it runs on the changing thread, which then holds the key. */
  boolean isSynchronous();

  void onEvent(EventType type, K key, @Nullable V old, @Nullable V value);

  /** Hears of an update that counts as made just before its entry was evicted or cleared. */
  default void onLateUpdate(K key, @Nullable V old, @Nullable V value) {
    onEvent(EventType.UPDATED, key, old, value);
  }

  /** The user's objects, which are closed when the listener is removed. */
  List<Object> callbacks();
}
