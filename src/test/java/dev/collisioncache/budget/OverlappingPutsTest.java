package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import dev.collisioncache.Internals;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What happens in a budget between a put's request for room and its write. */
final class OverlappingPutsTest {
  private static final int BYTES = 1 << 20;

  private final HeapBudget budget = HeapBudget.ofBytes(BYTES);
  private final List<CollisionCache<Object, Object>> caches = new ArrayList<>();

  /** Its comparison runs when the put has its room, and so stands in for another thread. */
  private record Key(int id, Runnable onEquals) {
    @Override
    public boolean equals(Object other) {
      onEquals.run();
      return other instanceof Key key && key.id == id;
    }

    @Override
    public int hashCode() {
      return 0;
    }
  }

  @AfterEach
  void theBudgetHolds() {
    long used = budget.usedBytes();
    caches.forEach(CollisionCache::close);
    assertThat(used).isLessThan(BYTES + BYTES / 10);
  }

  @Test
  void aPutKeepsItsRoomWhileAnotherCacheAsksForSome() {
    CollisionCache<Object, Object> first = open(builder());
    CollisionCache<Object, Object> second = open(builder());
    first.put(new Key(1, () -> {}), new byte[BYTES / 10]);

    first.put(new Key(2, () -> second.put(1, new byte[BYTES / 10])), new byte[BYTES / 10]);

    assertThat(second.size()).isOne();
    assertThat(first.size()).isEqualTo(2);
  }

  /** The donor's table shrinks by less than its entries were booked for, which leaves a debt. */
  @ParameterizedTest
  @ValueSource(ints = {50, 60, 70})
  void aLoadedValueKeepsTheRoomThatWasMadeForIt(int percent) {
    CollisionCache<Object, Object> small = open(builder());
    CollisionCache<Object, Object> large = open(builder());
    for (int key = 0; key < 25_000; key++) {
      small.put(key, true);
    }

    large.get(1, key -> new byte[BYTES / 100 * percent]);

    assertThat(large.size()).isOne();
  }

  @Test
  void aListenerDoesNotTakeTheRoomThatItsEvictionMade() {
    CollisionCache<Object, Object> log = open(builder());
    CollisionCache<Object, Object> donor =
        open(builder().setEvictionListener((key, value, cause) -> log.put(key, new byte[500])));
    CollisionCache<Object, Object> large = open(builder());
    for (int key = 0; key < 220; key++) {
      donor.put(key, new byte[4000]);
    }

    large.get(1, key -> new byte[BYTES / 2]);

    assertThat(log.size()).isPositive();
    assertThat(large.size()).isOne();
  }

  /** Each entry that moves takes its room from the cache that it left, which evicts the next. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aListenerThatMovesEntriesToAnotherCacheDoesNotRecurse(boolean unbounded) {
    CollisionCache<Object, Object> second =
        open(unbounded ? builder().setCapacity(CollisionCache.UNBOUNDED) : builder());
    AtomicInteger depth = new AtomicInteger();
    AtomicInteger deepest = new AtomicInteger();
    CollisionCache<Object, Object> first =
        open(
            builder()
                .setEvictionListener(
                    (key, value, cause) -> {
                      deepest.accumulateAndGet(depth.incrementAndGet(), Math::max);
                      second.put(key, value);
                      depth.decrementAndGet();
                    }));

    for (int key = 0; key < 6000 && second.size() < 500; key++) {
      first.put(key, new byte[200]);
    }

    assertThat(second.size()).isGreaterThanOrEqualTo(500);
    assertThat(deepest.get()).isLessThan(4);
  }

  private CollisionBuilder<Object, Object> builder() {
    return Internals.seeded(CollisionCache.builder(), caches.size()).setHeapBudget(budget);
  }

  private CollisionCache<Object, Object> open(CollisionBuilder<Object, Object> builder) {
    CollisionCache<Object, Object> cache = builder.build();
    caches.add(cache);
    return cache;
  }
}
