package dev.collisioncache.contract;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import javax.cache.Cache;
import javax.cache.integration.CacheWriterException;
import org.junit.jupiter.api.Test;

final class WriteBehindContractTest extends Contract {
  private static final Duration NEVER_IN_A_TEST = Duration.ofHours(1);

  private CollisionConfiguration<Integer, String> behind(Duration delay) {
    return backed().setWriteBehind(delay);
  }

  @Test
  void writesAreCoalescedAndFlushedOnClose() {
    backend.rows.put(3, "old");
    Cache<Integer, String> cache = create(behind(NEVER_IN_A_TEST));
    cache.put(1, "a");
    cache.putAll(Map.of(1, "b", 2, "b"));
    cache.replace(1, "c");
    cache.removeAll(Set.of(2, 3));
    assertThat(backend.calls).isEmpty();

    manager.destroyCache(cache.getName());

    assertThat(backend.calls).containsExactlyInAnyOrder("write 1=c", "delete 2", "delete 3");
    assertThat(backend.closes).hasValue(1);
  }

  @Test
  void aWriteGoesOutAfterItsDelay() {
    Cache<Integer, String> cache = create(behind(Duration.ofMillis(20)));

    for (int key = 0; key < 2; key++) {
      int expected = key + 1;
      cache.put(key, "v");
      Threads.await("the write", () -> backend.rows.size() == expected);
    }
  }

  @Test
  void aFullBatchGoesOutAtOnce() {
    Cache<Integer, String> cache = create(behind(NEVER_IN_A_TEST).setWriteBehindBatchSize(5));

    fill(cache, 0, 7);

    Threads.await("a batch", () -> backend.rows.size() >= 5);
    assertThat(backend.rows).containsOnlyKeys(keys(0, 5));
  }

  @Test
  void aLoadSeesPendingWrites() {
    backend.rows.putAll(Map.of(1, "old", 2, "old", 3, "old"));
    Cache<Integer, String> cache = create(behind(NEVER_IN_A_TEST));
    cache.put(1, "new");
    cache.remove(2);
    List<Function<Integer, String>> loads =
        List.of(
            cache::get,
            key -> cache.getAll(Set.of(key, 3)).get(key),
            key -> cache.invoke(key, (entry, none) -> entry.getValue()),
            key -> Internals.nativeFace(cache).getFuture(key, k -> completedFuture("old")).join());

    for (Function<Integer, String> load : loads) {
      cache.clear();
      assertThat(load.apply(1)).isEqualTo("new");
      assertThat(load.apply(2)).isNull();
    }
  }

  @Test
  void aWriteDuringAFlushOfItsKeyFollowsIt() {
    Cache<Integer, String> cache = create(behind(Duration.ofMillis(1)));
    backend.beforeWrite = key -> gate.pass();
    cache.put(1, "first");
    gate.awaitArrivals(1);
    cache.clear();
    assertThat(cache.get(1)).isEqualTo("first");

    cache.put(1, "second");
    gate.open();
    manager.destroyCache(cache.getName());

    assertThat(backend.calls).containsExactly("write 1=first", "write 1=second");
  }

  @Test
  void theWriterGetsTheValueAsItWasPut() {
    Backend<Box, Box> boxes = new Backend<>();
    Cache<Box, Box> cache =
        create(backed(this.<Box, Box>configuration(), boxes).setWriteBehind(NEVER_IN_A_TEST));
    Box key = new Box(1);
    Box value = new Box(2);
    cache.put(key, value);
    key.spoil();
    value.spoil();

    manager.destroyCache(cache.getName());

    assertThat(boxes.rows).isEqualTo(Map.of(new Box(1), new Box(2)));
  }

  @Test
  void aFullQueueMakesCallersWait() {
    Cache<Integer, String> cache = create(behind(NEVER_IN_A_TEST).setWriteBehindQueueSize(3));
    backend.beforeWrite = key -> gate.pass();

    Task<Object> writer = Threads.run(() -> fill(cache, 0, 10)).awaitParked();
    gate.awaitArrivals(1);
    assertThat(size(cache)).isLessThanOrEqualTo(4);
    gate.open();
    writer.join();
    manager.destroyCache(cache.getName());

    assertThat(backend.rows).containsOnlyKeys(keys(0, 10));
  }

  @Test
  void anOutageLosesNothingAndRefusesWritesOnceTheQueueIsFull() {
    Cache<Integer, String> cache = create(behind(Duration.ofMillis(1)).setWriteBehindQueueSize(3));
    backend.beforeWrite = key -> failing();

    assertThatThrownBy(() -> fill(cache, 0, 10))
        .isInstanceOf(CacheWriterException.class)
        .hasRootCause(FAILURE);
    Map<Integer, String> accepted = contents(cache);
    backend.beforeWrite = key -> {};

    Threads.await("the retries", () -> backend.rows.equals(accepted));
    assertThat(accepted).hasSizeBetween(3, 4);
    assertThat(warnings.messages()).singleElement().asString().contains("tried again");
  }

  @Test
  void writesThatAreAlwaysRefusedHoldUpNoOtherAndAreReportedOnClose() {
    assumeTrue(storage == Storage.HEAP, "Giving up takes seconds, and no store has a part in it");
    Cache<Integer, String> cache = create(behind(NEVER_IN_A_TEST));
    backend.beforeWrite =
        key -> {
          if ((int) key < 40) {
            failing();
          }
        };
    fill(cache, 0, 50);

    cache.close();

    assertThat(backend.rows).containsOnlyKeys(keys(40, 50));
    assertThat(warnings.messages()).last().asString().contains("40 writes are lost");
  }

  @Test
  void cacheAndBackingStoreAgreeAfterARace() {
    Cache<Integer, String> cache =
        create(behind(Duration.ofMillis(1)).setWriteBehindBatchSize(4).setWriteBehindQueueSize(6));
    Threads.race(
        3,
        thread -> {
          Random random = new Random(thread);
          for (int i = 0; i < 200; i++) {
            switch (random.nextInt(4)) {
              case 0 -> cache.remove(random.nextInt(10));
              case 1 -> cache.get(random.nextInt(10));
              default -> cache.put(random.nextInt(10), thread + "/" + i);
            }
          }
        });
    Map<Integer, String> cached = contents(cache);

    manager.destroyCache(cache.getName());

    assertThat(backend.rows).isEqualTo(cached);
  }
}
