package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.processor.EntryProcessor;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What max-bytes holds, and what it buys. */
class MemoryTest {
  @TempDir Path directory;

  private final SplittableRandom random = new SplittableRandom(3);
  private CollisionCache<Long, byte[]> cache;
  private long nextKey;

  @AfterEach
  void auditAndDestroy() {
    if (cache != null) {
      audit(cache);
      cache.destroy();
    }
  }

  @ParameterizedTest
  @CsvSource({"OFF_HEAP,64", "OFF_HEAP,512", "OFF_HEAP,4096", "FILE,64", "FILE,2048"})
  void fourFifthsStayUsableWhenSizesShift(Storage storage, int kilobytes) throws IOException {
    int max = kilobytes * KB;
    open(storage, max);
    for (int size : new int[] {300, max / 100, 300, max / 20, 8, max / 64, 1000, 300}) {
      for (long written = 0; written < 3L * max; written += size + 40) {
        putAndRead(size);
      }
      // A value may be a twentieth of all, so the fill dips by that much after an eviction.
      for (int more = 0; more < 40 && payload() < 0.8 * max; more++) {
        putAndRead(size);
      }
      long payload = payload();
      assertTrue(payload >= 0.8 * max, size + "-byte values fill " + payload + " of " + max);
      assertTrue(Fixtures.fileBytes(directory) <= max);
      audit(cache);
    }
  }

  @ParameterizedTest
  @CsvSource({"OFF_HEAP,32,4096", "OFF_HEAP,200,16384", "OFF_HEAP,32,262144", "FILE,200,4096"})
  void aNewSizeGetsTheRoomOfUnreadEntriesButNotOfHotOnes(Storage storage, int small, int large) {
    int max = 4 * MB;
    open(storage, max);
    cache.put(-1L, new byte[1000]);
    for (int size : new int[] {small, large, small}) {
      for (int i = 0; i < 100; i++) {
        fill(max / 50, size);
        assertEquals(1000, cache.getIfPresent(-1L).length);
      }
      long entries = cache.asMap().values().stream().filter(each -> each.length == size).count();
      assertTrue(entries * (size + 40) >= 0.85 * max, entries + " entries of " + size);
    }
  }

  private void putAndRead(int size) {
    cache.put(nextKey++, new byte[size - size / 4 + random.nextInt(size / 2)]);
    // Hits scatter survivors of each size all over the memory.
    cache.getIfPresent(nextKey - 1 - random.nextLong(8) * random.nextLong(8));
  }

  /** Counts keys and values, and the allowed overhead only of entries that are mostly that. */
  private long payload() {
    long bytes = 0;
    for (Map.Entry<Long, byte[]> entry : cache) {
      int length = entry.getValue().length;
      bytes += Long.BYTES + length + (length < 16 ? 40 : 0);
    }
    return bytes;
  }

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  void anEntryWithADeadlineCostsFortyBytesAtMost(Storage storage) {
    open(storage, 64 * MB);
    for (long key = 1; key <= 60_000; key++) {
      cache.put(key, new byte[8], Duration.ofDays(1));
      if (key >= 1000 && key % 250 == 0) {
        long overhead = cache.occupancy().usedBytes() - 16 * key;
        assertTrue(overhead <= 40 * key, overhead + " bytes for " + key);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"OFF_HEAP,200", "OFF_HEAP,5000", "OFF_HEAP,100000", "FILE,200", "FILE,20000"})
  void churnBelowTheLimitEvictsNothing(Storage storage, int largest) {
    int max = 4 * MB;
    open(storage, max);
    int[] sizes = new int[(int) (0.8 * max / (largest / 2 + 48))];
    long total = 0;
    for (int i = 0; i < 8 * sizes.length + 2000; i++) {
      int key = random.nextInt(sizes.length);
      int size = 48 + random.nextInt(largest);
      if (total + size < 0.85 * max) {
        assertTrue(cache.put((long) key, new byte[size - 48]));
        total += size - sizes[key];
        sizes[key] = size;
      }
    }
    assertEquals(0, cache.statistics().evictions());
  }

  @ParameterizedTest
  @CsvSource({"OFF_HEAP,64", "OFF_HEAP,2048", "FILE,64", "FILE,2048"})
  void aValueMayTakeMostOfAFullCache(Storage storage, int kilobytes) {
    int max = kilobytes * KB;
    open(storage, max);
    for (int percent : new int[] {10, 30, 45, 45, 60, 88, 87, 88}) {
      fill(max, 60);
      byte[] large = value(nextKey, max / 100 * percent);
      assertTrue(cache.put(-1L, large), percent + "%");
      assertArrayEquals(large, cache.getIfPresent(-1L));
      try (ValueBuffer pin = cache.bytes().get(-1L)) {
        assertEquals(ByteBuffer.wrap(large), pin.buffer());
      }
    }
    fill(max, 60);
    cache.put(-1L, new byte[1]);
    long size = cache.size();
    assertFalse(cache.put(-1L, new byte[max]));
    assertNull(cache.getIfPresent(-1L));
    assertEquals(size - 1, cache.size());
  }

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  void maxBytesMovesBothWaysAndKeepsTheHotEntries(Storage storage) throws IOException {
    open(storage, 8 * MB);
    fill(4 * MB, 100);
    long size = cache.size();
    for (int i = 0; i < 2000; i++) {
      cache.getIfPresent(i % 100 * 250L);
    }
    cache.bytes().setMaxBytes(5 * MB);
    assertEquals(size, cache.size());
    for (int max : new int[] {3 * MB, 256 * KB}) {
      cache.bytes().setMaxBytes(max);
      assertTrue(cache.size() * 140 > 0.8 * max, cache.size() + " entries in " + max);
      assertTrue(Fixtures.fileBytes(directory) <= max);
      audit(cache);
    }
    long hot = 0;
    for (long key = 0; key < 25_000; key += 250) {
      hot += cache.containsKey(key) ? 1 : 0;
    }
    assertTrue(hot >= 90, hot + " of 100 hot entries");
    cache.bytes().setMaxBytes(Arena.FIRST_PAGE);
    cache.bytes().setMaxBytes(16 * MB);
    long evictions = cache.statistics().evictions();
    fill(12 * MB, 1000);
    assertEquals(evictions, cache.statistics().evictions());
    assertThrows(IllegalArgumentException.class, () -> cache.bytes().setMaxBytes(100));
  }

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  void expiredEntriesMakeRoomBeforeLiveOnes(Storage storage) {
    ManualClock clock = new ManualClock();
    cache = Fixtures.builder(storage, directory, MB).setClock(clock).build();
    for (long key = 1; key <= 800; key++) {
      cache.put(-key, new byte[1000], Duration.ofDays(key % 2 == 0 ? 1 : 3));
    }
    clock.advance(Duration.ofDays(2));
    fill(400 * KB, 1000);
    assertEquals(0, cache.statistics().evictions());
    assertEquals(400 + nextKey, cache.size());
  }

  @Test
  void theIndexOfEntriesThatExpiredWhileClosedTakesNoRoom() {
    ManualClock clock = new ManualClock();
    cache = Fixtures.builder(Storage.FILE, directory, 2 * MB).setClock(clock).build();
    for (long key = 0; key < 40_000; key++) {
      cache.put(key, new byte[0], Duration.ofHours(1));
    }
    cache.close();
    clock.advance(Duration.ofHours(2));
    cache = Fixtures.builder(Storage.FILE, directory, 2 * MB).setClock(clock).build();
    fill(2 * MB, 20_000);
    assertTrue(payload() >= 0.8 * 2 * MB, payload() + " bytes");
  }

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  void aPutIsStoredOrEvictsNothing(Storage storage) {
    try (CollisionCache<String, byte[]> strings =
        Fixtures.builder(String.class, byte[].class, storage, directory, 128 * KB).build()) {
      int refused = 0;
      for (int round = 0; round < 60; round++) {
        for (int i = 0; i < 150; i++) {
          strings.put(round + "/" + i, new byte[1000]);
        }
        String key = "k".repeat(1 + random.nextInt(round % 2 == 0 ? 10 : 40 * KB));
        byte[] value = new byte[random.nextInt(3) == 0 ? 10 : 90 * KB + random.nextInt(32 * KB)];
        try (ValueBuffer unused = strings.bytes().peek(round + "/149")) {
          long others = strings.size() - (strings.containsKey(key) ? 1 : 0);
          if (!strings.put(key, value)) {
            refused++;
            assertEquals(others, strings.size(), key.length() + " and " + value.length + " bytes");
          }
        }
      }
      assertTrue(refused > 10 && refused < 50, refused + " refused");
    }
  }

  /** Each hole is too small for a new entry, and for the entries on either side of it. */
  @ParameterizedTest
  @CsvSource({"OFF_HEAP,176,280,250", "OFF_HEAP,0,8,8", "FILE,72,104,104"})
  void holesBetweenLargerEntriesAreJoinedBeforeAnythingIsEvicted(
      Storage storage, int removed, int kept, int added) {
    int max = 512 * KB;
    open(storage, max);
    while (cache.occupancy().usedBytes() < 0.92 * max) {
      cache.put(nextKey++, new byte[removed]);
      cache.put(nextKey++, new byte[kept]);
    }
    LongStream.range(0, nextKey / 2).forEach(pair -> cache.remove(2 * pair));
    while (cache.occupancy().usedBytes() < 0.9 * max) {
      cache.put(nextKey++, new byte[added]);
      assertEquals(0, cache.statistics().evictions(), "at " + cache.occupancy().usedBytes());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  void largeValuesThatWereHotMakeWayForManySmallOnes(Storage storage) {
    open(storage, 2 * MB);
    for (long key = -60; key < 0; key++) {
      cache.put(key, new byte[32 * KB]);
      for (int hit = 0; hit < 30; hit++) {
        cache.bytes().get(key).close();
      }
    }
    fill(MB, 100);

    long found = LongStream.range(0, nextKey).filter(cache::containsKey).count();
    assertTrue(found > 0.8 * nextKey, found + " of " + nextKey);
  }

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  @Timeout(value = 20, threadMode = ThreadMode.SEPARATE_THREAD)
  void shrinkingDropsAnExpiredEntryThatIsClaimedAndNoLongerFits(Storage storage) {
    ManualClock clock = new ManualClock();
    CollisionCache<Long, byte[]> shrunk =
        Fixtures.builder(storage, directory, MB).setClock(clock).build();
    // The pages that stay are too small for the entry, and the pin keeps it from being split.
    LongStream.range(0, 300).forEach(key -> shrunk.put(key, new byte[100]));
    shrunk.clear();
    shrunk.put(1L, new byte[20_000], Duration.ofHours(1));
    shrunk.put(2L, new byte[42_000]);
    ValueBuffer pin = shrunk.bytes().get(2L);
    shrunk.remove(2L);
    EntryProcessor<Long, byte[], Void> shrink =
        (entry, arguments) -> {
          clock.advance(Duration.ofHours(2));
          shrunk.bytes().setMaxBytes(64 * KB);
          return null;
        };
    Internals.engine(shrunk).loads().invoke(1L, null, shrink, new Object[0]);
    pin.close();
    cache = shrunk;
    assertEquals(0, cache.size());
  }

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  void aCapacityAloneIsEnough(Storage storage) {
    CollisionBuilder<Long, byte[]> builder =
        CollisionCache.withCapacity(1000, byte[].class).setKeyType(Long.class).setStorage(storage);
    cache = (storage == Storage.FILE ? builder.setDirectory(directory) : builder).build();
    try (Warnings warnings = new Warnings()) {
      fill(2 * MB, 1000);
      assertEquals(1000, cache.size());
      assertEquals(List.of(), warnings.messages());
    }
  }

  @Test
  void aValueLargerThanAnyPageEvictsNothingBelowTheLimit() {
    open(Storage.OFF_HEAP, 100 * MB);
    fill(MB, 1000);
    byte[] huge = value(1, Page.MAX_SIZE + 1);
    assertTrue(cache.put(-1L, huge));
    assertArrayEquals(huge, cache.getIfPresent(-1L));
    assertEquals(0, cache.statistics().evictions());
  }

  @Test
  void aSmallValueIsPinnedInPlaceAndItsRoomReturnsOnClose() {
    open(Storage.OFF_HEAP, 64 * KB);
    cache.put(1L, value(1, 3000));
    ValueBuffer pin = cache.bytes().peek(1L);
    assertTrue(pin.buffer().isDirect() && pin.buffer().isReadOnly());
    cache.remove(1L);
    long used = cache.occupancy().usedBytes();
    pin.close();
    pin.close();
    assertEquals(used - 3024, cache.occupancy().usedBytes());
    assertThrows(IllegalStateException.class, pin::buffer);
  }

  @Test
  void directMemoryIsTakenAsNeededAndGivenBack() {
    ChildJvm.run(
        List.of("-XX:MaxDirectMemorySize=16m", "-XX:TieredStopAtLevel=1"), UnderACap.class);
  }

  static final class UnderACap {
    private UnderACap() {}

    public static void main(String[] arguments) {
      String message = assertThrows(IllegalArgumentException.class, () -> open(17)).getMessage();
      assertTrue(message.contains("-XX:MaxDirectMemorySize") && message.contains("16777216"));
      List<CollisionCache<Long, byte[]>> caches = new ArrayList<>();
      for (int i = 0; i < 500; i++) {
        caches.add(open(16));
        assertTrue(caches.get(i).put(1L, new byte[100]));
      }
      for (int round = 0; round < 4; round++) {
        // The last one meets the cap before its own limit.
        CollisionCache<Long, byte[]> full = open(round < 3 ? 12 : 16);
        caches.add(full);
        for (long key = 0; key < 2000; key++) {
          assertTrue(full.put(key, new byte[10_000]));
        }
        assertTrue(full.size() > 1100, full.size() + " entries");
        full.close();
      }
      takesWhatAnotherCacheGivesBack();
      leavesHalfOfTheCapWithoutMaxBytes();
    }

    private static void takesWhatAnotherCacheGivesBack() {
      CollisionCache<Long, byte[]> first = open(12);
      try (CollisionCache<Long, byte[]> second = open(12)) {
        for (CollisionCache<Long, byte[]> each : List.of(first, second, second)) {
          LongStream.range(0, 2000).forEach(key -> each.put(key, new byte[10_000]));
          if (second.size() > 0) {
            first.close();
          }
        }
        assertTrue(second.size() > 1100, second.size() + " entries");
      }
    }

    private static void leavesHalfOfTheCapWithoutMaxBytes() {
      Properties settings = new Properties();
      settings.setProperty("collision.default.storage", "off-heap");
      try (Warnings warnings = new Warnings();
          CacheManager manager =
              Caching.getCachingProvider().getCacheManager(null, null, settings)) {
        Cache<Object, Object> untyped = manager.createCache("a", new MutableConfiguration<>());
        LongStream.range(0, 2000).forEach(key -> untyped.put(key, new byte[10_000]));
        assertEquals(1, warnings.messages().size(), warnings.messages().toString());
        assertTrue(warnings.messages().get(0).contains("collision.cache.a.max-bytes"));
        assertEquals(4 * MB, ByteBuffer.allocateDirect(4 * MB).capacity());
      }
    }

    private static CollisionCache<Long, byte[]> open(int megabytes) {
      return Fixtures.builder(Storage.OFF_HEAP, Path.of(""), (long) megabytes * MB).build();
    }
  }

  private void open(Storage storage, long maxBytes) {
    cache = Fixtures.builder(storage, directory, maxBytes).build();
  }

  private void fill(long bytes, int size) {
    for (long written = 0; written < bytes; written += size + 40) {
      assertTrue(cache.put(nextKey++, new byte[size]));
    }
  }
}
