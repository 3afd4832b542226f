package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.contents;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** On Windows a file that is open or mapped cannot be deleted. */
@EnabledOnOs(OS.LINUX)
class WindowsTest {
  @TempDir Path directory;

  private Path root;

  @BeforeEach
  void imitateWindows() {
    ImitatedDisk disk = new ImitatedDisk(directory);
    disk.likeWindows = true;
    root = disk.root();
  }

  @Test
  void aDestroyedCacheStaysGoneAndItsFilesFollowOnceTheyAreUnmapped() throws IOException {
    try (Warnings warnings = new Warnings()) {
      destroyWhilePinned();

      assertThat(warnings.messages()).isEmpty();
    }
    Threads.await(
        "the files to go",
        () -> {
          System.gc();
          Fixtures.builder(Storage.FILE, root, MB).setName("other").build().destroy();
          return directory.toFile().list().length == 0;
        });
  }

  private void destroyWhilePinned() throws IOException {
    CollisionCache<Long, byte[]> cache = Fixtures.file(root, MB);
    LongStream.range(0, 100).forEach(key -> cache.put(key, value(key, 500)));
    try (ValueBuffer pin = cache.bytes().get(7L)) {
      cache.destroy();

      assertThat(Fixtures.files(directory, ".page")).as("what Windows keeps").isNotEmpty();
      try (CollisionCache<Long, String> next =
          Fixtures.builder(Long.class, String.class, Storage.FILE, root, MB).build()) {
        assertThat(next.size()).isZero();
        next.put(1L, "of another type");
        next.destroy();
      }
      assertThat(pin.buffer()).isEqualTo(ByteBuffer.wrap(value(7, 500)));
    }
  }

  @Test
  void pagesThatShrinkingGaveUpAreNotReadAgain() throws IOException {
    try (Warnings warnings = new Warnings()) {
      Map<Long, ByteBuffer> kept;
      try (CollisionCache<Long, byte[]> cache = Fixtures.file(root, MB)) {
        LongStream.range(0, 300).forEach(key -> cache.put(key, value(key, 500)));
        cache.bytes().setMaxBytes(32 * KB);
        kept = contents(cache);
      }
      try (CollisionCache<Long, byte[]> cache = Fixtures.file(root, MB)) {
        assertThat(contents(cache)).isNotEmpty().isEqualTo(kept);
      }
      assertThat(warnings.messages()).isEmpty();
    }
  }
}
