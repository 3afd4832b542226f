package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.ForgedPages.crc;
import static dev.collisioncache.store.bytes.ForgedPages.mask;
import static dev.collisioncache.store.bytes.ForgedPages.seal;
import static dev.collisioncache.store.bytes.ForgedPages.word;
import static dev.collisioncache.store.bytes.ForgedPages.wordsAfterPrefix;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds format 1 to files written by the first release, and to docs/file-format.md. */
class FormatTest {
  private static final Instant WRITTEN = Instant.parse("2026-01-01T00:00:00Z");
  private static final String LONG_KEY = "long key ".repeat(1000);
  private static final String SPLIT_VALUE = "in pieces ".repeat(2500);

  @TempDir Path directory;

  @Test
  void goldenFilesOpen() throws IOException {
    Fixtures.unzip("format-1.zip", directory);
    Map<String, String> expected = new HashMap<>();
    expected.putAll(Map.of("plain", "new", "", "", LONG_KEY, "short", "split", SPLIT_VALUE));
    expected.putAll(Map.of("an hour", "deadline", "idle", "deadline and limit"));
    assertHolds(expected, Duration.ofMinutes(29));
    expected.remove("idle");
    assertHolds(expected, Duration.ofMinutes(30));
    expected.remove("an hour");
    assertHolds(expected, Duration.ofHours(1));
  }

  @Test
  void aPageWrittenFromTheDocumentOpens() throws IOException {
    builder().build().close();
    ByteBuffer page = ByteBuffer.allocate(256).order(LITTLE_ENDIAN);
    long deadline = WRITTEN.plusSeconds(60).toEpochMilli();
    record(page, 0, "key", "value", deadline);
    // A twin inside a busy block, and the record that was being overwritten behind it.
    word(page, 32, 2L << 44 | 64);
    word(page, 40, -1L << 47 | record(page, 40, "two", "newer", deadline));
    long torn = record(page, 96, "two", "neder", deadline);
    page.putInt(96 + 8, mask(96) ^ Long.hashCode(torn));
    word(page, 128, 1L << 44 | 120);
    word(page, 248, 3L << 27 | 8);
    install(page);
    assertHolds(Map.of("key", "value", "two", "newer"), Duration.ofSeconds(59));
    assertHolds(Map.of(), Duration.ofSeconds(60));
  }

  /** No writer makes these, and reading or moving one would fail however often it was repaired. */
  @ParameterizedTest
  @CsvSource({"0, 0, 0, false", "8, 1, 0, false", "8, 0, 3, false", "8, 0, 0, true"})
  @SuppressWarnings("ByteBufferBackingArray")
  void aPieceHoldsAPartOfAValueAndNothingElse(int length, long times, long keyField, boolean sound)
      throws IOException {
    builder().build().close();
    ByteBuffer page = ByteBuffer.allocate(256).order(LITTLE_ENDIAN);
    long piece = 7L << 44 | times << 40 | keyField << 27 | (24 + length);
    word(page, 0, piece);
    word(page, 16, 0);
    word(page, 24, 0);
    seal(page, 0, piece);
    // The entry's key is empty, so its value's CRC is that of the piece's data.
    long split = 6L << 44 | 40;
    word(page, 32, split);
    word(page, 48, 1 << 24);
    word(page, 56, length);
    word(page, 64, crc(page.array(), 24, length));
    seal(page, 32, split);
    install(page);

    try (Warnings warnings = new Warnings();
        CollisionCache<String, String> cache = builder().build()) {
      assertEquals(sound ? 1 : 0, cache.size());
      RecoveryTarget.checkSound(cache);
    }
  }

  /** Random damage never gets past the checks, so this gives nonsense the right ones. */
  @Test
  void nonsenseWithValidChecksLeavesASoundCache() throws IOException {
    builder().build().close();
    SplittableRandom random = new SplittableRandom(5);
    for (int round = 0; round < 150; round++) {
      ByteBuffer page = ByteBuffer.allocate(1024).order(LITTLE_ENDIAN);
      for (int offset = 0; offset < 900; offset += 8 * (1 + random.nextInt(12))) {
        int kind = random.nextInt(8);
        int times = random.nextBoolean() ? 0 : random.nextInt(8);
        int keyField = random.nextInt(8) == 0 ? 8191 : random.nextInt(12);
        int length = random.nextInt(100);
        long header = (long) kind << 44 | (long) times << 40 | (long) keyField << 27 | length;
        word(page, offset, header);
        for (int i = 0; i < wordsAfterPrefix(header); i++) {
          long[] numbers = {0, -1, random.nextInt(64), 1 << 24 | random.nextInt(128), 1L << 46};
          word(page, offset + 16 + 8 * i, numbers[random.nextInt(numbers.length)]);
        }
        seal(page, offset, header);
      }
      install(page);
      try (Warnings warnings = new Warnings();
          CollisionCache<String, String> cache = builder().build()) {
        RecoveryTarget.checkSound(cache);
        assertEquals(cache.size(), Map.copyOf(cache.asMap()).size());
        assertTrue(warnings.messages().toString().contains("damaged"));
      }
    }
  }

  @SuppressWarnings("ByteBufferBackingArray") // Each page here is a whole array.
  private void install(ByteBuffer page) throws IOException {
    String format = "type=java.lang.String, serializer=built-in, compression=none";
    byte[] text = format.getBytes(UTF_8);
    ByteBuffer header = ByteBuffer.allocate(42 + 2 * text.length).order(LITTLE_ENDIAN);
    header.put("COLLFILE".getBytes(UTF_8)).putInt(1).putInt(99).putShort((short) 3);
    header.putInt(text.length).put(text).putInt(text.length).put(text);
    header.putInt(1).putInt(page.capacity()).putInt(ForgedPages.SALT);
    header.putInt(crc(header.array(), 0, header.position()));
    Path file = Files.write(Fixtures.files(directory, "header").get(0), header.array());
    String name = ForgedPages.fileName(1, page.capacity(), format, format);
    Files.write(file.resolveSibling(name), page.array());
  }

  private static long record(ByteBuffer page, int offset, String key, String value, long deadline) {
    byte[] bytes = (key + value).getBytes(UTF_8);
    long header = 5L << 44 | 1L << 40 | (long) key.length() << 27 | (24 + bytes.length);
    word(page, offset, header);
    word(page, offset + 16, deadline);
    page.put(offset + 24, bytes);
    seal(page, offset, header);
    return header;
  }

  private CollisionBuilder<String, String> builder() {
    return Fixtures.builder(String.class, String.class, Storage.FILE, directory, 48 * KB)
        .setName("Golden/1");
  }

  private void assertHolds(Map<String, String> expected, Duration later) {
    try (Warnings warnings = new Warnings();
        CollisionCache<String, String> cache =
            builder().setClock(() -> WRITTEN.plus(later)).build()) {
      audit(cache);
      assertEquals(expected, Map.copyOf(cache.asMap()));
      assertEquals(List.of(), warnings.messages());
    }
  }
}
