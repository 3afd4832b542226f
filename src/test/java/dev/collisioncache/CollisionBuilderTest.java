package dev.collisioncache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.collisioncache.spi.Hasher;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.spi.Storage;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class CollisionBuilderTest {
  private record Value(UUID guid) {}

  @Test
  void buildsAKeylessTwoPhaseCache() {
    CollisionCache<UUID, Value> cache =
        CollisionCache.<Value>withCapacity(1_048_576)
            .<UUID, String>setLoader(
                guid -> guid.toString(), (guid, loaded) -> new Value(UUID.fromString(loaded)))
            .setIsValForKey((guid, val) -> val.guid().equals(guid))
            .buildSparse();
    UUID key = new UUID(1, 2);

    assertThat(cache.get(key)).isEqualTo(new Value(key)).isSameAs(cache.getIfPresent(key));
  }

  @Test
  void buildsAStrictCacheWhoseValuesAreTheirKeys() {
    CollisionCache<Long, Long> cache =
        CollisionCache.withCapacity(100, Long.class)
            .setStrictCapacity(true)
            .<Long, Long>setLoader(key -> key, (key, num) -> num)
            .setStoreKeys(false)
            .buildSparse(3.0);

    for (long key = 0; key < 1000; key++) {
      assertThat(cache.get(key)).isEqualTo(key);
    }
    assertThat(cache.size()).isEqualTo(100);
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "2, 2", "3, 4", "800, 1024", "1024, 1024", "1025, 2048"})
  void aPackedCacheHasThePowerOfTwoOfSlots(int capacity, int slots) {
    CollisionCache<Integer, Integer> cache =
        CollisionCache.<Integer>withCapacity(capacity).buildPacked();
    for (int key = 0; key < 50 * slots; key++) {
      cache.put(key, key);
    }

    assertThat(slots(cache.occupancy())).isEqualTo(slots);
    assertThat(cache.size()).isEqualTo(slots);
  }

  @ParameterizedTest
  @CsvSource({"1000, 1.0, 1024", "1000, 3.0, 4096", "1024, 2.0, 2048"})
  void aSparseCacheAllocatesItsSlotsAtOnceOnlyIfAsked(int capacity, double factor, int slots) {
    CollisionBuilder<Object, Object> builder = CollisionCache.withCapacity(capacity);

    assertThat(builder.buildSparse(factor).occupancy().buckets()).isEqualTo(1);
    assertThat(slots(builder.setLazyInitBuckets(false).buildSparse(factor).occupancy()))
        .isEqualTo(slots);
  }

  @Test
  void theOvershootOfASparseCacheIsBoundedAndDecays() {
    CollisionCache<Integer, Integer> cache =
        CollisionCache.<Integer>withCapacity(256).setBucketSize(4).buildSparse(8);
    long most = 0;
    boolean fell = false;
    for (int key = 0; key < 20_000; key++) {
      long before = cache.size();
      cache.put(key, key);
      most = Math.max(most, cache.size());
      fell |= cache.size() < before;
    }

    assertThat(most).isBetween(257L, 256L + 2048 / 4 - 256 / 4);
    assertThat(fell).isTrue();
  }

  @Test
  void cachesFromOneBuilderShareNothing() {
    CollisionBuilder<Object, String> builder = CollisionCache.withCapacity(10);
    CollisionCache<String, String> first = builder.build();
    CollisionCache<String, String> second = builder.setExpireAfterWrite(Duration.ZERO).build();

    assertThat(first.put("a", "b")).isTrue();
    assertThat(second.put("a", "b")).isFalse();
    assertThat(second.containsKey("a")).isFalse();
  }

  @Test
  void aPrimitiveTypeStandsForItsBox() {
    CollisionCache<Object, Long> cache = CollisionCache.withCapacity(10, long.class).build();

    assertThat(cache.put("a", 1L)).isTrue();
  }

  @Test
  void aValueThatIsItsOwnKeyIsMatchedByTheHasher() {
    CollisionCache<byte[], Object> cache =
        CollisionCache.withCapacity(10).setStoreKeys(false).setHasher(Hasher.byteArrays()).build();
    byte[] value = {1};

    assertThat(cache.put(new byte[] {1}, value)).isTrue();
    assertThat(cache.get(new byte[] {1})).isSameAs(value);
    assertThatIllegalArgumentException().isThrownBy(() -> cache.put(new byte[] {2}, value));
    assertThatIllegalArgumentException().isThrownBy(() -> cache.put(value, "not a key"));
  }

  @Test
  void aKeylessCacheRefusesAValueThatItCouldNeverFind() {
    CollisionCache<Long, Long> cache =
        CollisionCache.<Long>withCapacity(10).setStoreKeys(false).build();

    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.put(1L, 2L))
        .withMessageContaining("setIsValForKey");
    assertThat(cache.size()).isZero();
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource
  void refusesWhatCannotWork(List<String> named, Consumer<CollisionBuilder<Object, Object>> build) {
    assertThatThrownBy(() -> build.accept(CollisionCache.withCapacity(10)))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll(named.toArray(String[]::new));
  }

  static Stream<Arguments> refusesWhatCannotWork() {
    return Stream.of(
        refused(b -> b.setStrictCapacity(true).buildPacked(), "setStrictCapacity", "buildPacked"),
        refused(
            b -> b.setStoreKeys(true).setIsValForKey((k, v) -> true).build(),
            "setStoreKeys",
            "setIsValForKey"),
        refused(
            b -> b.setWeigher((k, v) -> 1).setMaxWeight(5).buildPacked(), "weigher", "buildPacked"),
        refused(b -> b.setWeigher((k, v) -> 1).build(), "weigher", "max-weight"),
        refused(b -> b.setMaxWeight(5).build(), "weigher", "max-weight"),
        refused(
            b -> b.setRefreshAfterWrite(Duration.ofSeconds(1)).build(),
            "refresh-after-write",
            "loader"),
        refused(b -> b.setBucketSize(12).build(), "bucket-size", "12"),
        refused(b -> b.buildSparse(0.5), "sparse factor", "0.5"),
        refused(b -> b.buildSparse(Double.NaN), "sparse factor", "NaN"),
        refused(
            b -> b.setExpireAfterWrite(Duration.ofSeconds(-1)).build(),
            "expire-after-write",
            "PT-1S"),
        refused(b -> b.setStorage(Storage.FILE).build(), "storage=file", "directory"),
        refused(b -> b.setMaxBytes(1 << 20).buildPacked(), "buildPacked", "max-bytes"),
        refused(b -> b.setHeapEntries(5).build(), "storage=heap", "heap-entries"),
        refused(b -> b.setKeyCompression(true).build(), "storage=heap", "key-compression"),
        refused(b -> b.setRedisPrefix("shop:").build(), "storage=heap", "redis-prefix"),
        refused(b -> b.setRedisPrefix("{shop}").build(), "redis-prefix", "must not hold"),
        refused(b -> b.setWriteBehind(Duration.ZERO).build(), "write-behind", "writer"),
        refused(b -> b.setWriteBehindBatchSize(0).build(), "write-behind-batch-size", "1 or more"),
        refused(b -> b.setDirectory(Path.of("x")).build(), "storage=heap", "directory"),
        refused(
            b -> b.setStorage(Storage.OFF_HEAP).setMaxBytes(1 << 20).buildPacked(),
            "storage=off-heap",
            "buildPacked"),
        refused(b -> CollisionCache.withCapacity(-1).build(), "capacity", "-1"),
        refused(
            b -> CollisionCache.builder().setMaxBytes(4096).buildSparse(),
            "buildSparse needs a capacity"),
        refused(
            b ->
                CollisionCache.builder()
                    .setHeapBudget(HeapBudget.ofBytes(1 << 20))
                    .setLazyInitBuckets(false)
                    .build(),
            "lazy-init-buckets=false needs a capacity"),
        refused(
            b -> CollisionCache.withCapacity(CollisionCache.UNBOUNDED).buildPacked(),
            "capacity",
            "buildPacked"));
  }

  private static Arguments refused(
      Consumer<CollisionBuilder<Object, Object>> build, String... named) {
    return arguments(List.of(named), build);
  }

  private static long slots(Occupancy occupancy) {
    return occupancy.buckets() * occupancy.bucketSize();
  }
}
