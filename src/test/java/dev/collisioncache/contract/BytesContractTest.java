package dev.collisioncache.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;

final class BytesContractTest extends Contract {
  private record Name(String first, String last) implements Serializable {}

  private record Link(Link next) implements Serializable {}

  @Test
  void keysMatchByEqualsThoughTheirSerializedFormsDiffer() {
    Cache<Object, String> cache = create(configuration());
    equalKeys().forEach(pair -> cache.put(pair.get(0), "first"));
    equalKeys().forEach(pair -> assertThat(cache.getAndPut(pair.get(1), "v")).isEqualTo("first"));

    assertThat(size(cache)).isEqualTo(equalKeys().size());
    equalKeys().forEach(pair -> assertThat(cache.remove(pair.get(0))).isTrue());
    assertThat(size(cache)).isZero();
  }

  @Test
  void keysMatchByEqualsInAnotherProcess() {
    assumeOutlivesItsCache();
    String name = UUID.randomUUID().toString();
    String place = storage == Storage.FILE ? directory.toString() : configuration().getRedisUri();
    ChildJvm.run(
        List.of("-XX:TieredStopAtLevel=1"), OtherProcess.class, storage.name(), place, name);
    Cache<Object, String> cache = create(manager, name, configuration());

    equalKeys().forEach(pair -> assertThat(cache.get(pair.get(1))).isEqualTo("stored"));
  }

  /** Stores the first key of each pair. Its enum constants have other hash codes than ours. */
  static final class OtherProcess {
    private OtherProcess() {}

    public static void main(String[] arguments) {
      CollisionConfiguration<Object, String> configuration =
          arguments[0].equals("FILE")
              ? Storages.configure(Storage.FILE, Path.of(arguments[1]))
              : new CollisionConfiguration<Object, String>()
                  .setStorage(Storage.REDIS)
                  .setRedisUri(arguments[1])
                  .setRedisTimeout(Storages.REDIS_TIMEOUT);
      try (CachingProvider own = new CollisionCachingProvider()) {
        Cache<Object, String> cache =
            own.getCacheManager().createCache(arguments[2], configuration);
        equalKeys().forEach(pair -> cache.put(pair.get(0), "stored"));
      }
    }
  }

  @Test
  void byteLimitHoldsAfterEveryPut() {
    assumeByteLimit();
    long limit = 1 << 20;
    Cache<Integer, byte[]> cache = create(this.<Integer, byte[]>configuration().setMaxBytes(limit));
    Random random = new Random(1);
    for (int key = 0; key < 1500; key++) {
      byte[] value = new byte[random.nextInt(key / 500 == 1 ? 20_000 : 2000)];
      random.nextBytes(value);
      cache.put(key, value);
      assertThat(cache.get(key)).isEqualTo(value);
      assertThat(Internals.nativeFace(cache).occupancy().usedBytes()).isBetween(1L, limit);
    }
    assertThat(statistics(cache).evictions()).isPositive().isEqualTo(1500 - size(cache));
  }

  @Test
  void valueTooLargeRemovesTheOldOneAndIsReported() {
    assumeSerialized();
    List<String> dropped = new ArrayList<>();
    Cache<Integer, String> cache =
        create(
            plain()
                .setMaxEntryBytes(1000)
                .setEvictionListenerFactory(
                    () -> (key, value, cause) -> dropped.add(value + " " + cause)));
    cache.put(1, "old");
    cache.put(1, "x".repeat(2000));

    assertThat(cache.get(1)).isNull();
    assertThat(dropped).containsExactly("old TOO_LARGE");
    assertThat(cache.putIfAbsent(2, "x".repeat(2000))).isFalse();
    assertThat(statistics(cache).puts()).isOne();
  }

  @Test
  void memoryIsNotReusedUnderAReader() {
    assumeByteLimit();
    Cache<Integer, byte[]> cache =
        create(
            this.<Integer, byte[]>configuration()
                .setTypes(Integer.class, byte[].class)
                .setMaxBytes(1 << 20));
    cache.put(-1, filled(-1));
    try (ValueBuffer held = Internals.nativeFace(cache).bytes().get(-1)) {
      ByteBuffer bytes = held.buffer();
      cache.remove(-1);
      keys(0, 2000).forEach(key -> cache.put(key, filled(1)));
      cache.clear();
      keys(0, 2000).forEach(key -> cache.put(key, filled(2)));
      cache.close();

      assertThat(bytes).isEqualTo(ByteBuffer.wrap(filled(-1)));
    }
  }

  @Test
  void useThatRacesCloseEndsInIllegalStateException() {
    for (int round = 0; round < 5; round++) {
      Cache<Integer, String> cache = create(plain());
      AtomicInteger operations = new AtomicInteger();
      Runnable user =
          () -> {
            for (int i = 0; i < 100_000_000; i++) {
              cache.put(i % 500, "v" + i % 500);
              assertThat(cache.get(i % 499)).isIn(null, "v" + i % 499);
              operations.incrementAndGet();
            }
          };
      List<Task<Object>> users = List.of(Threads.run(user), Threads.run(user));
      Threads.await("some operations", () -> operations.get() > 100);
      cache.close();

      for (Task<Object> task : users) {
        assertThatThrownBy(task::join).isInstanceOf(IllegalStateException.class);
      }
    }
  }

  @Test
  void interruptedThreadHarmsNoOther() {
    Cache<Integer, String> cache = create(plain());
    String large = "x".repeat(5000);
    Task<Boolean> interrupted =
        Threads.call(
            () -> {
              Thread.currentThread().interrupt();
              keys(0, 500).forEach(key -> cache.put(key, large));
              return Thread.interrupted();
            });
    assertThat(interrupted.join()).as("the interrupt is kept").isTrue();
    keys(500, 1000).forEach(key -> cache.put(key, large));

    assertThat(cache.getAll(keys(0, 1000))).hasSize(1000);
  }

  @Test
  void storedBytesAreReadUnderTheFilter() {
    assumeOutlivesItsCache();
    Cache<Integer, Object> open = create(configuration());
    open.putAll(Map.of(1, new Box(1), 2, new Name("a", "b")));
    open.close();
    Cache<Integer, Object> guarded =
        create(
            manager,
            open.getName(),
            this.<Integer, Object>configuration().setSerialFilter("!" + Box.class.getName()));

    assertThat(guarded.get(1)).isNull();
    assertThat(guarded.get(2)).isEqualTo(new Name("a", "b"));
  }

  @Test
  void filterLimitsDepth() {
    assumeSerialized();
    Cache<Integer, Link> cache =
        create(this.<Integer, Link>configuration().setSerialFilter("maxdepth=3"));
    Link shallow = new Link(new Link(null));
    cache.put(1, shallow);

    assertThat(cache.get(1)).isEqualTo(shallow);
    assertThatThrownBy(
            () -> {
              cache.put(2, new Link(new Link(new Link(shallow))));
              cache.get(2);
            })
        .isInstanceOf(CacheException.class);
  }

  private static List<List<Object>> equalKeys() {
    String shared = "same";
    return List.of(
        List.of(new Name(shared, shared), new Name(shared, String.valueOf(shared.toCharArray()))),
        List.of(new ArrayList<>(List.of(DayOfWeek.MONDAY, 1)), List.of(DayOfWeek.MONDAY, 1)),
        List.of(new LinkedHashSet<>(List.of(1, 2)), new LinkedHashSet<>(List.of(2, 1))),
        List.of(DayOfWeek.FRIDAY, DayOfWeek.FRIDAY));
  }

  private static byte[] filled(int content) {
    byte[] bytes = new byte[1000];
    Arrays.fill(bytes, (byte) content);
    return bytes;
  }
}
