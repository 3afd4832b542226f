package dev.collisioncache.engine.event;

import dev.collisioncache.engine.value.ValueDecoder;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.DaemonExecutor;
import dev.collisioncache.util.Exceptions;
import dev.collisioncache.util.Log;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import javax.cache.CacheException;
import javax.cache.event.CacheEntryListenerException;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** Sends a cache's committed changes to its listeners. */
public final class EventDispatcher<K, V> {
  /** The queue is null for a synchronous listener. */
  private record Subscription<K, V>(
      ChangeListener<K, V> listener, @Nullable AsyncEventQueue queue) {}

  private final String name;
  private final ClassLoader classLoader;
  private final UserCallbacks cacheCallbacks;
  private final Store<K, V> store;
  private final ValueDecoder<V> decoder;
  private final List<Subscription<K, V>> subscriptions = new CopyOnWriteArrayList<>();
  private volatile boolean any;
  private volatile boolean closed;

  /** A listener that is also one of {@code cacheCallbacks} is not closed when it is removed. */
  public EventDispatcher(
      String name,
      ClassLoader classLoader,
      Store<K, V> store,
      ValueDecoder<V> decoder,
      UserCallbacks cacheCallbacks) {
    this.name = name;
    this.classLoader = classLoader;
    this.cacheCallbacks = cacheCallbacks;
    this.store = store;
    this.decoder = decoder;
  }

  /** Calls to this and to {@link #remove} must not overlap. */
  public void add(ChangeListener<K, V> listener) {
    AsyncEventQueue queue =
        listener.isSynchronous()
            ? null
            : new AsyncEventQueue(new DaemonExecutor("collision-listener", classLoader, 1));
    setListening(true);
    subscriptions.add(new Subscription<>(listener, queue));
    any = true;
    if (closed) {
      close();
    }
  }

  /** Removes and closes a listener. */
  public void remove(ChangeListener<K, V> listener) {
    for (Subscription<K, V> subscription : subscriptions) {
      if (subscription.listener() == listener) {
        end(subscription);
      }
    }
    any = !subscriptions.isEmpty();
    setListening(any);
  }

  public void close() {
    closed = true;
    any = false;
    subscriptions.forEach(this::end);
  }

  public boolean hasListeners() {
    return any;
  }

  /** Tells every listener, whatever the others throw, and returns the first failure. */
  public @Nullable RuntimeException send(
      EventType type, K key, @Nullable Object old, @Nullable Object stored) {
    return any
        ? send(
            type,
            to -> to.onEvent(type, store.copyKey(key), decoder.decode(old), decoder.decode(stored)))
        : null;
  }

  /** Like {@link #send}, for {@link ChangeListener#onLateUpdate}. */
  public @Nullable RuntimeException sendLateUpdate(K key, @Nullable Object old, Object stored) {
    return send(
        EventType.UPDATED,
        to -> to.onLateUpdate(store.copyKey(key), decoder.decode(old), decoder.decode(stored)));
  }

  /**
   * Like {@link #send}, but logs a failure. The key may be that of the read which found the entry
   * expired, so it is copied now: the reader may change it before an asynchronous listener runs.
   */
  public void sendExpired(K key, @Nullable Object old) {
    try {
      log(any ? send(EventType.EXPIRED, store.copyKey(key), old, null) : null);
    } catch (CacheException cannotBeCopied) {
      log(cannotBeCopied);
    }
  }

  /** Slows a writer down to its asynchronous listeners. Call it once the key is released. */
  public void awaitRoom() {
    if (any) {
      for (Subscription<K, V> subscription : subscriptions) {
        if (subscription.queue() != null) {
          subscription.queue().awaitRoom();
        }
      }
    }
  }

  /** For a failure that no caller should get. */
  public void log(@Nullable RuntimeException failure) {
    if (failure != null) {
      Log.of(name).warn("a listener failed", failure);
    }
  }

  private @Nullable RuntimeException send(EventType type, Consumer<ChangeListener<K, V>> event) {
    RuntimeException first = null;
    for (Subscription<K, V> subscription : subscriptions) {
      ChangeListener<K, V> listener = subscription.listener();
      AsyncEventQueue queue = subscription.queue();
      if (!listener.hears(type)) {
        continue;
      }
      if (queue == null) {
        first = Exceptions.merge(first, deliver(event, listener));
      } else {
        queue.post(() -> log(deliver(event, listener)));
      }
    }
    return first;
  }

  private @Nullable RuntimeException deliver(
      Consumer<ChangeListener<K, V>> event, ChangeListener<K, V> listener) {
    try {
      event.accept(listener);
      return null;
    } catch (CacheEntryListenerException e) {
      return e;
    } catch (Throwable e) {
      return new CacheEntryListenerException(e);
    }
  }

  private void setListening(boolean listening) {
    if (store instanceof SharedStore<K, V> shared) {
      shared.setListening(listening);
    }
  }

  private void end(Subscription<K, V> subscription) {
    if (subscriptions.remove(subscription)) {
      if (subscription.queue() != null) {
        subscription.queue().close();
      }
      UserCallbacks unused = new UserCallbacks(subscription.listener().callbacks());
      unused.spare(cacheCallbacks);
      subscriptions.forEach(other -> unused.spare(new UserCallbacks(other.listener().callbacks())));
      unused.close(name);
    }
  }
}
