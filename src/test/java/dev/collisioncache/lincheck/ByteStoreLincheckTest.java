package dev.collisioncache.lincheck;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.concurrent.Shape;
import dev.collisioncache.lincheck.Races.Race;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.bytes.ByteStore;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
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

  /** Each change reuses or moves the memory that a reader without a lock is copying from. */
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

    Race prepare() {
      CollisionCache<Long, byte[]> cache = offHeap(Long.class, byte[].class, capacity).build();
      for (long key = 1; key <= entries; key++) {
        cache.put(key, OLD);
      }
      byte[][] read = new byte[2][];
      return new Race(
          cache,
          () -> {
            read[0] = cache.getIfPresent(1L);
            read[1] = copyInPlace(cache);
          },
          () -> cache.put(written, filled(2, length)),
          () -> {
            byte[] last = cache.getIfPresent(1L);
            for (byte[] value : read) {
              assertTrue(Arrays.equals(value, OLD) || Arrays.equals(value, last));
            }
          });
    }
  }

  static List<Class<?>> caches() {
    return List.of(Canonical.class, Decoded.class);
  }

  @ParameterizedTest
  @MethodSource("caches")
  void operationsAreLinearizable(Class<?> cache) {
    forBytes(LincheckTest.randomScenarios(20)).iterations(2).check(cache);
  }

  @ParameterizedTest
  @EnumSource
  void aReaderGetsTheOldValueOrTheNew(Change change) {
    RaceRunner.check(change::prepare, forBytes(LincheckTest.options(30)));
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
    List<String> shared = List.of(BYTES + ".memory.DirectPages", BYTES + ".memory.Memory");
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

  private static byte[] copyInPlace(CollisionCache<Long, byte[]> cache) {
    try (ValueBuffer pin = cache.bytes().peek(1L)) {
      if (pin == null) {
        return null;
      }
      ByteBuffer buffer = pin.buffer();
      byte[] copy = new byte[buffer.remaining()];
      buffer.get(copy);
      return copy;
    }
  }

  private static byte[] filled(int content, int length) {
    byte[] bytes = new byte[length];
    Arrays.fill(bytes, (byte) content);
    return bytes;
  }
}
