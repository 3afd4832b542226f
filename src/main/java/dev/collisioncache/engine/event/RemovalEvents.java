package dev.collisioncache.engine.event;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.spi.RemovalCause;
import dev.collisioncache.spi.RemovalListener;
import dev.collisioncache.util.Log;
import java.util.List;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** Passes removals and replacements to a {@link RemovalListener}, and logs what it throws. */
public final class RemovalEvents<K, V> implements ChangeListener<K, V> {
  private final Log log;
  private final RemovalListener<? super K, ? super V> listener;

  public RemovalEvents(String name, RemovalListener<? super K, ? super V> listener) {
    this.listener = listener;
    log = Log.of(name);
  }

  @Override
  public boolean hears(EventType type) {
    return type == EventType.REMOVED || type == EventType.UPDATED;
  }

  @Override
  public boolean isSynchronous() {
    return true;
  }

  /** An object that is put again has not left, and a listener might close it. */
  @Override
  public void onEvent(EventType type, K key, @Nullable V old, @Nullable V value) {
    if (old != null && old != value) {
      onRemoval(key, old, value == null ? RemovalCause.REMOVED : RemovalCause.REPLACED);
    }
  }

  /** The old value has left with its entry. The new one must leave too, as it is not stored. */
  @Override
  public void onLateUpdate(K key, @Nullable V old, @Nullable V value) {
    if (value != null && old != value) {
      onRemoval(key, value, RemovalCause.EVICTED);
    }
  }

  /** Returns what hears of evictions for this listener, and then for the other one. */
  public EvictionListener<K, V> andThen(@Nullable EvictionListener<K, V> other) {
    return (key, value, cause) -> {
      onRemoval(
          key, value, cause == EvictionCause.EXPIRED ? RemovalCause.EXPIRED : RemovalCause.EVICTED);
      if (other != null) {
        other.onEviction(key, value, cause);
      }
    };
  }

  /** The cache closes the listener with its other callbacks. */
  @Override
  public List<Object> callbacks() {
    return List.of();
  }

  private void onRemoval(@Nullable K key, V value, RemovalCause cause) {
    try {
      listener.onRemoval(key, value, cause);
    } catch (Exception e) {
      log.warn("the removal listener failed", e);
    }
  }
}
