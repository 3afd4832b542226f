package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.layout.RedisLayout;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Passes on what Redis says about a key or a channel to the caches that it concerns. */
public final class InvalidationRouter {
  /** A cache, as the client's threads see it. No method may block or run a listener. */
  public interface Target {
    /** A key that was read has changed. */
    void invalidate(String name);

    /** Any key may have changed. */
    void reset();

    /** The format key may have changed, on a server that does not say so. */
    void recheckFormat();

    /** Returns the channels that it wants to hear. */
    List<String> channels();

    /** A master now knows that this node listens, which it may not have known before. */
    void subscribed();

    void message(byte[] message);

    /** The messages that are still awaited may never come. */
    void messagesLost();

    /** Called several times a second. */
    void tick();
  }

  /** Several managers in one JVM may each have a cache of the same name. */
  private final Map<String, List<Target>> byPrefix = new ConcurrentHashMap<>();

  InvalidationRouter() {}

  public void add(String prefix, Target cache) {
    byPrefix.merge(
        prefix, List.of(cache), (old, one) -> Stream.concat(old.stream(), one.stream()).toList());
  }

  public void remove(String prefix, Target cache) {
    byPrefix.computeIfPresent(
        prefix,
        (unused, old) -> {
          List<Target> left = old.stream().filter(other -> other != cache).toList();
          return left.isEmpty() ? null : left;
        });
  }

  void invalidate(String name) {
    targetsOf(name).forEach(cache -> cache.invalidate(name));
  }

  void reset() {
    forEach(Target::reset);
  }

  void subscribed(String channel) {
    targetsOf(channel).forEach(Target::subscribed);
  }

  void message(String channel, byte[] message) {
    targetsOf(channel).forEach(cache -> cache.message(message));
  }

  void forEach(Consumer<Target> action) {
    byPrefix.values().forEach(caches -> caches.forEach(action));
  }

  boolean concernsACache(String name) {
    return !targetsOf(name).isEmpty();
  }

  Set<String> channels() {
    return byPrefix.values().stream()
        .flatMap(List::stream)
        .flatMap(cache -> cache.channels().stream())
        .collect(Collectors.toSet());
  }

  private List<Target> targetsOf(String name) {
    return byPrefix.getOrDefault(RedisLayout.prefixOf(name), List.of());
  }
}
