package dev.collisioncache.jcache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.event.ChangeListener;
import dev.collisioncache.engine.write.CacheEntry;
import java.util.List;
import javax.cache.Cache;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.event.CacheEntryEventFilter;
import javax.cache.event.CacheEntryExpiredListener;
import javax.cache.event.CacheEntryListener;
import javax.cache.event.CacheEntryRemovedListener;
import javax.cache.event.CacheEntryUpdatedListener;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** Passes the engine's events through a JSR-107 filter to a JSR-107 listener. */
final class EntryListener<K, V> implements ChangeListener<K, V> {
  private final Cache<K, V> source;
  private final CacheEntryListener<? super K, ? super V> listener;
  private final @Nullable CacheEntryEventFilter<? super K, ? super V> filter;
  private final boolean synchronous;

  EntryListener(Cache<K, V> source, CacheEntryListenerConfiguration<K, V> configuration) {
    this.source = source;
    Factory<CacheEntryEventFilter<? super K, ? super V>> filters =
        configuration.getCacheEntryEventFilterFactory();
    listener =
        requireNonNull(configuration.getCacheEntryListenerFactory(), "listener factory").create();
    filter = filters == null ? null : filters.create();
    synchronous = configuration.isSynchronous();
  }

  @Override
  public boolean hears(EventType type) {
    return switch (type) {
      case CREATED -> listener instanceof CacheEntryCreatedListener;
      case UPDATED -> listener instanceof CacheEntryUpdatedListener;
      case REMOVED -> listener instanceof CacheEntryRemovedListener;
      case EXPIRED -> listener instanceof CacheEntryExpiredListener;
    };
  }

  @Override
  public boolean isSynchronous() {
    return synchronous;
  }

  @Override
  @SuppressWarnings("unchecked") // A listener only reads events.
  public void onEvent(EventType type, K key, @Nullable V old, @Nullable V value) {
    CacheEntryEvent<K, V> event = new Event<>(source, type, key, old, value == null ? old : value);
    if (filter != null && !filter.evaluate(event)) {
      return;
    }
    List<CacheEntryEvent<? extends K, ? extends V>> events = List.of(event);
    switch (type) {
      case CREATED -> ((CacheEntryCreatedListener<K, V>) listener).onCreated(events);
      case UPDATED -> ((CacheEntryUpdatedListener<K, V>) listener).onUpdated(events);
      case REMOVED -> ((CacheEntryRemovedListener<K, V>) listener).onRemoved(events);
      case EXPIRED -> ((CacheEntryExpiredListener<K, V>) listener).onExpired(events);
    }
  }

  @Override
  public List<Object> callbacks() {
    return filter == null ? List.of(listener) : List.of(listener, filter);
  }

  // The old value is there whenever the engine has one, asked for or not.
  private static final class Event<K, V> extends CacheEntryEvent<K, V> {
    private final transient K key;
    private final transient @Nullable V old;
    private final transient @Nullable V value;

    Event(Cache<K, V> source, EventType type, K key, @Nullable V old, @Nullable V value) {
      super(source, type);
      this.key = key;
      this.old = old;
      this.value = value;
    }

    @Override
    public K getKey() {
      return key;
    }

    @Override
    public @Nullable V getValue() {
      return value;
    }

    @Override
    public @Nullable V getOldValue() {
      return old;
    }

    @Override
    public boolean isOldValueAvailable() {
      return old != null;
    }

    @Override
    public <T> T unwrap(Class<T> type) {
      return CacheEntry.unwrap(this, type);
    }

    @Override
    public String toString() {
      return getEventType() + " " + key;
    }
  }
}
