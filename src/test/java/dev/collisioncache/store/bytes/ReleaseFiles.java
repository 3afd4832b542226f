package dev.collisioncache.store.bytes;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.channels.Channels;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Writes the files that each format's fixture holds. It uses nothing that 1.0.0 lacks: {@code
 * format-1-objects.zip} is its output on that release's jar, and {@code format-2.zip} on 1.1.0.
 */
final class ReleaseFiles {
  static final int ORDERS = 40;
  static final int FULL_BYTES = 96 << 10;
  static final Instant WRITTEN = Instant.parse("2026-01-01T00:00:00Z");

  record OrderKey(long id, DayOfWeek day) implements Serializable {}

  record Order(long id, String customer, List<String> items) implements Serializable {}

  private ReleaseFiles() {}

  static OrderKey key(long id) {
    return new OrderKey(id, DayOfWeek.of(1 + Math.floorMod(id, 7)));
  }

  static Order order(long id) {
    return new Order(id, "customer " + id, new ArrayList<>(List.of("tea", "item " + id)));
  }

  static CollisionBuilder<Object, Object> objects(Path directory) {
    return CollisionCache.withCapacity(1000, Object.class)
        .setKeyType(Object.class)
        .setName("objects")
        .setStorage(Storage.FILE)
        .setDirectory(directory)
        .setClock(() -> WRITTEN)
        .setExpireAfterWrite(Duration.ofHours(1));
  }

  /** A cache so full of small entries that its index is a large part of max-bytes. */
  static CollisionBuilder<Integer, Integer> full(Path directory) {
    return CollisionCache.withCapacity(CollisionCache.UNBOUNDED, Integer.class)
        .setKeyType(Integer.class)
        .setName("full")
        .setStorage(Storage.FILE)
        .setDirectory(directory)
        .setMaxBytes(FULL_BYTES);
  }

  public static void main(String[] arguments) throws IOException {
    Path directory = Path.of(arguments[0]);
    try (CollisionCache<Object, Object> cache = objects(directory).build();
        OutputStream snapshot = Files.newOutputStream(directory.resolve("snapshot"))) {
      LongStream.range(0, ORDERS).forEach(id -> cache.put(key(id), order(id)));
      cache.snapshots().writeHottestEntries(ORDERS, Channels.newChannel(snapshot));
    }
    try (CollisionCache<Integer, Integer> cache = full(directory).build()) {
      IntStream.range(0, 3000).forEach(key -> cache.put(key, -key));
      Files.writeString(directory.resolve("full-size"), Long.toString(cache.size()));
    }
  }
}
