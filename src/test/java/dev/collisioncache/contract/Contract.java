package dev.collisioncache.contract;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Statistics;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Hearing;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Warnings;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The behaviour beyond the TCK that every store owes its users. Each subclass runs once for each
 * storage and once with a heap tier, and every cache is audited after each test.
 */
@ParameterizedClass
@MethodSource("dev.collisioncache.testing.Storages#chosenWithTiers")
@Timeout(value = 90, threadMode = ThreadMode.SEPARATE_THREAD)
abstract class Contract {
  @SuppressWarnings("StaticAssignmentOfThrowable") // Tests look for this very instance.
  static final RuntimeException FAILURE = new IllegalStateException("Failing on purpose");

  /** So few that the larger tests read from both tiers. */
  private static final int HEAP_ENTRIES = 16;

  private static CachingProvider holder;

  @Parameter(0)
  Storage storage;

  @Parameter(1)
  boolean tiered;

  @TempDir Path directory;

  final CachingProvider provider = new CollisionCachingProvider();
  final CacheManager manager = provider.getCacheManager();
  final ManualClock clock = new ManualClock();
  final Gate gate = new Gate();
  final Backend<Integer, String> backend = new Backend<>();
  final Warnings warnings = new Warnings();

  /** What {@link #recording} listeners have heard, such as "UPDATED 1=b". */
  final Queue<String> events = new ConcurrentLinkedQueue<>();

  private final List<Cache<?, ?>> caches = new ArrayList<>();

  /** Caches share a Redis client, which is slow to start and to stop. */
  @BeforeParameterizedClassInvocation
  static void holdTheClient(Storage storage, boolean tiered, @TempDir Path directory) {
    holder = new CollisionCachingProvider();
    if (storage == Storage.REDIS) {
      holder.getCacheManager().createCache("holder", Storages.configure(storage, directory));
    }
  }

  @AfterParameterizedClassInvocation
  static void releaseTheClient() {
    holder.close();
  }

  @AfterEach
  final void auditAndClose() {
    gate.open();
    try (provider;
        warnings) {
      for (Cache<?, ?> cache : caches) {
        if (!cache.isClosed()) {
          Storages.audit(cache);
          cache.getCacheManager().destroyCache(cache.getName());
        }
      }
    }
  }

  final void assumeCapacityEvicts() {
    assumeTrue(storage != Storage.REDIS, "Redis keeps what falls out of the near cache");
  }

  final void assumeDefaultCapacity() {
    assumeTrue(storage == Storage.HEAP, "Only a heap cache loses entries to a default capacity");
  }

  final void assumeByteLimit() {
    assumeTrue(
        storage == Storage.OFF_HEAP || storage == Storage.FILE,
        "Only off-heap and file storage have max-bytes and buffers");
  }

  final void assumeSerialized() {
    assumeTrue(storage != Storage.HEAP, "A heap cache holds objects, not bytes");
  }

  final void assumeHoldsObjects() {
    assumeTrue(storage == Storage.HEAP, "A value that is read from bytes is a new object");
  }

  final void assumeOutlivesItsCache() {
    assumeTrue(
        storage == Storage.FILE || storage == Storage.REDIS, "Memory is released with its cache");
  }

  final <K, V> CollisionConfiguration<K, V> configuration() {
    ManualClock source = clock;
    return Storages.<K, V>configure(storage, directory)
        .setHeapEntries(tiered ? HEAP_ENTRIES : 0)
        .setClockFactory(() -> source)
        .setStatisticsEnabled(true);
  }

  final CollisionConfiguration<Integer, String> plain() {
    return this.<Integer, String>configuration().setTypes(Integer.class, String.class);
  }

  /** Reads and writes through to {@link #backend}. */
  final CollisionConfiguration<Integer, String> backed() {
    return backed(plain(), backend);
  }

  static <K, V> CollisionConfiguration<K, V> backed(
      CollisionConfiguration<K, V> configuration, Backend<K, V> backend) {
    return configuration
        .setCacheLoaderFactory(() -> backend)
        .setReadThrough(true)
        .setCacheWriterFactory(() -> backend)
        .setWriteThrough(true);
  }

  /** Gives all keys one hash code. */
  static <K, V> CollisionConfiguration<K, V> colliding(CollisionConfiguration<K, V> configuration) {
    return configuration.setHasherFactory(() -> key -> 0);
  }

  final <K, V> Cache<K, V> create(CollisionConfiguration<K, V> configuration) {
    return create(manager, UUID.randomUUID().toString(), configuration);
  }

  final <K, V> Cache<K, V> create(
      CacheManager owner, String name, CollisionConfiguration<K, V> configuration) {
    Cache<K, V> cache = owner.createCache(name, configuration);
    caches.add(cache);
    return cache;
  }

  /** Adds a synchronous listener that fills {@link #events}. */
  final <K, V> Cache<K, V> recording(Cache<K, V> cache) {
    cache.registerCacheEntryListener(
        new Hearing<K, V>(e -> events.add(e.getEventType() + " " + e.getKey() + "=" + e.getValue()))
            .synchronous());
    return cache;
  }

  static Statistics statistics(Cache<?, ?> cache) {
    return Internals.nativeFace(cache).statistics();
  }

  static long size(Cache<?, ?> cache) {
    return Internals.nativeFace(cache).size();
  }

  /** What the cache holds, without loading or counting anything. */
  static <K, V> Map<K, V> contents(Cache<K, V> cache) {
    Map<K, V> contents = new HashMap<>();
    Internals.nativeFace(cache).forEach(entry -> contents.put(entry.getKey(), entry.getValue()));
    return contents;
  }

  static Set<Integer> keys(int from, int to) {
    return new TreeSet<>(IntStream.range(from, to).boxed().toList());
  }

  static void fill(Cache<Integer, String> cache, int from, int to) {
    keys(from, to).forEach(key -> cache.put(key, "v" + key));
  }

  static String failing() {
    throw FAILURE;
  }
}
