package dev.collisioncache.contract;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

final class EvictionContractTest extends Contract {
  private final Queue<EvictionCause> causes = new ConcurrentLinkedQueue<>();

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 50})
  void putIsReadableThoughAllOtherEntriesAreHotter(int capacity) {
    Cache<Integer, String> cache = create(plain().setCapacity(capacity));
    for (int key = 0; key < 300; key++) {
      cache.put(key, "v" + key);
      for (int hit = 0; hit < 3; hit++) {
        assertThat(cache.get(key)).isEqualTo("v" + key);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3, Integer.MAX_VALUE})
  void nothingIsEvictedBelowCapacityWhateverTheHashCodes(int hashCodes) {
    Cache<Integer, String> cache =
        create(plain().setCapacity(300).setHasherFactory(() -> key -> key % hashCodes));
    fill(cache, 0, 300);

    assertThat(cache.getAll(keys(0, 300))).hasSize(300);
    assertThat(statistics(cache).evictions()).isZero();
  }

  @Test
  void capacityHoldsUnderConcurrentWritersAndEveryEvictionIsCounted() {
    assumeCapacityEvicts();
    Cache<Integer, String> cache = create(hearingEvictions(plain()).setCapacity(100));
    Threads.race(
        4,
        thread -> {
          for (int key = thread; key < 8000; key += 4) {
            cache.put(key, "v");
            assertThat(size(cache)).isLessThanOrEqualTo(100);
          }
        });

    assertThat(contents(cache)).hasSize(100);
    assertThat(statistics(cache).evictions()).isEqualTo(7900);
    assertThat(causes).hasSize(7900);
  }

  /** Hibernate's READ_WRITE has no other guard against an older transaction's old row. */
  @ParameterizedTest
  @CsvSource({"8,false", "100,false", "400,false", "100,true"})
  void overwrittenEntryOutlivesAQuarterOfACapacityOfInsertions(int capacity, boolean oneHashCode) {
    assumeCapacityEvicts();
    Cache<Integer, String> cache =
        create((oneHashCode ? colliding(plain()) : plain()).setCapacity(capacity));
    fill(cache, 0, capacity);
    int next = capacity;
    for (int round = 0; round < 4; round++) {
      // The others are hotter, so only its protection keeps an overwritten entry.
      for (int hit = 0; hit < 3; hit++) {
        cache.getAll(keys(0, next));
      }
      Set<Integer> overwritten = keys(next, next + capacity / 4);
      for (int key : overwritten) {
        cache.put(key, "locked");
        cache.put(key, "new");
      }
      next += overwritten.size();
      overwritten.forEach(key -> cache.replace(key, "newer"));
      fill(cache, next, next + capacity / 4);
      next += capacity / 4;

      assertThat(contents(cache).keySet()).containsAll(overwritten);
    }
  }

  @Test
  void putIsReadableThoughOverwrittenEntriesFillTheCache() {
    assumeCapacityEvicts();
    Cache<Integer, String> cache = create(plain().setCapacity(20));
    for (int key = 0; key < 100; key++) {
      contents(cache).keySet().forEach(held -> cache.put(held, "again"));
      cache.put(key, "v");
      assertThat(cache.get(key)).isEqualTo("v");
    }
  }

  @Test
  void racingPutsOfOneKeyEvictOnce() {
    assumeCapacityEvicts();
    Cache<Integer, String> cache = create(plain().setCapacity(20));
    fill(cache, 0, 20);
    for (int key : keys(20, 120)) {
      Threads.race(3, thread -> cache.put(key, "v"));
      assertThat(size(cache)).isEqualTo(20);
    }
    assertThat(statistics(cache).evictions()).isEqualTo(100);
  }

  @Test
  void expiredEntriesGoBeforeLiveOnesAndAreNoEvictions() {
    assumeCapacityEvicts();
    Cache<Integer, String> cache =
        create(hearingEvictions(plain()).setCapacity(200).setExpireAfterWrite(Duration.ofHours(2)));
    fill(cache, 0, 100);
    for (int hit = 0; hit < 5; hit++) {
      cache.getAll(keys(0, 100));
    }
    clock.advance(Duration.ofHours(1));
    fill(cache, 100, 200);
    clock.advance(Duration.ofHours(1));
    // One place is left for the entry that the background sweep may be holding.
    fill(cache, 200, 299);

    assertThat(contents(cache).keySet()).isEqualTo(keys(100, 299));
    Threads.await("all expiries", () -> causes.size() >= 100);
    assertThat(causes).hasSize(100).containsOnly(EvictionCause.EXPIRED);
    assertThat(statistics(cache).evictions()).isZero();
  }

  @Test
  void evictionReachesOnlyTheVendorListener() {
    assumeCapacityEvicts();
    List<String> evicted = new ArrayList<>();
    Cache<Integer, String> cache =
        create(
            backed()
                .setCapacity(1)
                .setEvictionListenerFactory(
                    () -> (key, value, cause) -> evicted.add(key + "=" + value + " " + cause)));
    fill(recording(cache), 1, 3);

    assertThat(evicted).containsExactly("1=v1 CAPACITY");
    assertThat(backend.calls).containsExactly("write 1=v1", "write 2=v2");
    assertThat(events).containsExactly("CREATED 1=v1", "CREATED 2=v2");
    assertThat(statistics(cache).evictions()).isOne();
    assertThat(statistics(cache).removals()).isZero();
    assertThat(warnings.messages()).as("somebody set the capacity").isEmpty();
  }

  @Test
  void entryThatIsEvictedDuringItsRemovalEndsOnce() {
    assumeCapacityEvicts();
    Cache<Integer, String> cache = create(hearingEvictions(backed()).setCapacity(1));
    cache.put(1, "v1");
    backend.beforeWrite = key -> backend.calls.add(key.equals(1) ? gate.passWith("late") : "");
    Task<String> removal = Threads.call(() -> recording(cache).getAndRemove(1));
    gate.awaitArrivals(1);
    cache.put(2, "v2");
    gate.open();

    assertThat(removal.join()).isNull();
    assertThat(causes).containsExactly(EvictionCause.CAPACITY);
    assertThat(events).containsExactly("CREATED 2=v2");
    assertThat(backend.rows).containsOnlyKeys(2);
  }

  @Test
  void evictionListenerMayUseTheCacheAndFail() {
    assumeCapacityEvicts();
    AtomicReference<Cache<Integer, String>> self = new AtomicReference<>();
    Cache<Integer, String> cache =
        create(
            colliding(plain())
                .setCapacity(1)
                .setEvictionListenerFactory(
                    () ->
                        (key, value, cause) -> {
                          events.add("removed again: " + self.get().remove(key));
                          throw FAILURE;
                        }));
    self.set(cache);
    fill(cache, 1, 3);

    assertThat(events).containsExactly("removed again: false");
    assertThat(contents(cache)).containsOnlyKeys(2);
    assertThat(warnings.messages()).hasSize(1);
  }

  @Test
  void firstEvictionAtTheDefaultCapacityWarnsOnce() {
    assumeDefaultCapacity();
    Cache<Integer, String> cache = create(manager, "sessions", plain());
    int capacity = (int) plain().getCapacity();
    IntStream.range(0, capacity).forEach(key -> cache.put(key, "v"));
    assertThat(warnings.messages()).isEmpty();

    fill(cache, capacity, capacity + 10);

    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains("collision.cache.sessions.capacity");
  }

  private CollisionConfiguration<Integer, String> hearingEvictions(
      CollisionConfiguration<Integer, String> configuration) {
    return configuration.setEvictionListenerFactory(() -> (key, value, cause) -> causes.add(cause));
  }
}
