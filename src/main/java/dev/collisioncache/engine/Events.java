package dev.collisioncache.engine;

import dev.collisioncache.store.Store;
import dev.collisioncache.util.Log;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.cache.event.CacheEntryListenerException;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** Sends a cache's committed changes to its listeners. */
public final class Events<K, V> {
  /** The mailbox is null for a synchronous listener. */
  private record Subscription<K, V>(Listener<K, V> listener, @Nullable Mailbox mailbox) {}

  private final EngineOptions<K, V> options;
  private final Store<K, V> store;
  private final List<Subscription<K, V>> subscriptions = new CopyOnWriteArrayList<>();
  private volatile boolean any;
  private volatile boolean closed;

  Events(EngineOptions<K, V> options, Store<K, V> store) {
    this.options = options;
    this.store = store;
  }

  /** Calls to this and to {@link #remove} must not overlap. */
  public void add(Listener<K, V> listener) {
    Mailbox mailbox =
        listener.isSynchronous()
            ? null
            : new Mailbox(new Background("collision-listener", options.classLoader, 1));
    new BatchAccess<>(store).setListening(true);
    subscriptions.add(new Subscription<>(listener, mailbox));
    any = true;
    if (closed) {
      close();
    }
  }

  /** Removes and closes a listener. */
  public void remove(Listener<K, V> listener) {
    for (Subscription<K, V> subscription : subscriptions) {
      if (subscription.listener() == listener) {
        end(subscription);
      }
    }
    any = !subscriptions.isEmpty();
    new BatchAccess<>(store).setListening(any);
  }

  void close() {
    closed = true;
    any = false;
    subscriptions.forEach(this::end);
  }

  boolean hasListeners() {
    return any;
  }

  /** Tells every listener, whatever the others throw, and returns the first failure. */
  @Nullable RuntimeException send(
      EventType type, K key, @Nullable Object old, @Nullable Object stored) {
    if (!any) {
      return null;
    }
    RuntimeException first = null;
    for (Subscription<K, V> subscription : subscriptions) {
      Listener<K, V> listener = subscription.listener();
      Mailbox mailbox = subscription.mailbox();
      if (!listener.hears(type)) {
        continue;
      }
      if (mailbox == null) {
        first = Failures.merge(first, deliver(listener, type, key, old, stored));
      } else {
        mailbox.post(() -> log(deliver(listener, type, key, old, stored)));
      }
    }
    return first;
  }

  /** Slows a writer down to its asynchronous listeners. Call it once the key is released. */
  void awaitRoom() {
    if (any) {
      for (Subscription<K, V> subscription : subscriptions) {
        if (subscription.mailbox() != null) {
          subscription.mailbox().awaitRoom();
        }
      }
    }
  }

  /** Returns false if a listener's queue is still full at this {@link System#nanoTime}. */
  boolean awaitRoomUntil(long end) {
    for (Subscription<K, V> subscription : subscriptions) {
      if (subscription.mailbox() != null && !subscription.mailbox().awaitRoomUntil(end)) {
        return false;
      }
    }
    return true;
  }

  /** For a failure that no caller should get. */
  void log(@Nullable RuntimeException failure) {
    if (failure != null) {
      Log.of(options.name).warn("a listener failed", failure);
    }
  }

  private @Nullable RuntimeException deliver(
      Listener<K, V> listener,
      EventType type,
      K key,
      @Nullable Object old,
      @Nullable Object stored) {
    try {
      listener.onEvent(
          type,
          store.copyKey(key),
          old == null ? null : store.decode(old),
          stored == null ? null : store.decode(stored));
      return null;
    } catch (CacheEntryListenerException e) {
      return e;
    } catch (Throwable e) {
      return new CacheEntryListenerException(e);
    }
  }

  private void end(Subscription<K, V> subscription) {
    if (subscriptions.remove(subscription)) {
      if (subscription.mailbox() != null) {
        subscription.mailbox().close();
      }
      Callbacks unused = Callbacks.of(subscription.listener());
      unused.spare(Callbacks.of(options));
      subscriptions.forEach(other -> unused.spare(Callbacks.of(other.listener())));
      unused.close(options.name);
    }
  }
}
