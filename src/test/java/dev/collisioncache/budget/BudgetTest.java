package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import dev.collisioncache.Internals;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class BudgetTest {
  private static final int BYTES = 4_000_000;

  /** With its key and its slot, such a value takes about 1/1000 of the budget. */
  private static final int VALUE = 3930;

  private final HeapBudget budget = HeapBudget.ofBytes(BYTES);
  private final List<CollisionCache<Integer, Object>> caches = new ArrayList<>();
  private final AtomicLong evictions = new AtomicLong();
  private final SplittableRandom random = new SplittableRandom(15);

  @AfterEach
  void closingGivesEverythingBack() {
    caches.forEach(cache -> Internals.engine(cache).audit());
    caches.forEach(CollisionCache::close);
    assertThat(budget.usedBytes()).isZero();
    assertThat(fill(open(), 1500).size()).isBetween(940L, 1010L);
  }

  @Test
  void nothingIsEvictedWhileThereIsRoom() {
    CollisionCache<Integer, Object> first = fill(open(), 900);
    CollisionCache<Integer, Object> second = fill(open(), 30);
    first.clear();
    second.putAll(
        IntStream.range(0, 900).boxed().collect(Collectors.toMap(i -> i, i -> new byte[VALUE])));
    IntStream.range(0, 900).forEach(second::remove);
    fill(first, 900);
    assertThat(evictions).hasValue(0);
  }

  @Test
  void roomThatAnotherCacheFreesIsUsedAtOnce() {
    CollisionCache<Integer, Object> first = fill(open(), 500);
    CollisionCache<Integer, Object> second = fill(open(), 600);
    IntStream.range(0, 500).forEach(first::remove);
    evictions.set(0);
    fill(second, 900);
    assertThat(evictions).hasValue(0);
  }

  @Test
  void memoryFollowsTheHitsAndThenTheTraffic() {
    CollisionCache<Integer, Object> one = open();
    CollisionCache<Integer, Object> other = open();
    for (int i = 0; i < 10_000; i++) {
      request(one, random.nextInt(800));
      request(other, -i);
    }
    assertThat(one.size()).isGreaterThan(750);
    for (int i = 0; i < 15_000; i++) {
      request(one, -i);
      request(other, random.nextInt(800));
    }
    assertThat(other.size()).isGreaterThan(750);
    assertThat(one.size()).as("the floor").isGreaterThan(20);
  }

  @Test
  void smallEntriesEarnMoreForEachByte() {
    CollisionCache<Integer, Object> large = open();
    CollisionCache<Integer, Object> small = open();
    for (int i = 0; i < 30_000; i++) {
      request(large, random.nextInt(3000));
      request(small, random.nextInt(3000), 900);
    }
    assertThat(small.size()).isGreaterThan(2700);
  }

  /** Each cache is the costly one in turn, since their samples alone may favour one. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void aMissWeighsWhatItsLoadCosts(int costlyOne) {
    List<CollisionCache<Integer, Object>> both = List.of(open(), open());
    CollisionCache<Integer, Object> cheap = both.get(1 - costlyOne);
    CollisionCache<Integer, Object> costly = both.get(costlyOne);
    for (int i = 0; i < 10_000; i++) {
      request(cheap, random.nextInt(800));
      request(costly, random.nextInt(800));
      SizedCache.of(Internals.engine(cheap)).loaded(10, 10_000_000);
      SizedCache.of(Internals.engine(costly)).loaded(1, 10_000_000);
    }
    assertThat(costly.size()).isGreaterThan(720);
  }

  @Test
  void loadsAreTimedWithoutStatistics() {
    CollisionCache<Integer, Object> cache = open();
    SizedCache sized = SizedCache.of(Internals.engine(cache));
    assertThat(sized.missCost()).isEmpty();
    cache.get(1, key -> "value");
    assertThat(sized.missCost()).isPresent();
  }

  @Test
  void anIdleCacheKeepsOnlyItsFloor() {
    CollisionCache<Integer, Object> idle = open();
    IntStream.range(0, 20_000).forEach(i -> request(idle, i % 900));
    CollisionCache<Integer, Object> busy = fill(open(), 3000);
    assertThat(idle.size()).isBetween(20L, 40L);
    assertThat(busy.size()).isGreaterThan(900);
    assertThat(fill(idle, 300).size()).as("when it is used again").isGreaterThan(200);
  }

  @Test
  void aCacheWhoseHitsMoveToAFewOtherKeysIsNotIdle() {
    CollisionCache<Integer, Object> quiet = fill(open(), 400);
    IntStream.range(0, 400_000).forEach(i -> request(quiet, i % 400));
    CollisionCache<Integer, Object> busy = open();
    for (int i = 0; i < 3000; i++) {
      request(busy, i);
      request(quiet, 1);
    }
    assertThat(quiet.size()).isEqualTo(400);
  }

  @Test
  void closedCachesDoNotShrinkTheShareOfLaterOnes() {
    IntStream.range(0, 10).forEach(i -> builder().build().close());
    assertThat(SizedCache.of(Internals.engine(open())).account().expectedBytes()).isEqualTo(BYTES);
  }

  @Test
  void aCachesOwnLimitsStay() {
    CollisionCache<Integer, Object> counted = fill(open(builder().setCapacity(100)), 500);
    CollisionCache<Integer, Object> sized = fill(open(builder().setMaxBytes(BYTES / 10)), 500);
    CollisionCache<Integer, Object> weighed =
        fill(open(builder().setWeigher((Integer key, Object value) -> 2).setMaxWeight(200)), 500);
    assertThat(counted.size()).isEqualTo(100);
    assertThat(sized.size()).isBetween(88L, 100L);
    assertThat(weighed.size()).isEqualTo(100);
    assertThat(open().capacity()).isEqualTo(CollisionCache.UNBOUNDED);
  }

  @Test
  void aCacheWithItsOwnWeigherIsLimitedInBytesToo() {
    CollisionCache<Integer, Object> weighed =
        open(builder().setWeigher((Integer key, Object value) -> 3).setMaxWeight(1 << 30));
    assertThat(fill(weighed, 3000).size()).isBetween(900L, 1030L);
    assertThat(weighed.maxWeight()).isEqualTo(1 << 30);
  }

  @Test
  void anUnboundedCacheIsCountedButNeverEvictedFrom() {
    CollisionCache<Integer, Object> other = fill(open(), 900);
    CollisionCache<Integer, Object> unbounded =
        fill(open(builder().setName("all").setCapacity(CollisionCache.UNBOUNDED)), 700);
    assertThat(fill(other, 5000).size()).isBetween(200L, 310L);
    try (Warnings warnings = new Warnings()) {
      assertThat(fill(unbounded, 1500).size()).isEqualTo(1500);
      assertThat(warnings.messages()).filteredOn(message -> message.contains("[all]")).hasSize(1);
    }
    assertThat(fill(other, 100).size()).isBetween(20L, 40L);
  }

  @Test
  void aBurstOfLargeValuesStaysWithinTheBudget() {
    CollisionCache<Integer, Object> cache = open();
    IntStream.range(0, 20_000).forEach(i -> cache.put(i, new byte[100]));
    fill(open(), 500);
    for (int i = 0; i < 30; i++) {
      assertThat(cache.put(-i, new byte[BYTES / 5])).isTrue();
      assertThat(cache.containsKey(-i)).isTrue();
      assertThat(budget.usedBytes()).isLessThan(BYTES * 103L / 100);
      assertThat(heldBytes()).isLessThan(BYTES);
    }
  }

  @Test
  void aValueAboveItsShareFitsButOneAboveTheBudgetEvictsNothing() {
    fill(open(), 900);
    fill(open(), 900);
    CollisionCache<Integer, Object> cache = open();
    assertThat(cache.put(1, new byte[BYTES * 3 / 4])).isTrue();
    long before = heldBytes();
    assertThat(cache.put(2, new byte[BYTES])).isFalse();
    assertThat(heldBytes()).isEqualTo(before).isLessThan(BYTES);
  }

  @Test
  void entriesThatShareAnObjectAboveTheBudgetStillFit() {
    CollisionCache<Integer, Object> cache = open();
    byte[] context = new byte[2 * BYTES];
    IntStream.range(0, 900).forEach(i -> cache.put(i, Map.entry(context, new byte[VALUE])));
    // Those that come before the context is known as shared are refused: mostly one.
    assertThat(cache.size()).isGreaterThan(850);
  }

  @Test
  void aThousandCachesShareOneBudget() {
    HeapBudget shared = HeapBudget.ofBytes(24_000_000);
    for (int i = 0; i < 1000; i++) {
      open(CollisionCache.<Integer, Object>builder().setHeapBudget(shared));
    }
    for (int i = 0; i < 60_000; i++) {
      request(caches.get(1 + i % 999), i, 1000);
      request(caches.get(0), random.nextInt(5000), 1000);
    }
    assertThat(shared.usedBytes()).isBetween(22_000_000L, 24_500_000L);
    assertThat(caches.get(0).size()).isGreaterThan(4500);
    assertThat(caches).allMatch(cache -> cache.size() > 0);
    assertThat(shared.report().lines()).hasSize(1002);
  }

  @Test
  void listenersMayWriteToAnyCacheWhileThreadsRace() {
    CollisionCache<Integer, Object> log = open();
    for (int i = 0; i < 3; i++) {
      open(
          builder()
              .setEvictionListener(
                  (Integer key, Object value, EvictionCause cause) -> log.put(key % 50, "gone")));
    }
    Threads.race(
        4,
        thread -> {
          SplittableRandom own = new SplittableRandom(thread);
          for (int i = 0; i < 5000; i++) {
            CollisionCache<Integer, Object> cache = caches.get(1 + own.nextInt(3));
            cache.get(own.nextInt(2000), key -> new byte[own.nextInt(20_000)]);
            if (i % 500 == 0) {
              cache.clear();
              fill(builder().build(), 20).close();
            }
          }
        });
    assertThat(log.size()).isPositive();
    assertThat(heldBytes()).isLessThan(BYTES);
  }

  @Test
  void warnsOfATableThatIsAllocatedWholeAndExceedsTheBudget() {
    try (Warnings warnings = new Warnings()) {
      open(builder().setName("fits").setLazyInitBuckets(false).setCapacity(10_000));
      open(builder().setName("huge").setLazyInitBuckets(false).setCapacity(200_000));
      assertThat(warnings.messages())
          .filteredOn(message -> message.contains("empty table"))
          .singleElement()
          .asString()
          .contains("huge");
    }
  }

  @Test
  void refusesWhatCannotWork() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder().setCapacity(64).buildPacked())
        .withMessageContaining("buildPacked");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder().setStorage(Storage.OFF_HEAP).build())
        .withMessageContaining("heap-entries");
    assertThatIllegalArgumentException().isThrownBy(() -> HeapBudget.ofBytes(0));
    assertThatIllegalArgumentException().isThrownBy(() -> HeapBudget.ofPercent(Double.NaN));
    assertThat(HeapBudget.ofPercent(100).maxBytes()).isEqualTo(Runtime.getRuntime().maxMemory());
  }

  private long heldBytes() {
    return caches.stream()
        .flatMap(cache -> cache.asMap().values().stream())
        .mapToLong(value -> value instanceof byte[] bytes ? bytes.length : 0)
        .sum();
  }

  private CollisionBuilder<Integer, Object> builder() {
    return Internals.seeded(CollisionCache.<Integer, Object>builder(), caches.size())
        .setHeapBudget(budget)
        .setEvictionListener((key, value, cause) -> evictions.incrementAndGet());
  }

  private CollisionCache<Integer, Object> open() {
    return open(builder());
  }

  private CollisionCache<Integer, Object> open(CollisionBuilder<Integer, Object> builder) {
    CollisionCache<Integer, Object> cache = builder.build();
    caches.add(cache);
    return cache;
  }

  private static CollisionCache<Integer, Object> fill(
      CollisionCache<Integer, Object> cache, int keys) {
    IntStream.range(0, keys).forEach(key -> cache.put(key, new byte[VALUE]));
    return cache;
  }

  private static void request(CollisionCache<Integer, Object> cache, int key) {
    request(cache, key, VALUE);
  }

  private static void request(CollisionCache<Integer, Object> cache, int key, int length) {
    if (cache.getIfPresent(key) == null) {
      cache.put(key, new byte[length]);
    }
  }
}
