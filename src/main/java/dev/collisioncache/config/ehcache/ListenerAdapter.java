package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.foreign.UserObject;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.util.Log;
import java.io.Closeable;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableCacheEntryListenerConfiguration;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.event.CacheEntryExpiredListener;
import javax.cache.event.CacheEntryRemovedListener;
import javax.cache.event.CacheEntryUpdatedListener;
import org.jspecify.annotations.Nullable;

/** Runs an Ehcache 3 {@code CacheEventListener} as a JSR-107 listener or an eviction listener. */
final class ListenerAdapter extends UserObject.Adapter
    implements CacheEntryCreatedListener<Object, Object>,
        CacheEntryUpdatedListener<Object, Object>,
        CacheEntryRemovedListener<Object, Object>,
        CacheEntryExpiredListener<Object, Object> {
  static final String TYPE = "org.ehcache.event.CacheEventListener";

  /** The constants have the names of Ehcache's. */
  enum EventType {
    CREATED,
    UPDATED,
    REMOVED,
    EXPIRED,
    EVICTED
  }

  /** A listener with the events that it asks for. */
  record Subscription(UserObject listener, Set<EventType> types, boolean synchronous) {
    private Factory<ListenerAdapter> factory() {
      Set<EventType> wanted = types;
      return listener.adaptedBy(object -> new ListenerAdapter(object, wanted));
    }
  }

  private final Class<?> eventInterface;

  /** Ehcache's own constant for each type of event that the listener asks for. */
  private final Map<EventType, Object> subscribed = new EnumMap<>(EventType.class);

  private ListenerAdapter(UserObject listener, Set<EventType> types) {
    super(listener);
    Classes ehcache = new Classes(delegate.providerLoader());
    eventInterface = ehcache.load("org.ehcache.event.CacheEvent");
    for (Object constant : ehcache.load("org.ehcache.event.EventType").getEnumConstants()) {
      types.stream()
          .filter(type -> type.name().equals(constant.toString()))
          .forEach(type -> subscribed.put(type, constant));
    }
  }

  static void addTo(ForeignValues values, List<Subscription> subscriptions, String origin) {
    List<CacheEntryListenerConfiguration<Object, Object>> listeners = new ArrayList<>();
    List<Factory<ListenerAdapter>> ofEvictions = new ArrayList<>();
    for (Subscription subscription : subscriptions) {
      if (subscription.types.contains(EventType.EVICTED)) {
        ofEvictions.add(subscription.factory());
      }
      if (!subscription.types.equals(Set.of(EventType.EVICTED))) {
        listeners.add(
            new MutableCacheEntryListenerConfiguration<>(
                subscription.factory(), null, true, subscription.synchronous));
      }
    }
    values.put(Setting.LISTENERS, List.copyOf(listeners), origin);
    if (!ofEvictions.isEmpty()) {
      Factory<Evictions> all =
          () -> new Evictions(ofEvictions.stream().map(Factory::create).toList());
      values.put(Setting.EVICTION_LISTENER, all, origin);
    }
  }

  @Override
  public void onCreated(Iterable<CacheEntryEvent<?, ?>> events) {
    events.forEach(event -> fire(EventType.CREATED, event.getKey(), null, event.getValue()));
  }

  @Override
  public void onUpdated(Iterable<CacheEntryEvent<?, ?>> events) {
    events.forEach(
        event -> fire(EventType.UPDATED, event.getKey(), event.getOldValue(), event.getValue()));
  }

  @Override
  public void onRemoved(Iterable<CacheEntryEvent<?, ?>> events) {
    events.forEach(event -> fire(EventType.REMOVED, event.getKey(), event.getOldValue(), null));
  }

  @Override
  public void onExpired(Iterable<CacheEntryEvent<?, ?>> events) {
    events.forEach(event -> fire(EventType.EXPIRED, event.getKey(), event.getOldValue(), null));
  }

  private void fire(
      EventType type, @Nullable Object key, @Nullable Object old, @Nullable Object value) {
    Object constant = subscribed.get(type);
    if (constant == null) {
      return;
    }
    Object event =
        Proxy.newProxyInstance(
            eventInterface.getClassLoader(),
            new Class<?>[] {eventInterface},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "getType" -> constant;
                  case "getKey" -> key;
                  case "getOldValue" -> old;
                  case "getNewValue" -> value;
                  case "toString" -> type + " " + key;
                  case "hashCode" -> System.identityHashCode(proxy);
                  case "equals" -> proxy == arguments[0];
                  default ->
                      throw new UnsupportedOperationException(
                          method.getName() + " needs Ehcache's own cache");
                });
    try {
      delegate.call("onEvent", event);
    } catch (RuntimeException e) {
      // Ehcache never passes a listener's failure on to the caller.
      Log.GENERAL.warn("The listener " + delegate.target().getClass().getName() + " failed", e);
    }
  }

  /** A cache has one eviction listener, and Ehcache's may have several. */
  private record Evictions(List<ListenerAdapter> listeners)
      implements EvictionListener<Object, Object>, Closeable {
    @Override
    public void onEviction(@Nullable Object key, Object value, EvictionCause cause) {
      if (cause != EvictionCause.EXPIRED) {
        listeners.forEach(listener -> listener.fire(EventType.EVICTED, key, value, null));
      }
    }

    @Override
    public void close() throws IOException {
      for (ListenerAdapter listener : listeners) {
        listener.close();
      }
    }
  }
}
