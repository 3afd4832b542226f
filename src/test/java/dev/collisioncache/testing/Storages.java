package dev.collisioncache.testing;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.redis.RedisServer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import javax.cache.Cache;
import org.junit.jupiter.params.provider.Arguments;

/**
 * The stores that a test runs over: all, or those in the system property {@code storages}. There,
 * {@code TIERED} stands for a file under a heap tier.
 */
public final class Storages {
  public static final long MAX_BYTES = 8 << 20;

  /** Generous, so that a busy machine fails no test. */
  public static final Duration REDIS_TIMEOUT = Duration.ofSeconds(30);

  private static final String TIERED = "TIERED";

  private Storages() {}

  public static List<Storage> chosen() {
    return names().isEmpty()
        ? List.of(Storage.values())
        : names().stream().filter(name -> !name.equals(TIERED)).map(Storage::valueOf).toList();
  }

  public static boolean tieredIsChosen() {
    return names().isEmpty() || names().contains(TIERED);
  }

  /** The arguments of a parameterized test: a storage, and whether it has a heap tier. */
  public static Stream<Arguments> chosenWithTiers() {
    return Stream.concat(
        chosen().stream().map(storage -> Arguments.of(storage, false)),
        tieredIsChosen() ? Stream.of(Arguments.of(Storage.FILE, true)) : Stream.empty());
  }

  /** Sets a storage and what it needs. */
  public static <K, V> CollisionConfiguration<K, V> configure(Storage storage, Path directory) {
    CollisionConfiguration<K, V> configuration = new CollisionConfiguration<>();
    configuration.setStorage(storage);
    return switch (storage) {
      case HEAP -> configuration;
      case OFF_HEAP -> configuration.setMaxBytes(MAX_BYTES);
      case FILE -> configuration.setMaxBytes(MAX_BYTES).setDirectory(directory);
      case REDIS ->
          configuration
              .setRedisUri(RedisServer.shared().uri())
              .setRedisTimeout(REDIS_TIMEOUT)
              .setRedisLease(REDIS_TIMEOUT.multipliedBy(2));
    };
  }

  /** Passes the choice on to another JVM. */
  public static String asOption() {
    return "-Dstorages=" + String.join(",", names());
  }

  public static void audit(Cache<?, ?> cache) {
    audit(Internals.nativeFace(cache));
  }

  /** Checks the invariants. Background work may be under way, so a fault has to last. */
  public static void audit(CollisionCache<?, ?> cache) {
    IllegalStateException[] fault = {null};
    try {
      Threads.await(
          "a clean audit",
          () -> {
            try {
              Internals.engine(cache).audit();
              return true;
            } catch (IllegalStateException e) {
              fault[0] = e;
              return false;
            }
          });
    } catch (AssertionError e) {
      throw fault[0];
    }
  }

  private static List<String> names() {
    String names = System.getProperty("storages", "");
    return names.isEmpty() ? List.of() : List.of(names.split(",", -1));
  }
}
