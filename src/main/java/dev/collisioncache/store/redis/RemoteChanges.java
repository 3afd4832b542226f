package dev.collisioncache.store.redis;

import dev.collisioncache.store.redis.client.InvalidationRouter;
import dev.collisioncache.store.redis.layout.ChangeMessage;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.util.Log;
import java.util.List;

/** Subscribes to what a cache's listeners need, and takes in what Redis says of its keys. */
final class RemoteChanges<K> implements InvalidationRouter.Target {
  private final ScriptRunner<K> scripts;
  private final NearCache<K> near;
  private final RemoteEventDispatcher<K> events;
  private final RedisSweep<K> sweep;
  private final OutageFallback<K> fallback;
  private final Runnable tick;

  /** Whether a listener or the eviction listener needs to hear of expiry. */
  private volatile boolean subscribed;

  RemoteChanges(
      ScriptRunner<K> scripts,
      NearCache<K> near,
      RemoteEventDispatcher<K> events,
      RedisSweep<K> sweep,
      OutageFallback<K> fallback,
      Runnable tick) {
    this.scripts = scripts;
    this.near = near;
    this.events = events;
    this.sweep = sweep;
    this.fallback = fallback;
    this.tick = tick;
  }

  boolean isSubscribed() {
    return subscribed;
  }

  /** Returns whether it has subscribed to more than before. If that fails, nothing has changed. */
  boolean subscribe(boolean toChanges, boolean toExpiry) {
    boolean wasListening = events.isListening();
    boolean wasSubscribed = subscribed;
    events.setListening(toChanges);
    subscribed = toChanges || toExpiry;
    if ((wasListening || !toChanges) && (wasSubscribed || !subscribed)) {
      scripts.connections.dropSubscriptions();
      return false;
    }
    try {
      fallback.run(scripts.connections::awaitSubscriptions);
      return true;
    } catch (RuntimeException e) {
      events.setListening(wasListening);
      subscribed = wasSubscribed;
      throw e;
    }
  }

  @Override
  public void invalidate(String name) {
    if (name.equals(scripts.layout.format())) {
      scripts.keys.formatChanged();
    } else {
      near.invalidate(scripts.layout.homeOf(name));
    }
  }

  @Override
  public void reset() {
    near.clear();
    scripts.keys.formatChanged();
  }

  @Override
  public void recheckFormat() {
    scripts.keys.formatChanged();
  }

  /** An eviction listener needs the grace for expired entries, but no other node's values. */
  @Override
  public List<String> channels() {
    String changes = RedisLayout.text(scripts.channel);
    String presence = changes + RedisLayout.PRESENCE;
    return events.isListening()
        ? List.of(changes, presence)
        : subscribed ? List.of(presence) : List.of();
  }

  @Override
  public void subscribed() {
    sweep.noteSubscription();
  }

  @Override
  public void message(byte[] bytes) {
    ChangeMessage message = ChangeMessage.parse(bytes);
    if (message == null) {
      Log.GENERAL.warn(
          "A message for " + scripts.layout.prefix + " is not a change, and is ignored");
      return;
    }
    // A listener that reads the key must not see an older value than its event's.
    String home = scripts.layout.homeOf(message.name());
    near.invalidate(home);
    events.arrive(home, message);
  }

  @Override
  public void messagesLost() {
    events.messagesLost();
  }

  @Override
  public void tick() {
    tick.run();
  }
}
