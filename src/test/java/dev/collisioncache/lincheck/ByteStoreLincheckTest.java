package dev.collisioncache.lincheck;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.params.provider.EnumSource.Mode.EXCLUDE;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.concurrent.Shape;
import dev.collisioncache.lincheck.Races.Race;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.bytes.ByteStore;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.testing.Warnings;
import dev.collisioncache.util.Log;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Explores the interleavings of the byte store's versions, segment locks and table lock. */
final class ByteStoreLincheckTest {
  private static final String BYTES = ByteStore.class.getPackageName();
  private static final byte[] OLD = filled(1, 16);

  /** Keys that match by their bytes. */
  public static final class Canonical extends Linearizability {
    public Canonical() {
      super(Shape.FITTED, offHeap(Number.class, Integer.class, 8));
    }
  }

  /** Keys that share a hash, and are decoded to be compared. */
  public static final class Decoded extends Linearizability {
    public Decoded() {
      super(Shape.FITTED, offHeap(Number.class, Integer.class, 8).setHasher(key -> 0));
    }
  }

  /** Each change reuses or moves the memory that a reader is copying from. */
  enum Change {
    OVERWRITE(9, 1, 1, 16),
    REPLACE(9, 1, 1, 24),
    EVICT(1, 1, 2, 16),
    GROW_THE_INDEX(99, 14, 99, 16);

    private final int capacity;
    private final int entries;
    private final long written;
    private final int length;

    Change(int capacity, int entries, long written, int length) {
      this.capacity = capacity;
      this.entries = entries;
      this.written = written;
      this.length = length;
    }

    Race against(Function<CollisionCache<Long, byte[]>, byte[]> reader) {
      CollisionCache<Long, byte[]> cache = offHeap(Long.class, byte[].class, capacity).build();
      for (long key = 1; key <= entries; key++) {
        cache.put(key, OLD);
      }
      byte[] value = filled(2, length);
      byte[] last = written == 1 ? value : entries == capacity ? null : OLD;
      byte[][] read = new byte[1][];
      return new Race(
          cache,
          () -> read[0] = reader.apply(cache),
          () -> cache.put(written, value),
          () -> {
            assertArrayEquals(last, cache.getIfPresent(1L));
            assertTrue(
                Arrays.equals(read[0], OLD) || Arrays.equals(read[0], last),
                () -> "The reader got " + Arrays.toString(read[0]));
          });
    }
  }

  private final Warnings warnings = new Warnings();

  /** The store mends what a race has damaged, before the audit can see it. It only warns. */
  @AfterEach
  void nothingWasRepaired() {
    warnings.close();
    assertEquals(
        List.of(), warnings.messages().stream().filter(m -> m.contains("rebuilt")).toList());
  }

  static List<Class<?>> caches() {
    return List.of(Canonical.class, Decoded.class);
  }

  @ParameterizedTest
  @MethodSource("caches")
  void operationsAreLinearizable(Class<?> cache) {
    forBytes(Scenario.options(20, Scenario.values())).check(cache);
  }

  /** Lincheck never switches threads within a copy, so only jcstress can tear an overwrite. */
  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "OVERWRITE")
  void aReaderGetsTheOldValueOrTheNew(Change change) {
    // Or Lincheck takes the copying of the index for a spin, and lets the reader finish too soon.
    ModelCheckingOptions options = LincheckTest.options(24).loopIterationsBeforeThreadSwitch(60);
    RaceRunner.check(() -> change.against(cache -> cache.getIfPresent(1L)), forBytes(options));
  }

  @ParameterizedTest
  @EnumSource(names = {"OVERWRITE", "REPLACE"})
  void aPinnedValueStaysAsItIs(Change change) {
    RaceRunner.check(
        () -> change.against(ByteStoreLincheckTest::readInPlace),
        forBytes(LincheckTest.options(24)));
  }

  @Tag("soak")
  @ParameterizedTest
  @MethodSource("caches")
  void operationsOfThreeThreadsAreLinearizable(Class<?> cache) {
    forBytes(LincheckTest.randomScenarios(LincheckTest.inLongRun(300)))
        .threads(3)
        .iterations(15)
        .check(cache);
  }

  /**
   * Lincheck cannot follow views of byte arrays, and needs each run to repeat the last, which
   * memory that all caches share would not.
   */
  private static ModelCheckingOptions forBytes(ModelCheckingOptions options) {
    List<String> shared =
        List.of(BYTES + ".memory.DirectPages", BYTES + ".memory.Memory", Log.class.getName());
    return options
        .addGuarantee(forClasses(shared::contains).allMethods().ignore())
        .addGuarantee(forClasses(RecordLayout.class.getName()).methods("hasKey").ignore())
        .addGuarantee(forClasses(BYTES + ".KeyEncoder").methods("hashOfBytes").ignore())
        .addGuarantee(
            forClasses(name -> name.startsWith("dev.collisioncache.codec.")).allMethods().ignore());
  }

  private static <K, V> CollisionBuilder<K, V> offHeap(
      Class<K> keys, Class<V> values, int capacity) {
    return Internals.seeded(CollisionCache.withCapacity(capacity, values), 1)
        .setKeyType(keys)
        .setStorage(Storage.OFF_HEAP)
        .setMaxBytes(1 << 16);
  }

  /** Reads byte by byte, so that Lincheck can switch threads within the value. */
  private static byte[] readInPlace(CollisionCache<Long, byte[]> cache) {
    try (ValueBuffer pin = cache.bytes().peek(1L)) {
      byte[] copy = new byte[pin.buffer().remaining()];
      for (int i = 0; i < copy.length; i++) {
        copy[i] = pin.buffer().get(i);
      }
      return copy;
    }
  }

  private static byte[] filled(int content, int length) {
    byte[] bytes = new byte[length];
    Arrays.fill(bytes, (byte) content);
    return bytes;
  }
}
