package dev.collisioncache.store.redis;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.processor.MutableEntry;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Opens one cache on several nodes in this JVM, each with connections of its own. */
final class Nodes implements AfterEachCallback {
  final String name = "test-" + UUID.randomUUID();

  private final CachingProvider provider = new CollisionCachingProvider();
  private final List<AutoCloseable> resources = new ArrayList<>();
  private int count;

  <K, V> Cache<K, V> open() {
    return open(RedisServer.shared().uri());
  }

  <K, V> Cache<K, V> open(String uri) {
    return open(uri, configuration -> {});
  }

  <K, V> Cache<K, V> open(Consumer<CollisionConfiguration<K, V>> settings) {
    return open(RedisServer.shared().uri(), settings);
  }

  <K, V> Cache<K, V> open(String uri, Consumer<CollisionConfiguration<K, V>> settings) {
    // Caches with equal settings would share their connections.
    String own = "clientName=node" + ++count;
    String ownUri = uri.replaceFirst("(#.*)?$", (uri.contains("?") ? "&" : "?") + own + "$1");
    CollisionConfiguration<K, V> configuration = configuration(ownUri);
    settings.accept(configuration);
    return newManager().createCache(name, configuration);
  }

  CacheManager newManager() {
    return provider.getCacheManager(URI.create("node-" + UUID.randomUUID()), null);
  }

  /** Closes it after the caches. */
  <T extends AutoCloseable> T own(T resource) {
    resources.add(0, resource);
    return resource;
  }

  String prefix() {
    return "collision:1:" + name + ":";
  }

  /** A busy machine must not pass for an outage, or for a node that has died. */
  static <K, V> CollisionConfiguration<K, V> configuration(String uri) {
    return new CollisionConfiguration<K, V>()
        .setStorage(Storage.REDIS)
        .setRedisUri(uri)
        .setRedisTimeout(Duration.ofSeconds(30))
        .setRedisLease(Duration.ofMinutes(1));
  }

  /** Reads a key until the node holds a near copy of it. */
  static <K, V> V readNear(Cache<K, V> cache, K key) {
    RedisServer.await("a copy is near", () -> cache.get(key) != null && isNear(cache, key));
    return cache.get(key);
  }

  static <K> boolean isNear(Cache<K, ?> cache, K key) {
    return Internals.nativeFace(cache).hottestKeys(Integer.MAX_VALUE).contains(key);
  }

  static <K> int incrementAt(Cache<K, Integer> cache, K key) {
    return cache.invoke(key, Nodes::increment);
  }

  static <K> Integer increment(MutableEntry<K, Integer> entry, Object... unused) {
    entry.setValue(entry.exists() ? entry.getValue() + 1 : 1);
    return entry.getValue();
  }

  static <K, V> Consumer<CollisionConfiguration<K, V>> loadingFrom(Supplier<V> source) {
    return settings ->
        settings.setReadThrough(true).setCacheLoaderFactory(() -> new FixedLoader<>(source));
  }

  static <K, V> Consumer<CollisionConfiguration<K, V>> writingTo(Backend<K, V> backend) {
    return settings -> settings.setWriteThrough(true).setCacheWriterFactory(() -> backend);
  }

  /** Starts a task, and returns once it has come to a gate. Throws if it fails before that. */
  static <T> Task<T> startUpTo(Gate gate, Supplier<T> work) {
    AtomicBoolean ended = new AtomicBoolean();
    Task<T> task =
        Threads.call(
            () -> {
              try {
                return work.get();
              } finally {
                ended.set(true);
              }
            });
    Threads.await("a task to come to its gate", () -> ended.get() || gate.arrivals() > 0);
    if (gate.arrivals() == 0) {
      throw new AssertionError("The task did not come to its gate, and gave " + task.join());
    }
    return task;
  }

  /** Increments keys from 0 up on a thread of its own while something happens, and counts. */
  static int incrementDuring(Cache<Object, Integer> cache, int keys, Runnable event) {
    AtomicBoolean done = new AtomicBoolean();
    AtomicInteger count = new AtomicInteger();
    Task<?> load =
        Threads.run(
            () -> {
              try {
                while (!done.get()) {
                  incrementAt(cache, count.get() % keys);
                  count.incrementAndGet();
                }
              } finally {
                done.set(true);
              }
            });
    try {
      event.run();
      int before = count.get();
      RedisServer.await(
          "each key is written again", () -> done.get() || count.get() > before + keys);
    } finally {
      done.set(true);
    }
    load.join();
    return count.get();
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    provider.close();
    for (AutoCloseable resource : resources) {
      resource.close();
    }
  }
}
