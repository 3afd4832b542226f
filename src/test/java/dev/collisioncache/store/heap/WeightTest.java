package dev.collisioncache.store.heap;

import static dev.collisioncache.store.Lifetime.ETERNAL;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.heap.Tables.Recorder;
import dev.collisioncache.testing.Threads;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A table that is limited by weight. Each value is its own weight. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
final class WeightTest {
  private final Recorder listener = new Recorder();
  private Table<Object, Integer> table;
  private boolean colliding;

  @AfterEach
  void audit() {
    table.audit();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void weightlessEntriesAreNeverEvictedForWeight(boolean oneHashCode) {
    colliding = oneHashCode;
    open(100);
    int weightless = oneHashCode ? 40 : 5000;
    IntStream.range(0, weightless).forEach(key -> put(key, 0));
    for (int key = 1; key <= 20; key++) {
      assertThat(put(-key, 60)).isEqualTo(Outcome.STORED);
    }
    table.setMaxWeight(0);

    assertThat(listener.evicted).hasSize(20).allMatch(key -> (int) key < 0);
    assertThat(table.size()).isEqualTo(weightless);
  }

  @Test
  void weightlessEntriesStillCountTowardTheCapacity() {
    open(100);
    table.setCapacity(10);
    IntStream.range(0, 50).forEach(key -> put(key, 0));

    assertThat(table.size()).isEqualTo(10);
  }

  @Test
  void heavyEntriesThatWereOnceHotMakeWayForLightOnes() {
    open(64_000);
    SplittableRandom random = new SplittableRandom(1);
    random.ints(3000, -100, 0).forEach(key -> getOrPut(key, 1000));
    random.ints(60_000, 0, 15_000).forEach(key -> getOrPut(key, 2));

    assertThat(random.ints(10_000, 0, 15_000).filter(key -> getOrPut(key, 2)).count())
        .isGreaterThan(9500);
  }

  @Test
  void aHeavyEntryStaysWhileItIsInUse() {
    open(10_000);
    IntStream.range(0, 20_000).forEach(key -> put(key, 1));
    int misses = 0;
    for (int key = 20_000; key < 50_000; key++) {
      misses += getOrPut(-1, 1000) ? 0 : 1;
      put(key, 1);
    }

    assertThat(misses).isLessThan(5);
  }

  @Test
  void aHeavyPutEvictsOnlyItsOwnWeightThoughLightPutsNeverStop() {
    open(20_000);
    IntStream.range(0, 20_000).forEach(key -> put(key, 1));
    Thread heavy = Thread.currentThread();
    int[] next = {20_000};
    int[] evictedByHeavy = {0};
    AtomicBoolean nested = new AtomicBoolean();
    // A light put after each eviction takes any weight that the heavy put has let go.
    listener.onEviction =
        () -> {
          if (Thread.currentThread().equals(heavy) && nested.compareAndSet(false, true)) {
            assertThat(++evictedByHeavy[0]).isLessThanOrEqualTo(2000);
            put(next[0]++, 1);
            nested.set(false);
          }
        };

    assertThat(put(-1, 2000)).isEqualTo(Outcome.STORED);
    assertThat(evictedByHeavy[0]).isEqualTo(2000);
  }

  @Test
  void putsThatEachNeedMostOfTheWeightAllEnd() {
    open(100);
    Threads.race(
        4,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          for (int i = 0; i < 2000; i++) {
            put(random.nextInt(40), random.nextBoolean() ? 70 : random.nextInt(5));
            assertThat(table.weight()).isLessThanOrEqualTo(100);
          }
        });
  }

  @Test
  void aRefusedPutEvictsNothing() {
    open(100);
    IntStream.range(0, 100).forEach(key -> put(key, 1));

    assertThat(put(-1, 101)).isEqualTo(Outcome.TOO_LARGE);
    assertThat(table.size()).isEqualTo(100);
  }

  @Test
  void anEntryThatGainsWeightIsNotItsOwnVictimThoughItLeavesTheOverflow() {
    colliding = true;
    open(30);
    IntStream.range(0, 30).forEach(key -> put(key, 1));

    assertThat(table.put(16, hash(16), 30, 30, null, ETERNAL, true)).isEqualTo(Outcome.STORED);
    assertThat(listener.evicted).hasSize(29).doesNotContain(16);
  }

  @Test
  void aLowerLimitEvictsAndGivesBackTheTablesMemory() {
    open(50_000);
    IntStream.range(0, 50_000).forEach(key -> put(key, 1));
    long footprint = table.footprint(4);

    table.setMaxWeight(1000);

    assertThat(table.weight()).isEqualTo(1000);
    assertThat(table.footprint(4)).isLessThan(footprint / 20);

    table.setMaxWeight(2000);
    IntStream.range(-3000, 0).forEach(key -> put(key, 1));

    assertThat(table.size()).isEqualTo(2000);
  }

  @Test
  void theLimitHoldsWhenItChangesDuringPuts() {
    open(1000);
    Threads.race(
        3,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          for (int i = 0; i < (thread == 0 ? 200 : 5000); i++) {
            if (thread == 0) {
              table.setMaxWeight(i % 2 == 0 ? 1000 : 50);
            } else {
              put(random.nextInt(2000), random.nextInt(10));
            }
          }
        });

    assertThat(table.weight()).isLessThanOrEqualTo(50);
  }

  private void open(long maxWeight) {
    table = Tables.open(TableOptions.UNBOUNDED, maxWeight, colliding, listener);
  }

  private Outcome put(int key, int weight) {
    return table.put(key, hash(key), weight, weight, ETERNAL, ETERNAL, true);
  }

  /** Returns whether it was a hit. */
  private boolean getOrPut(int key, int weight) {
    return table.get(key, hash(key)) != null || put(key, weight) != Outcome.STORED;
  }

  private int hash(int key) {
    return Tables.hashing(colliding).hash(key);
  }
}
