package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.KB;
import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.Fixtures.image;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.testing.Warnings;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Objects in the files of each format, and the way from one format to the next. */
class ObjectFilesTest {
  @TempDir Path directory;
  @TempDir Path copies;

  private final Map<Object, Object> expected = new HashMap<>();

  @BeforeEach
  void expectTheOrders() {
    LongStream.range(0, ReleaseFiles.ORDERS)
        .forEach(id -> expected.put(ReleaseFiles.key(id), ReleaseFiles.order(id)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"format-1-objects.zip", "format-2.zip"})
  void filesAndSnapshotsOpenWhole(String fixture) throws IOException {
    Fixtures.unzip(fixture, directory);
    try (Warnings warnings = new Warnings()) {
      for (int opening = 0; opening < 2; opening++) {
        assertHolds(directory, expected);
        try (CollisionCache<Integer, Integer> full = ReleaseFiles.full(directory).build()) {
          assertThat(full.size()).hasToString(Files.readString(directory.resolve("full-size")));
          audit(full);
        }
      }
      try (CollisionCache<Object, Object> cache = ReleaseFiles.objects(copies).build();
          FileChannel snapshot = FileChannel.open(directory.resolve("snapshot"))) {
        cache.snapshots().readEntries(snapshot);
      }
      assertHolds(copies, expected);
      assertThat(warnings.messages()).isEmpty();
    }
  }

  /** The files before each change are what a kill at that moment would leave. */
  @Test
  void aKillAtAnyStepOfTheUpgradeOrOfDescribingAClassLosesNothing() throws IOException {
    Fixtures.unzip("format-1-objects.zip", directory);
    ImitatedDisk disk = new ImitatedDisk(directory);
    Map<Map<Path, ByteBuffer>, Map<Object, Object>> states = new HashMap<>();
    disk.observer = () -> states.put(image(directory), Map.copyOf(expected));
    try (CollisionCache<Object, Object> cache = ReleaseFiles.objects(disk.root()).build()) {
      for (long id : new long[] {1, 100}) {
        cache.put(ReleaseFiles.key(id), ReleaseFiles.order(-id));
        expected.put(ReleaseFiles.key(id), ReleaseFiles.order(-id));
        disk.observer.beforeChange();
      }
    }

    assertThat(states).hasSizeGreaterThan(8);
    int number = 0;
    try (Warnings warnings = new Warnings()) {
      for (Map.Entry<Map<Path, ByteBuffer>, Map<Object, Object>> state : states.entrySet()) {
        Path copy = copies.resolve("kill" + number++);
        Fixtures.restore(state.getKey(), copy);
        assertHolds(copy, state.getValue());
      }
      assertThat(warnings.messages()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"header", "classes"})
  void eitherCopyOfTheDescriptionsIsEnough(String damaged) throws IOException {
    Path classes = unzipFormatTwo();
    Files.write(classes.resolveSibling(damaged), new byte[100]);
    try (Warnings warnings = new Warnings()) {
      assertHolds(directory, expected);
      Files.delete(classes.resolveSibling(damaged.equals("header") ? "classes" : "header"));
      assertHolds(directory, expected);

      assertThat(warnings.messages().get(0)).contains(damaged + " is damaged");
    }
  }

  @Test
  void withoutAnyDescriptionsTheObjectsAreMisses() throws IOException {
    Path classes = unzipFormatTwo();
    Files.delete(classes);
    Files.delete(classes.resolveSibling("header"));
    try (Warnings warnings = new Warnings()) {
      assertHolds(directory, Map.of());

      assertThat(warnings.messages()).anyMatch(message -> message.contains("keys cannot be read"));
    }
  }

  @Test
  void descriptionsCountTowardsMaxBytes() throws IOException {
    try (CollisionCache<Object, Object> cache =
        ReleaseFiles.objects(directory).setMaxBytes(32 * KB).build()) {
      // A large value makes the pages reach the limit, which small ones and their index do not.
      cache.put("large", new byte[29 * KB]);
      cache.put(ReleaseFiles.key(1), ReleaseFiles.order(1));
      cache.put("date", new ArrayList<>(List.of(new Unseen(1), new AlsoUnseen(2))));

      assertThat(Fixtures.fileBytes(directory)).isLessThanOrEqualTo(32 * KB);
    }
  }

  private record Unseen(int aFieldWithANameThatTakesSomeRoom) implements Serializable {}

  private record AlsoUnseen(int anotherFieldWithANameThatTakesRoom) implements Serializable {}

  @ParameterizedTest
  @EnumSource(names = {"OFF_HEAP", "FILE"})
  void objectsAreCompactButShownAsJavaStreams(Storage storage) throws Exception {
    try (CollisionCache<Object, Object> cache =
        Fixtures.builder(Object.class, Object.class, storage, directory, MB).build()) {
      cache.put(ReleaseFiles.key(1), ReleaseFiles.order(1));
      long one = cache.occupancy().usedBytes();
      cache.put(ReleaseFiles.key(2), ReleaseFiles.order(2));
      assertThat(cache.occupancy().usedBytes() - one).isLessThan(120);
      cache.remove(ReleaseFiles.key(2));

      try (ValueBuffer value = cache.bytes().get(ReleaseFiles.key(1))) {
        assertThat(deserialize(value.buffer())).isEqualTo(ReleaseFiles.order(1));
      }
      assertThat(deserialize(cache.bytes().keys().next())).isEqualTo(ReleaseFiles.key(1));
      assertThat(deserialize(cache.bytes().hottestKeys(1).next())).isEqualTo(ReleaseFiles.key(1));
    }
  }

  @Test
  void compressedKeysTakeLessRoomAndStillMatchByContent() {
    CollisionBuilder<Object, Object> builder =
        ReleaseFiles.objects(directory).setKeyCompression(true);
    try (CollisionCache<Object, Object> cache = builder.build()) {
      cache.put("path/".repeat(2000), "text");
      cache.put(new byte[10_000], "old");
      cache.put(new byte[10_000], "array");
      assertThat(cache.occupancy().usedBytes()).isLessThan(1000);
    }
    try (CollisionCache<Object, Object> cache = builder.build()) {
      assertThat(cache.size()).isEqualTo(2);
      assertThat(cache.getIfPresent("path/".repeat(2000))).isEqualTo("text");
      assertThat(cache.getIfPresent(new byte[10_000])).isEqualTo("array");
    }
    assertThatThrownBy(ReleaseFiles.objects(directory)::build)
        .hasMessageContaining("compression=lz4");
  }

  private Path unzipFormatTwo() throws IOException {
    Fixtures.unzip("format-2.zip", directory);
    return Fixtures.files(directory, "classes").get(0);
  }

  private static Object deserialize(ByteBuffer buffer) throws Exception {
    byte[] bytes = new byte[buffer.remaining()];
    buffer.get(bytes);
    return new ObjectInputStream(new ByteArrayInputStream(bytes)).readObject();
  }

  private static void assertHolds(Path files, Map<Object, Object> entries) {
    try (CollisionCache<Object, Object> cache = ReleaseFiles.objects(files).build()) {
      entries.forEach((key, value) -> assertThat(cache.getIfPresent(key)).isEqualTo(value));
      assertThat(cache.size()).isEqualTo(entries.size());
      audit(cache);
    }
  }
}
