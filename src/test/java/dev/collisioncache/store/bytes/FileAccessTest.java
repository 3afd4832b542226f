package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.MB;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.testing.ChildJvm;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;

/** Who else can open a cache's files. */
@EnabledOnOs({OS.LINUX, OS.MAC})
class FileAccessTest {
  @TempDir(factory = TempDirFactory.Standard.class)
  Path directory;

  @TempDir Path backup;

  @Test
  void aBackupFromInsideTheProcessLetsNoOtherIn() throws IOException {
    Path closed = directory.resolve("closed");
    Fixtures.file(closed, MB).close();
    Path open = directory.resolve("open");
    try (CollisionCache<Long, byte[]> cache = Fixtures.file(open, MB)) {
      cache.put(1L, new byte[1]);
      for (Path file : Fixtures.files(open, "")) {
        Path copy = backup.resolve(open.relativize(file));
        Files.createDirectories(copy.getParent());
        Files.copy(file, copy);
      }

      String output =
          ChildJvm.run(
              List.of("-XX:TieredStopAtLevel=1"),
              Visitor.class,
              open.toString(),
              backup.toString(),
              closed.toString());

      assertThat(output.lines())
          .hasSize(3)
          .endsWith("1", "0")
          .first()
          .asString()
          .contains("in use by another process");
    }
  }

  /** The test holds the lock as a copy of the library in another class loader would. */
  @Test
  void aCacheThatWasDestroyedAndCreatedAgainIsStillLocked() throws IOException {
    Fixtures.file(directory, MB).close();
    Path lock = Fixtures.files(directory, "lock").get(0);

    for (int life = 0; life < 2; life++) {
      try (FileChannel other = FileChannel.open(lock, CREATE, WRITE)) {
        other.lock();
        assertThatThrownBy(() -> Fixtures.file(directory, MB).close())
            .hasMessageContaining("in use by another cache in this JVM");
        Files.delete(lock);
      }
    }

    try (CollisionCache<Long, byte[]> cache = Fixtures.file(directory, MB)) {
      assertThat(cache.size()).isZero();
    }
  }

  /** Prints the size of each cache, or why it does not open. */
  static final class Visitor {
    private Visitor() {}

    public static void main(String[] directories) {
      for (String directory : directories) {
        try (CollisionCache<Long, byte[]> cache = Fixtures.file(Path.of(directory), MB)) {
          System.out.println(cache.size());
        } catch (CacheException e) {
          System.out.println(e.getMessage());
        }
      }
    }
  }

  @Test
  void newFilesAndThoseOfTheFirstReleaseAreForTheirOwnerOnly() throws IOException {
    Fixtures.unzip("format-1-objects.zip", backup);
    for (Path parent : List.of(directory, backup)) {
      try (CollisionCache<Object, Object> cache = ReleaseFiles.objects(parent).build()) {
        cache.put(ReleaseFiles.key(-1), ReleaseFiles.order(-1));
        Path own = Fixtures.files(parent, "classes").get(0).getParent();

        assertThat(permissions(own)).isEqualTo("rwx------");
        for (Path file : Fixtures.files(own, "")) {
          assertThat(permissions(file)).as(file.toString()).isEqualTo("rw-------");
        }
      }
    }
  }

  private static String permissions(Path path) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
  }
}
