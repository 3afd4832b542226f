package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.Warnings;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** All caches of a JVM share one allowance of direct memory. */
class SharedMemoryTest {
  @Test
  void cachesShareFairlyAndLeaveRoomForTheApplication() {
    // Without explicit collections, an allocation at the cap fails where it would have forced one.
    ChildJvm.run(
        List.of("-XX:MaxDirectMemorySize=16m", "-XX:+DisableExplicitGC", "-XX:TieredStopAtLevel=1"),
        UnderACap.class);
  }

  static final class UnderACap {
    private static final int LENGTH = 5000;
    private static long nextKey;

    private UnderACap() {}

    public static void main(String[] arguments) {
      share(CollisionCache.UNBOUNDED, 7 * MB);
      share(12 * MB, 14 * MB);
    }

    private static void share(long maxBytes, long together) {
      try (Warnings warnings = new Warnings()) {
        CollisionCache<Long, byte[]> small = open("small", 256 * KB);
        fill(small, 200 * KB);
        List<CollisionCache<Long, byte[]>> caches = new ArrayList<>();
        for (int i = 0; i < 4; i++) {
          caches.add(open("large" + i, maxBytes));
          fill(caches.get(i), 10 * MB);
        }
        caches.forEach(cache -> fill(cache, 4 * MB));

        assertThat(small.size()).isEqualTo(200 * KB / LENGTH);
        for (CollisionCache<Long, byte[]> cache : caches) {
          assertThat(cache.size() * LENGTH).isBetween(together / 5, together / 3);
          audit(cache);
        }
        assertThat(caches.stream().mapToLong(CollisionCache::size).sum() * LENGTH)
            .isLessThan(together);
        assertThat(warnings.messages())
            .filteredOn(message -> message.contains("MaxDirectMemorySize"))
            .hasSize(4)
            .doesNotHaveDuplicates();
        assertThat(ByteBuffer.allocateDirect(512 * KB).isDirect()).isTrue();

        long size = caches.get(0).size();
        assertThat(caches.get(0).put(-1L, new byte[6 * MB])).as("more than its share").isFalse();
        assertThat(caches.get(0).size()).isEqualTo(size);

        caches.subList(1, 4).forEach(CollisionCache::close);
        fill(caches.get(0), 8 * MB);
        assertThat(caches.get(0).size() * LENGTH).isGreaterThan(7 * MB);
        caches.get(0).close();
        small.close();
      }
    }

    private static CollisionCache<Long, byte[]> open(String name, long maxBytes) {
      CollisionBuilder<Long, byte[]> builder =
          CollisionCache.withCapacity(CollisionCache.UNBOUNDED, byte[].class)
              .setKeyType(Long.class)
              .setName(name)
              .setStorage(Storage.OFF_HEAP);
      return (maxBytes == CollisionCache.UNBOUNDED ? builder : builder.setMaxBytes(maxBytes))
          .build();
    }

    private static void fill(CollisionCache<Long, byte[]> cache, int bytes) {
      for (int i = 0; i < bytes / LENGTH; i++) {
        assertThat(cache.put(nextKey++, new byte[LENGTH])).isTrue();
      }
    }
  }
}
