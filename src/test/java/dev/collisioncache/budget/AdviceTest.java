package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.demo.AccessPattern;
import dev.collisioncache.spi.SizingAdvice;
import dev.collisioncache.spi.Storage;
import java.time.Duration;
import java.time.Instant;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

final class AdviceTest {
  private static final int CAPACITY = 500;

  private final SplittableRandom random = new SplittableRandom(15);

  @ParameterizedTest
  @EnumSource(names = {"ZIPF", "SCANS", "LOOP", "RECENCY"})
  void foretellsAReplayAtHalfAndAtTwiceTheSize(AccessPattern pattern) {
    int[] keys = pattern.keys(CAPACITY);
    SizingAdvice advice = replay(keys, CAPACITY);
    assertThat(advice.entries()).isEqualTo(CAPACITY);
    assertThat(advice.hitRatioAt(CAPACITY)).isCloseTo(advice.hitRatio(), within(1e-9));
    for (int size : new int[] {CAPACITY / 2, CAPACITY * 2}) {
      assertThat(advice.hitRatioAt(size)).isCloseTo(replay(keys, size).hitRatio(), within(0.05));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"HEAP", "OFF_HEAP"})
  void countsReadsAndBytesWithoutStatistics(Storage storage) {
    try (CollisionCache<Integer, byte[]> cache = advising(CAPACITY).setStorage(storage).build()) {
      repeat(20_000, i -> cache.get(random.nextInt(2 * CAPACITY), key -> new byte[1000]));
      SizingAdvice advice = cache.sizingAdvice();
      assertThat(advice.hitRatio()).isCloseTo(0.49, within(0.03));
      assertThat(advice.hitRatioAt(CAPACITY / 2)).isCloseTo(0.25, within(0.05));
      assertThat(advice.bytes()).isBetween(510_000L, 650_000L);
    }
  }

  @Test
  void moreRoomDoesNotHelpWhereValuesAreAbsentRemovedOrExpired() {
    AtomicLong now = new AtomicLong();
    CollisionCache<Integer, byte[]> absent = advising(CAPACITY).build();
    CollisionCache<Integer, byte[]> removed = advising(CAPACITY).build();
    CollisionCache<Integer, byte[]> expiring =
        advising(CAPACITY)
            .setClock(() -> Instant.ofEpochMilli(now.get()))
            .setExpireAfterWrite(Duration.ofMillis(600))
            .build();
    repeat(
        20_000,
        i -> {
          now.set(i);
          absent.get(i % 800, key -> key < 100 ? new byte[0] : null);
          removed.get(i % 800, key -> new byte[0]);
          removed.remove((i + 100) % 800);
          expiring.get(i % 800, key -> new byte[0]);
        });
    assertThat(absent.sizingAdvice().hitRatioAt(2000)).isCloseTo(0.12, within(0.02));
    assertThat(removed.sizingAdvice().hitRatioAt(2000)).isLessThan(0.1);
    assertThat(expiring.sizingAdvice().hitRatioAt(2000)).isLessThan(0.1);
    expiring.close();
  }

  @Test
  void aCacheThatNeverMissesStillKnowsWhatHalfWouldCost() {
    CollisionCache<Integer, byte[]> cache = advising(CAPACITY).build();
    repeat(500_000, i -> cache.get(random.nextInt(400), key -> new byte[0]));
    assertThat(cache.sizingAdvice().hitRatioAt(200)).isCloseTo(0.5, within(0.06));
  }

  @Test
  void isOffUnlessAskedFor() {
    assertThatThrownBy(CollisionCache.builder().setMaxBytes(1 << 20).build()::sizingAdvice)
        .isInstanceOf(UnsupportedOperationException.class)
        .hasMessageContaining("sizing-advice");
    CollisionCache<Integer, byte[]> unused = advising(64).buildPacked();
    assertThat(unused.sizingAdvice().hitRatioAt(10)).isZero();
    unused.close();
    assertThatThrownBy(unused::sizingAdvice).isInstanceOf(IllegalStateException.class);
  }

  private static SizingAdvice replay(int[] keys, int capacity) {
    CollisionCache<Integer, byte[]> cache = advising(capacity).build();
    repeat(keys.length, i -> cache.get(keys[i], key -> new byte[0]));
    return cache.sizingAdvice();
  }

  private static CollisionBuilder<Object, byte[]> advising(int capacity) {
    return Internals.seeded(CollisionCache.withCapacity(capacity, byte[].class), 15)
        .setSizingAdvice(true);
  }

  private static void repeat(int times, IntConsumer step) {
    for (int i = 0; i < times; i++) {
      step.accept(i);
    }
  }
}
