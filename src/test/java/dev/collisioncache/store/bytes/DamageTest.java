package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.Fixtures.contents;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.store.bytes.memory.Memory;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Fuzzes files that are full of replaced and removed values. */
class DamageTest {
  private static final int ROUNDS = Integer.getInteger("rounds", 80);
  private static final int LENGTH = 100;

  /** The smallest record here: a header, a key and a value. */
  private static final int RECORD = 16 + 8 + LENGTH;

  @TempDir Path directory;

  private final SplittableRandom random = new SplittableRandom(7);
  private Map<Long, ByteBuffer> expected;
  private Map<Path, ByteBuffer> image;
  private List<Path> pages;
  private int copies;

  @BeforeEach
  void writeFiles() throws IOException {
    Path original = directory.resolve("original");
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(original, 96 * KB)) {
      for (int i = 0; i < 3000; i++) {
        long key = random.nextInt(400);
        switch (i % 5) {
          case 0 -> cache.remove(key);
          case 1 -> cache.put(key, value(i, LENGTH), Duration.ofDays(1000));
          default -> cache.put(key, value(i, LENGTH + random.nextInt(3) * 20));
        }
      }
      // Larger than any page, and so in pieces.
      assertTrue(cache.put(-1L, value(0, 40 * KB)));
      expected = contents(cache);
    }
    image = Fixtures.image(original);
    pages = image.keySet().stream().filter(file -> file.toString().endsWith(".page")).toList();
  }

  @Test
  void aFlippedByteCostsOneEntryAtMost() throws IOException {
    int lost = 0;
    for (int round = 0; round < ROUNDS; round++) {
      Path page = anyPage();
      byte[] bytes = image.get(page).array().clone();
      bytes[random.nextInt(bytes.length)] ^= (byte) (1 + random.nextInt(255));
      lost += reopen(page, bytes, 1);
    }
    assertTrue(lost > ROUNDS / 2);
  }

  @Test
  void zerosNoiseAndMisplacedCopiesCostWhatTheyCover() throws IOException {
    for (int round = 0; round < ROUNDS; round++) {
      Path page = anyPage();
      byte[] bytes = image.get(page).array().clone();
      int length = 1 + random.nextInt(Math.min(bytes.length, 8 << random.nextInt(10)));
      byte[] patch = new byte[length];
      byte[] other = image.get(anyPage()).array();
      switch (round % 4) {
        case 0 -> Arrays.fill(patch, (byte) 0);
        case 1 -> Arrays.fill(patch, (byte) -1);
        case 2 -> random.nextBytes(patch);
        default -> System.arraycopy(other, 0, patch, 0, Math.min(length, other.length));
      }
      System.arraycopy(patch, 0, bytes, random.nextInt(bytes.length - length + 1) & ~7, length);
      reopen(page, bytes, length / RECORD + 2);
    }
  }

  @Test
  void truncationCostsWhatWasCutOff() throws IOException {
    for (int round = 0; round < ROUNDS / 4; round++) {
      Path page = anyPage();
      byte[] bytes = image.get(page).array();
      int kept = round == 0 ? 0 : random.nextInt(bytes.length);
      reopen(page, Arrays.copyOf(bytes, kept), (bytes.length - kept) / RECORD + 2);
    }
  }

  @Test
  void aDamagedOrMissingHeaderCostsNothing() throws IOException {
    Path header = pages.get(0).resolveSibling("header");
    byte[] sound = image.get(header).array();
    for (int i = 0; i < sound.length; i += 3) {
      byte[] bytes = sound.clone();
      bytes[i] ^= 2;
      reopen(header, bytes, 0);
    }
    reopen(header, new byte[0], 0);
    reopen(header, Arrays.copyOf(sound, 30), 0);
    reopen(header, null, 0);
  }

  @Test
  void aMissingPageCostsItsEntriesAndCannotBringThemBack() throws IOException {
    Path page = pages.get(1);
    assertTrue(reopen(page, null, image.get(page).capacity() / RECORD + 1) > 0);
    Path copy = directory.resolve("copy" + copies);
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(copy, MB)) {
      cache.clear();
    }
    Files.write(copy.resolve(page), image.get(page).array());
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(copy, MB)) {
      assertEquals(0, cache.size());
    }
  }

  @Test
  void aPageFromAnEarlierCloseIsDropped() throws IOException {
    Path copy = directory.resolve("restored");
    Fixtures.restore(image, copy);
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(copy, 96 * KB)) {
      cache.clear();
      cache.put(1000L, value(1, LENGTH));
    }
    Map<Path, ByteBuffer> newer = Fixtures.image(copy);
    for (Path page : pages) {
      Fixtures.restore(newer, copy);
      Files.write(copy.resolve(page), image.get(page).array());
      try (Warnings warnings = new Warnings();
          CollisionCache<Long, byte[]> cache = Fixtures.file(copy, 96 * KB)) {
        cache.remove(1000L);
        assertEquals(0, cache.size());
        assertTrue(warnings.messages().toString().contains(page + " is older"));
      }
    }
  }

  @Test
  void aHeaderFromAnEarlierCloseCostsOnlyLaterPagesAndSaysSo() throws IOException {
    Path copy = directory.resolve("restored");
    Fixtures.restore(image, copy);
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(copy, MB)) {
      cache.put(1000L, value(1, 100 * KB));
    }
    Path header = pages.get(0).resolveSibling("header");
    Files.write(copy.resolve(header), image.get(header).array());
    try (Warnings warnings = new Warnings();
        CollisionCache<Long, byte[]> cache = Fixtures.file(copy, MB)) {
      assertEquals(expected, contents(cache));
      assertTrue(warnings.messages().toString().contains("is not listed"));
    }
  }

  @Test
  void anOldRecordThatReturnsBesideTheNewOneIsNotBelieved() throws IOException {
    Path live = directory.resolve("live");
    byte[] old;
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(live, MB)) {
      cache.put(1L, value(1, 104));
      cache.put(2L, value(2, 104));
      old = Files.readAllBytes(Fixtures.files(live, ".page").get(0));
      cache.put(1L, value(3, 200));
    }
    try (RandomAccessFile file =
        new RandomAccessFile(Fixtures.files(live, ".page").get(0).toFile(), "rw")) {
      file.write(old, 0, 16 + 8 + 104);
    }
    try (Warnings warnings = new Warnings();
        CollisionCache<Long, byte[]> cache = Fixtures.file(live, MB)) {
      audit(cache);
      assertEquals(Map.of(2L, ByteBuffer.wrap(value(2, 104))), contents(cache));
      assertEquals(1, warnings.messages().size());
    }
  }

  @Test
  void aChangedByteOrOnePatternOverAWordIsNoticed() {
    Page page = new Page(1, 7, Memory.allocate(Long.BYTES, Long.BYTES, Long.MAX_VALUE));
    page.setWord(0, 1_767_225_600_000L);
    long word = page.buffer.getLong(0);
    for (long pattern = 1; pattern < 256; pattern++) {
      for (long run : new long[] {1, 0x01010101L, 0x0101010101010101L}) {
        for (int shift = 0; shift < Long.SIZE; shift += Byte.SIZE) {
          page.buffer.putLong(0, word ^ ((pattern * run) << shift));
          assertFalse(page.isWord(0), Long.toHexString((pattern * run) << shift));
        }
      }
    }
  }

  @Test
  void damageToAnOpenFileIsAMiss() throws IOException {
    Path live = directory.resolve("live");
    byte[] text = "a value that is easy to find".getBytes(StandardCharsets.ISO_8859_1);
    try (Warnings warnings = new Warnings();
        CollisionCache<Long, byte[]> cache = Fixtures.file(live, MB)) {
      for (boolean pinned : List.of(false, true)) {
        cache.put(1L, text);
        Path page = Fixtures.files(live, ".page").get(0);
        try (RandomAccessFile file = new RandomAccessFile(page.toFile(), "rw")) {
          file.seek(Files.readString(page, StandardCharsets.ISO_8859_1).indexOf("easy"));
          file.write('E');
        }
        assertNull(pinned ? cache.bytes().get(1L) : cache.getIfPresent(1L));
        assertEquals(0, cache.size());
      }
      assertEquals(2, warnings.messages().size());
    }
  }

  private Path anyPage() {
    return pages.get(random.nextInt(pages.size()));
  }

  /** Opens a copy with one file changed or missing, and returns how many entries were lost. */
  private int reopen(Path file, byte[] bytes, int mayLose) throws IOException {
    Map<Path, ByteBuffer> damaged = new TreeMap<>(image);
    damaged.compute(file, (path, old) -> bytes == null ? null : ByteBuffer.wrap(bytes));
    Path copy = directory.resolve("copy" + ++copies);
    Fixtures.restore(damaged, copy);
    Map<Long, ByteBuffer> found;
    int lost;
    try (Warnings warnings = new Warnings();
        CollisionCache<Long, byte[]> cache = Fixtures.file(copy, MB)) {
      audit(cache);
      found = contents(cache);
      Map<Long, ByteBuffer> survivors = new HashMap<>(expected);
      survivors.keySet().retainAll(found.keySet());
      assertEquals(survivors, found);
      lost = expected.size() - found.size();
      assertTrue(lost <= mayLose, lost + " lost, where " + mayLose + " were in reach");
      if (lost > 0 || bytes == null || mayLose == 0 || bytes.length < image.get(file).capacity()) {
        assertFalse(warnings.messages().isEmpty());
      }
    }
    try (Warnings warnings = new Warnings();
        CollisionCache<Long, byte[]> repaired = Fixtures.file(copy, MB)) {
      assertEquals(found, contents(repaired));
      assertEquals(List.of(), warnings.messages());
    }
    return lost;
  }
}
