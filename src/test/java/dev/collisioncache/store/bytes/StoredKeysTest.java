package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Warnings;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Serializable;
import java.lang.management.ManagementFactory;
import java.nio.channels.Channels;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.hibernate.cache.imitated.EntityKey;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Operations on keys, and keys that go bad once they are stored. */
class StoredKeysTest {
  @TempDir Path directory;

  /** What {@link Fragile} refuses to do for the key with the id 0. */
  private static volatile String failing = "";

  private record Fragile(int id) implements Serializable {
    Fragile {
      check("read", id);
    }

    @Override
    public int hashCode() {
      check("hash", id);
      return 1;
    }

    @Override
    public boolean equals(Object other) {
      if (!(other instanceof Fragile that)) {
        return false;
      }
      check("equals", that.id);
      return id == that.id;
    }

    private static void check(String what, int id) {
      if (id == 0 && failing.equals(what)) {
        throw new IllegalStateException(what);
      }
    }
  }

  @AfterEach
  void mend() {
    failing = "";
  }

  @ParameterizedTest
  @CsvSource({
    "OFF_HEAP,read",
    "OFF_HEAP,hash",
    "OFF_HEAP,equals",
    "FILE,read",
    "FILE,hash",
    "FILE,equals"
  })
  void aKeyThatGoesBadCostsItsEntryAndOneWarning(Storage storage, String how) {
    List<Consumer<CollisionCache<Object, String>>> firstUses =
        List.of(
            cache -> cache.getIfPresent(new Fragile(2)),
            cache -> cache.forEach(entry -> {}),
            cache -> cache.hottestKeys(9),
            cache -> {});
    for (Consumer<CollisionCache<Object, String>> firstUse : firstUses) {
      mend();
      ManualClock clock = new ManualClock();
      try (Warnings warnings = new Warnings();
          CollisionCache<Object, String> cache =
              Fixtures.builder(Object.class, String.class, storage, directory, MB)
                  .setClock(clock)
                  .build()) {
        cache.put(new Fragile(0), "bad", Duration.ofHours(1));
        cache.put(new Fragile(1), "good");
        failing = how;
        firstUse.accept(cache);
        clock.advance(Duration.ofHours(1));

        assertThat(cache.size()).isOne();
        assertThat(cache.getIfPresent(new Fragile(1))).isEqualTo("good");
        assertThat(warnings.messages()).singleElement().asString().contains("stored key");
        audit(cache);
        cache.destroy();
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  void operationsOnKeysCopyNoValue(Storage storage) throws IOException {
    try (CollisionCache<Long, byte[]> cache =
        Fixtures.builder(storage, directory, 32 * MB)
            .setExpireAfterAccess(Duration.ofDays(1))
            .build()) {
      cache.put(1L, new byte[1]);
      // The first round loads classes, which allocates too.
      useKeys(cache);
      cache.put(1L, new byte[2 * MB]);
      long before = allocatedBytes();
      useKeys(cache);

      assertThat(allocatedBytes() - before).isLessThan(MB);
    }
  }

  private static void useKeys(CollisionCache<Long, byte[]> cache) throws IOException {
    assertThat(cache.containsKey(1L)).isTrue();
    assertThat(cache.timeToLive(1L)).isNotNull();
    assertThat(List.copyOf(cache.asMap().keySet())).containsExactly(1L);
    assertThat(cache.hottestKeys(5)).containsExactly(1L);
    assertThat(
            cache
                .snapshots()
                .writeHottestKeys(5, Channels.newChannel(OutputStream.nullOutputStream())))
        .isOne();
    cache.bytes().get(1L).close();
    cache.removeAll();
  }

  private static long allocatedBytes() {
    return ((ThreadMXBean) ManagementFactory.getThreadMXBean()).getCurrentThreadAllocatedBytes();
  }

  @Test
  void aSnapshotReadsEachValueWhenItsTurnComes() throws IOException {
    try (CollisionCache<Long, byte[]> cache =
        Fixtures.builder(Storage.OFF_HEAP, directory, 4 * MB).build()) {
      LongStream.range(0, 10).forEach(key -> cache.put(key, new byte[100 * KB]));
      OutputStream clearing =
          new ByteArrayOutputStream() {
            @Override
            public synchronized void write(byte[] bytes, int from, int length) {
              cache.clear();
            }
          };

      assertThat(cache.snapshots().writeHottestEntries(10, Channels.newChannel(clearing))).isOne();
    }
  }

  @Test
  void aBatchHoldsFewOldValuesOnTheHeap() {
    ChildJvm.run(
        List.of("-Xmx24m", "-XX:MaxDirectMemorySize=128m", "-XX:TieredStopAtLevel=1"),
        Batches.class);
  }

  /** Removes more than the heap can hold, with a writer and then with a listener. */
  static final class Batches {
    private Batches() {}

    public static void main(String[] arguments) {
      for (boolean writer : List.of(true, false)) {
        CollisionBuilder<Long, byte[]> builder =
            Fixtures.builder(Storage.OFF_HEAP, Path.of(""), 64 * MB);
        try (CollisionCache<Long, byte[]> cache =
            (writer
                    ? builder.setWriter(new Backend<Long, byte[]>())
                    : builder.setRemovalListener((key, value, cause) -> {}))
                .build()) {
          LongStream.range(0, 160).forEach(key -> cache.get(key, same -> new byte[200 * KB]));
          assertThat(cache.size()).isEqualTo(160);
          cache.removeAll();
          assertThat(cache.size()).isZero();
        }
      }
    }
  }

  /** A clock that uses the cache would wait for ever for a lock that its own thread holds. */
  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  @Timeout(value = 60, threadMode = ThreadMode.SEPARATE_THREAD)
  void theClockIsReadUnderNoLock(Storage storage) {
    List<CollisionCache<Long, byte[]>> self = new ArrayList<>();
    Thread own = Thread.currentThread();
    AtomicBoolean inClock = new AtomicBoolean();
    CollisionBuilder<Long, byte[]> builder =
        Fixtures.builder(storage, directory, MB)
            .setExpireAfterAccess(Duration.ofDays(1))
            .setClock(
                () -> {
                  if (Thread.currentThread() == own
                      && !self.isEmpty()
                      && !inClock.getAndSet(true)) {
                    self.get(0).bytes().keys().forEachRemaining(key -> {});
                    inClock.set(false);
                  }
                  return Instant.EPOCH;
                });
    try (CollisionCache<Long, byte[]> cache = builder.build()) {
      self.add(cache);
      IntStream.of(1, 1, 20).forEach(length -> cache.put(1L, new byte[length]));
      cache.bytes().get(1L).close();

      assertThat(cache.remove(1L)).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource({"FILE,1", "OFF_HEAP,0"})
  void aFileWarnsOnceOfHibernateKeysThatHoldAnEnum(Storage storage, int expected) {
    try (Warnings warnings = new Warnings();
        CollisionCache<Object, String> cache =
            Fixtures.builder(Object.class, String.class, storage, directory, MB).build()) {
      cache.put(new EntityKey(7L), "stable");
      cache.put(ReleaseFiles.key(1), "hashed anew in each JVM");
      assertThat(warnings.messages()).isEmpty();
      LongStream.range(0, 3)
          .forEach(id -> cache.put(new EntityKey(ReleaseFiles.key(id)), "unstable"));

      assertThat(warnings.messages())
          .hasSize(expected)
          .allMatch(message -> message.contains("java.time.DayOfWeek"));
    }
  }
}
