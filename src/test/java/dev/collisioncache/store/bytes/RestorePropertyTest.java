package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Warnings;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Whatever a cache holds comes back from its unclosed files, and from a snapshot of it. */
class RestorePropertyTest {
  @TempDir Path directory;

  private final ManualClock clock = new ManualClock();
  private int copies;

  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("seeds", 4));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void everyEntryReturnsWithItsDeadline(int seed) throws IOException {
    SplittableRandom random = new SplittableRandom(seed);
    Path live = directory.resolve("live");
    try (Warnings warnings = new Warnings();
        CollisionCache<Object, Object> cache = builder(Storage.FILE, live, seed).build()) {
      for (int round = 0; round < 4; round++) {
        IntStream.range(0, 400).forEach(step -> change(cache, random));
        Map<Object, List<Object>> expected = entriesOf(cache);
        assertThat(expected).hasSizeGreaterThan(20);

        Path crashed = nextDirectory();
        Fixtures.restore(Fixtures.image(live), crashed);
        try (CollisionCache<Object, Object> recovered =
            builder(Storage.FILE, crashed, seed).build()) {
          audit(recovered);
          assertThat(entriesOf(recovered)).isEqualTo(expected);
        }

        ByteArrayOutputStream snapshot = new ByteArrayOutputStream();
        cache.snapshots().writeHottestEntries(Integer.MAX_VALUE, Channels.newChannel(snapshot));
        Storage other = round % 2 == 0 ? Storage.OFF_HEAP : Storage.FILE;
        try (CollisionCache<Object, Object> warmed =
            builder(other, nextDirectory(), seed)
                .setMaxBytes(1024 * KB)
                .setKeyCompression(false)
                .build()) {
          warmed
              .snapshots()
              .readEntries(Channels.newChannel(new ByteArrayInputStream(snapshot.toByteArray())));
          assertThat(entriesOf(warmed)).isEqualTo(expected);
        }
      }
      assertThat(warnings.messages()).isEmpty();
    }
  }

  private void change(CollisionCache<Object, Object> cache, SplittableRandom random) {
    Object key = anyObject(random.nextInt(200), 10);
    Object value = anyObject(random.nextInt(1000), 1 << random.nextInt(13));
    switch (random.nextInt(8)) {
      case 0 -> cache.remove(key);
      case 1 -> clock.advance(Duration.ofMinutes(1));
      case 2, 3 -> cache.put(key, value, Duration.ofMinutes(1 + random.nextInt(100)));
      default -> cache.put(key, value);
    }
  }

  private static Object anyObject(int number, int size) {
    return switch (number % 6) {
      case 0 -> (long) number;
      case 1 -> (number + "é").repeat(size);
      case 2 -> new UUID(number, size);
      case 3 -> ReleaseFiles.key(number);
      case 4 -> ReleaseFiles.order(number);
      default ->
          IntStream.range(0, 1 + size / 64).mapToObj(i -> ReleaseFiles.order(number + i)).toList();
    };
  }

  private static Map<Object, List<Object>> entriesOf(CollisionCache<Object, Object> cache) {
    Map<Object, List<Object>> entries = new HashMap<>();
    cache.forEach(
        entry ->
            entries.put(
                entry.getKey(), List.of(entry.getValue(), cache.timeToLive(entry.getKey()))));
    return entries;
  }

  private CollisionBuilder<Object, Object> builder(Storage storage, Path files, int seed) {
    return Fixtures.builder(Object.class, Object.class, storage, files, 96 * KB)
        // A sweep would change the files while they are being copied.
        .setClock(clock.forThisThread())
        .setCompression(seed % 2 == 1)
        .setKeyCompression(seed / 2 % 2 == 1);
  }

  private Path nextDirectory() {
    return directory.resolve("copy" + copies++);
  }
}
