package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.Fixtures.contents;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A full disk is a smaller limit. */
class FullDiskTest {
  @TempDir Path directory;

  private final Warnings warnings = new Warnings();
  private ImitatedDisk disk;

  @BeforeEach
  void makeASmallDisk() {
    disk = new ImitatedDisk(directory);
    disk.size = 256 * KB;
  }

  @AfterEach
  void stopListening() {
    warnings.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theCacheEvictsAndWarnsOnce(boolean reportsSize) {
    disk.reportsSize = reportsSize;
    try (CollisionCache<Long, byte[]> cache = open(8 * MB)) {
      fill(cache, 0, 600);
      assertThat(cache.statistics().evictions()).isEqualTo(600 - cache.size());
      fill(cache, 590, 600);

      assertThat(cache.size()).isBetween(150L, 400L);
      assertThat(warnings.messages()).singleElement().asString().contains("disk", "evicts");
      audit(cache);
    }
  }

  @Test
  void aValueThatTheDiskCannotHoldEvictsNothing() {
    try (CollisionCache<Long, byte[]> cache = open(8 * MB)) {
      fill(cache, 0, 100);

      assertThat(cache.put(0L, new byte[MB])).isFalse();
      assertThat(cache.containsKey(0L)).isFalse();
      assertThat(cache.size()).isEqualTo(99);
    }
  }

  @Test
  void theCacheGrowsOnceThereIsRoomAgain() {
    try (CollisionCache<Long, byte[]> cache = open(8 * MB)) {
      fill(cache, 0, 300);
      long before = cache.size();
      disk.size = Long.MAX_VALUE;
      fill(cache, 300, 600);

      assertThat(cache.size()).isEqualTo(before + 300);
    }
  }

  @Test
  void withNoByteLeftItOpensShrinksAndCloses() throws IOException {
    Map<Long, ByteBuffer> stored;
    try (CollisionCache<Long, byte[]> cache = open(8 * MB)) {
      fill(cache, 0, 200);
      stored = contents(cache);
      disk.size = 0;
    }
    try (CollisionCache<Long, byte[]> cache = open(8 * MB)) {
      assertThat(contents(cache)).isEqualTo(stored);
      cache.bytes().setMaxBytes(128 * KB);
      fill(cache, 200, 210);
      audit(cache);
    }
    try (CollisionCache<Long, byte[]> cache = open(32 * KB)) {
      assertThat(cache.size()).isPositive();
      assertThat(Fixtures.fileBytes(directory)).isLessThanOrEqualTo(32 * KB);
    }
  }

  @Test
  void aNewCacheOpensAndStoresNothing() {
    disk.size = 0;
    try (CollisionCache<Long, byte[]> cache = open(MB)) {
      assertThat(cache.put(1L, new byte[1])).isFalse();
      assertThat(cache.get(2L, key -> value(key, 8))).isEqualTo(value(2, 8));
    }
  }

  @Test
  void anObjectWhoseClassCannotBeDescribedIsStoredAllTheSame() {
    try (CollisionCache<Object, Object> cache = ReleaseFiles.objects(disk.root()).build()) {
      cache.put("first", "page");
      disk.size = 0;
      cache.put(ReleaseFiles.key(1), ReleaseFiles.order(1));
    }
    try (CollisionCache<Object, Object> cache = ReleaseFiles.objects(disk.root()).build()) {
      assertThat(cache.getIfPresent(ReleaseFiles.key(1))).isEqualTo(ReleaseFiles.order(1));
    }
  }

  private CollisionCache<Long, byte[]> open(long maxBytes) {
    return Fixtures.file(disk.root(), maxBytes);
  }

  private static void fill(CollisionCache<Long, byte[]> cache, long from, long to) {
    for (long key = from; key < to; key++) {
      assertThat(cache.put(key, value(key, 1000))).isTrue();
      assertThat(cache.getIfPresent(key)).isEqualTo(value(key, 1000));
    }
  }
}
