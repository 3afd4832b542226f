package dev.collisioncache.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.demo.AccessPattern;
import dev.collisioncache.spi.Storage;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Whole caches on generated traffic, against an exact LRU cache. Hit ratios are percentages. */
final class HitRatioTest {
  /** A power of two, so that a packed table holds no more than the others. */
  private static final int CAPACITY = 512;

  enum Kind {
    PACKED(CollisionBuilder::buildPacked),
    SPARSE(builder -> builder.setStrictCapacity(true).buildSparse()),
    LOGARITHMIC(builder -> builder.setMaxCount(1 << 20).build()),
    OFF_HEAP(builder -> builder.setStorage(Storage.OFF_HEAP).setMaxBytes(1 << 20).build()),
    WEIGHTED(
        builder -> {
          CollisionCache<Integer, Integer> cache =
              builder.setWeigher((key, value) -> 3).setMaxWeight(3 * CAPACITY).build();
          cache.setCapacity(CollisionCache.UNBOUNDED);
          return cache;
        });

    @SuppressWarnings("ImmutableEnumChecker")
    final Function<CollisionBuilder<Object, Integer>, CollisionCache<Integer, Integer>> build;

    Kind(Function<CollisionBuilder<Object, Integer>, CollisionCache<Integer, Integer>> build) {
      this.build = build;
    }
  }

  // LRU scores 0 on the loops, where the best possible is 66 and 33.
  @ParameterizedTest
  @CsvSource({
    "ZIPF, 9",
    "SCANS, 5",
    "LOOP, 60",
    "LONG_LOOP, 26",
    "MOVING_HOT_SET, -3",
    "RECENCY, -1",
    "PHASES, 2",
    "READ_TWICE, -1"
  })
  void leadOverLru(AccessPattern pattern, double lead) {
    int[] keys = pattern.keys(CAPACITY);
    double lru = lruHitRatio(keys);
    for (int seed = 1; seed <= 3; seed++) {
      try (CollisionCache<Integer, Integer> cache = builder(seed).build()) {
        assertThat(hitRatio(cache, keys) - lru).as("seed %d", seed).isGreaterThan(lead);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void everyKindOfCacheServesFrequencyRecencyAndLoops(Kind kind) {
    assertThat(lead(kind, AccessPattern.ZIPF)).isGreaterThan(8);
    assertThat(lead(kind, AccessPattern.READ_TWICE)).isGreaterThan(-4);
    assertThat(lead(kind, AccessPattern.LONG_LOOP)).isGreaterThan(20);
  }

  /** It scores 30.7, and 30.1 if a search that finds only resident keys settles for one. */
  @Test
  void theSearchByWeightSparesTheResidentPartOfALoop() {
    assertThat(lead(Kind.WEIGHTED, AccessPattern.LONG_LOOP)).isGreaterThan(30.4);
  }

  @Test
  void theWindowShrinksAgainWhenALoopFollowsRecency() {
    try (CollisionCache<Integer, Integer> cache = builder(1).build()) {
      hitRatio(cache, AccessPattern.READ_TWICE.keys(CAPACITY));
      assertThat(hitRatio(cache, AccessPattern.LOOP.keys(CAPACITY))).isGreaterThan(55);
    }
  }

  /** The best choice keeps the keys that come three times a round, and hits 50 in 100. */
  @Test
  void steadyTrafficDoesNotLevelTheCounts() {
    int[] round =
        IntStream.range(0, 6 * CAPACITY)
            .map(i -> i % 2 == 0 ? i / 2 % CAPACITY : -(i / 2 % (3 * CAPACITY / 2)) - 1)
            .toArray();
    try (CollisionCache<Integer, Integer> cache = builder(1).build()) {
      for (int rounds = 0; rounds < 30; rounds++) {
        hitRatio(cache, round);
      }
      assertThat(hitRatio(cache, round)).isGreaterThan(41);
    }
  }

  @Test
  void aScanDoesNotPileUpInOverflows() {
    try (CollisionCache<Integer, Integer> cache = builder(1).build()) {
      hitRatio(cache, IntStream.range(0, 200 * CAPACITY).toArray());
      assertThat(cache.occupancy().overflow()).isLessThan(CAPACITY / 50);
    }
  }

  @Test
  void aWorkingSetThatFitsReplacesKeysThatWereOnceHot() {
    SplittableRandom random = new SplittableRandom(1);
    try (CollisionCache<Integer, Integer> cache = builder(1).build()) {
      hitRatio(cache, random.ints(400 * CAPACITY, -CAPACITY - 20, 0).toArray());
      int[] keys = random.ints(40 * CAPACITY, 0, CAPACITY * 9 / 10).toArray();
      hitRatio(cache, keys);
      assertThat(hitRatio(cache, keys)).isGreaterThan(99);
    }
  }

  /** A server's requests arrive on many threads, each of which sees a small part of the traffic. */
  @Test
  void manyThreadsTeachOnePolicy() {
    int[] keys = AccessPattern.PHASES.keys(CAPACITY);
    int turns = 200;
    int share = keys.length / turns;
    double sum = 0;
    try (CollisionCache<Integer, Integer> cache = builder(1).build()) {
      for (int turn = 0; turn < turns; turn++) {
        int[] part = Arrays.copyOfRange(keys, turn * share, (turn + 1) * share);
        sum +=
            CompletableFuture.supplyAsync(
                    () -> hitRatio(cache, part), task -> new Thread(task).start())
                .join();
      }
    }
    assertThat(sum / turns - lruHitRatio(keys)).isGreaterThan(1);
  }

  private static double lead(Kind kind, AccessPattern pattern) {
    int[] keys = pattern.keys(CAPACITY);
    try (CollisionCache<Integer, Integer> cache = kind.build.apply(builder(1))) {
      return hitRatio(cache, keys) - lruHitRatio(keys);
    }
  }

  private static CollisionBuilder<Object, Integer> builder(int seed) {
    return Internals.seeded(CollisionCache.<Integer>withCapacity(CAPACITY), seed * 0x9E3779B9);
  }

  private static double hitRatio(CollisionCache<Integer, Integer> cache, int[] keys) {
    int hits = 0;
    for (int key : keys) {
      if (cache.getIfPresent(key) == null) {
        cache.put(key, key);
      } else {
        hits++;
      }
    }
    assertThat(cache.size()).isLessThanOrEqualTo(CAPACITY);
    return 100.0 * hits / keys.length;
  }

  private static double lruHitRatio(int[] keys) {
    Set<Integer> byLastUse = new LinkedHashSet<>();
    int hits = 0;
    for (int key : keys) {
      hits += byLastUse.remove(key) ? 1 : 0;
      byLastUse.add(key);
      if (byLastUse.size() > CAPACITY) {
        byLastUse.remove(byLastUse.iterator().next());
      }
    }
    return 100.0 * hits / keys.length;
  }
}
