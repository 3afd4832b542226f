package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.Fixtures.contents;
import static dev.collisioncache.store.bytes.Fixtures.image;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.testing.ManualClock;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;

/** Opening, closing and deleting files. */
class FileStoreTest {
  @TempDir(factory = TempDirFactory.Standard.class)
  Path directory;

  @Test
  void aFullCacheReopensWithEveryEntry() {
    Map<Long, ByteBuffer> before;
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(directory, MB)) {
      for (long key = 0; key < 60_000; key++) {
        cache.put(key, value(key, 8));
      }
      before = contents(cache);
    }
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(directory, MB)) {
      assertEquals(before, contents(cache));
    }
  }

  @Test
  void reopeningWithLowerLimitsEvictsDownToThem() throws IOException {
    write(5000);
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(directory, 128 * KB)) {
      audit(cache);
      assertTrue(cache.size() > 700 && Fixtures.fileBytes(directory) <= 128 * KB);
      contents(cache)
          .forEach((key, found) -> assertEquals(ByteBuffer.wrap(value(key, 100)), found));
    }
    try (CollisionCache<Long, byte[]> cache =
        CollisionCache.withCapacity(10, byte[].class)
            .setKeyType(Long.class)
            .setStorage(Storage.FILE)
            .setDirectory(directory)
            .setMaxBytes(MB)
            .build()) {
      assertEquals(10, cache.size());
    }
  }

  @Test
  void movedDeadlinesSurviveAlsoOnEntriesThatHadNone() {
    write(2);
    ManualClock clock = new ManualClock();
    CollisionBuilder<Long, byte[]> idle =
        builder().setClock(clock).setExpireAfterAccess(Duration.ofMinutes(10));
    try (CollisionCache<Long, byte[]> cache = idle.build()) {
      cache.put(2L, new byte[1]);
      cache.put(3L, new byte[1]);
      clock.advance(Duration.ofMinutes(6));
      cache.getIfPresent(1L);
      cache.getIfPresent(2L);
    }
    for (Set<Long> left : List.of(Set.of(1L, 2L), Set.<Long>of())) {
      clock.advance(Duration.ofMinutes(6));
      try (CollisionCache<Long, byte[]> cache = idle.build()) {
        assertEquals(left, contents(cache).keySet());
      }
    }
  }

  @Test
  void anotherHasherFindsTheKeysAndLongKeysWork() {
    String longKey = "k".repeat(20_000);
    CollisionBuilder<String, String> strings =
        Fixtures.builder(String.class, String.class, Storage.FILE, directory, MB);
    try (CollisionCache<String, String> cache = strings.build()) {
      cache.put(longKey, "long");
      for (int i = 0; i < 500; i++) {
        cache.put("key" + i, "value" + i);
      }
    }
    try (CollisionCache<String, String> cache = strings.<String>setHasher(key -> 1).build()) {
      assertEquals("long", cache.getIfPresent(longKey));
      assertEquals("value77", cache.getIfPresent("key77"));
      assertEquals(501, cache.size());
      audit(cache);
    }
  }

  @Test
  void aSecondCacheInThisJvmIsRefusedAndTheFirstGoesOn() throws IOException {
    try (CollisionCache<Long, byte[]> first = builder().build()) {
      first.put(1L, value(1, 10));
      assertRefused(builder().setDirectory(directory.resolve(".")), "another cache in this JVM");
      assertRefused(builder(), "another cache in this JVM");
      assertArrayEquals(value(1, 10), first.getIfPresent(1L));
    }
  }

  @Test
  void otherTypesOrSerializersAreRefused() throws IOException {
    write(10);
    CollisionBuilder<Long, String> strings =
        Fixtures.builder(Long.class, String.class, Storage.FILE, directory, MB);
    assertRefused(strings, "type=java.lang.String");
    assertRefused(builder().setCompression(true), "compression=lz4");
    Files.delete(Fixtures.files(directory, "header").get(0));
    assertRefused(strings, "other types");
  }

  @Test
  void aNewerFormatIsRefused() throws IOException {
    write(10);
    ByteBuffer header = ByteBuffer.allocate(16).order(ByteOrder.LITTLE_ENDIAN);
    header.put("COLLFILE".getBytes(StandardCharsets.US_ASCII)).putInt(3);
    header.putInt(RecordLayout.crc(header.array(), 0, 12));
    Files.write(Fixtures.files(directory, "header").get(0), header.array());
    assertRefused(builder(), "format 3");
  }

  @Test
  void aFileInPlaceOfTheDirectoryIsRefused() throws IOException {
    Path file = Files.writeString(directory.resolve("notes"), "mine");
    assertRefused(builder().setDirectory(file), "cannot open " + file);
  }

  @Test
  void everyNameGetsOneDirectoryOfItsOwn() throws IOException {
    List<String> names =
        List.of("", ".", "..", "../x", "/x", "a", "A", "CON", "\0", "\ud800", "?", "n".repeat(999));
    for (String name : names) {
      builder().setName(name).build().close();
    }
    Set<String> folded = new HashSet<>();
    try (Stream<Path> children = Files.list(directory)) {
      children.forEach(path -> folded.add(path.getFileName().toString().toLowerCase(Locale.ROOT)));
    }
    assertEquals(names.size(), folded.size());
    folded.forEach(name -> assertTrue(name.matches("[a-z0-9_]{33,73}"), name));
  }

  @Test
  void destroyDeletesItsOwnFilesOnly() throws IOException {
    write(10);
    Path header = Fixtures.files(directory, "header").get(0);
    Path foreign = Files.writeString(header.resolveSibling("notes.page"), "mine");
    builder().setName("other").build().destroy();
    try (CollisionCache<Long, byte[]> cache = builder().build()) {
      assertEquals(10, cache.size());
      cache.destroy();
    }
    assertEquals(List.of(foreign), Fixtures.files(directory, ""));
  }

  @Test
  void aPinOutlastsCloseAndTheNextCacheOnTheFiles() {
    write(10);
    ValueBuffer pin;
    try (CollisionCache<Long, byte[]> cache = builder().build()) {
      pin = cache.bytes().get(3L);
    }
    try (pin;
        CollisionCache<Long, byte[]> cache = builder().build()) {
      assertEquals(10, cache.size());
      cache.clear();
      for (long key = 0; key < 100; key++) {
        cache.put(key, new byte[100]);
      }
      assertEquals(ByteBuffer.wrap(value(3, 100)), pin.buffer());
    }
  }

  @Test
  void anInterruptedThreadOpensGrowsFlushesAndCloses() {
    Thread.currentThread().interrupt();
    try {
      write(3000);
      try (CollisionCache<Long, byte[]> cache = builder().build()) {
        cache.bytes().flush();
        assertEquals(3000, cache.size());
      }
    } finally {
      assertTrue(Thread.interrupted());
    }
  }

  private CollisionBuilder<Long, byte[]> builder() {
    return Fixtures.builder(Storage.FILE, directory, MB);
  }

  private void write(int entries) {
    try (CollisionCache<Long, byte[]> cache = builder().build()) {
      for (long key = 0; key < entries; key++) {
        cache.put(key, value(key, 100));
      }
    }
  }

  private void assertRefused(CollisionBuilder<?, ?> builder, String reason) throws IOException {
    Map<Path, ByteBuffer> before = image(directory);
    String message = assertThrows(CacheException.class, builder::build).getMessage();
    assertTrue(message.contains(reason), message);
    assertEquals(before, image(directory));
  }
}
