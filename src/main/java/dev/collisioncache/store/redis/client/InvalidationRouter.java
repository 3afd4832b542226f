package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.layout.RedisLayout;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The caches that share connections. Passes on to each what Redis says about its keys. */
public final class InvalidationRouter {
  /** A cache, as the client's threads see it. No method may block or run a listener. */
  public interface Target {
    /** A key that was read has changed. */
    void invalidate(String name);

    /** Any key may have changed. */
    void reset();

    void notice(byte[] message);

    /** Returns the channel that it wants to hear, if any. */
    @Nullable String channel();

    /** Called several times a second. */
    void tick();
  }

  /** Several managers in one JVM may each have a cache of the same name. */
  private final Map<String, List<Target>> byPrefix = new ConcurrentHashMap<>();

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

  public void invalidate(String name) {
    targetsOf(name).forEach(cache -> cache.invalidate(name));
  }

  public void notice(String channel, byte[] message) {
    targetsOf(channel).forEach(cache -> cache.notice(message));
  }

  public void reset() {
    forEach(Target::reset);
  }

  public void forEach(Consumer<Target> action) {
    byPrefix.values().forEach(router -> router.forEach(action));
  }

  public Set<String> channels() {
    return byPrefix.values().stream()
        .flatMap(List::stream)
        .flatMap(cache -> Stream.ofNullable(cache.channel()))
        .collect(Collectors.toSet());
  }

  private List<Target> targetsOf(String name) {
    return byPrefix.getOrDefault(RedisLayout.prefixOf(name), List.of());
  }
}
