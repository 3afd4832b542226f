package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.ChildJvm;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;

/** Large stores, each in a JVM of its own. */
@Tag("soak")
class ScaleTest {
  @TempDir(factory = TempDirFactory.Standard.class)
  Path directory;

  @Test
  void tenMillionEntriesTakeUnderAByteOfHeapEach() {
    List<String> options = List.of("-Xmx64m", "-XX:MaxDirectMemorySize=1g");
    System.out.print(ChildJvm.run(options, TenMillion.class));
  }

  @Test
  void storesOverTwoGigabytesWork() {
    List<String> options = List.of("-Xmx512m", "-XX:MaxDirectMemorySize=4g");
    System.out.print(ChildJvm.run(options, ThreeGigabytes.class, directory.toString()));
  }

  static final class TenMillion {
    private static final long ENTRIES = 10_000_000;

    private TenMillion() {}

    public static void main(String[] arguments) {
      try (CollisionCache<Long, byte[]> cache =
          Fixtures.builder(Storage.OFF_HEAP, Path.of(""), 1000L * MB).build()) {
        long before = heap();
        for (long key = 0; key < ENTRIES; key++) {
          cache.put(key, new byte[8]);
        }
        double heap = (heap() - before) / (double) ENTRIES;
        double overhead = cache.occupancy().usedBytes() / (double) ENTRIES - 16;
        System.out.printf("Bytes per entry: heap %.2f, overhead %.1f%n", heap, overhead);
        assertEquals(ENTRIES, cache.size());
        assertTrue(heap < 1 && overhead <= 40);
      }
    }

    private static long heap() {
      ManagementFactory.getMemoryMXBean().gc();
      return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    }
  }

  static final class ThreeGigabytes {
    private static final long ENTRIES = 25_000;
    private static final int LENGTH = 100_000;
    private static final int LARGER_THAN_A_PAGE = 100 * MB;

    private ThreeGigabytes() {}

    public static void main(String[] arguments) {
      Path directory = Path.of(arguments[0]);
      for (Storage storage : List.of(Storage.OFF_HEAP, Storage.FILE)) {
        try (CollisionCache<Long, byte[]> cache =
            Fixtures.builder(storage, directory, 3072L * MB).build()) {
          for (long key = 0; key < ENTRIES; key++) {
            cache.put(key, value(key, LENGTH));
          }
          cache.put(-1L, value(-1, LARGER_THAN_A_PAGE));
          check(cache);
        }
      }
      try (CollisionCache<Long, byte[]> cache = Fixtures.file(directory, 3072L * MB)) {
        check(cache);
      }
    }

    private static void check(CollisionCache<Long, byte[]> cache) {
      System.out.println("Bytes in use: " + cache.occupancy().usedBytes());
      for (long key = 0; key < ENTRIES; key++) {
        assertArrayEquals(value(key, LENGTH), cache.getIfPresent(key));
      }
      assertArrayEquals(value(-1, LARGER_THAN_A_PAGE), cache.getIfPresent(-1L));
    }
  }
}
