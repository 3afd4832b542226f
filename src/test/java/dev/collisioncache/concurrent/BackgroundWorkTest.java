package dev.collisioncache.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import javax.cache.integration.CompletionListener;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;

/** Refreshes, futures, write-behind and expiry, where they meet each other and the callers. */
@Timeout(value = 60, threadMode = ThreadMode.SEPARATE_THREAD)
final class BackgroundWorkTest {
  private static final Duration MINUTE = Duration.ofMinutes(1);
  private static final Duration NEVER_IN_A_TEST = Duration.ofHours(1);

  private final Backend<Integer, String> backend = new Backend<>();
  private final ManualClock clock = new ManualClock();
  private final Gate gate = new Gate();

  /** An executor's tasks, which run when the test says so. */
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();

  @Test
  void aFullWriteQueueHoldsUpNeitherExpiryNorReads() {
    backend.beforeWrite = key -> gate.pass();
    backend.onLoad = key -> "loaded";
    try (CollisionCache<Integer, String> cache =
        builder()
            .setLoader(backend)
            .setWriter(backend)
            .setWriteBehind(NEVER_IN_A_TEST)
            .setWriteBehindQueueSize(2)
            .setStatisticsEnabled(true)
            .setExpireAfterWrite(Duration.ofMillis(100))
            .build()) {
      Task<Object> writer =
          Threads.run(() -> cache.putAll(Map.of(1, "a", 2, "b", 3, "c"))).awaitParked();

      clock.advance(MINUTE);

      Threads.await("the expiries", () -> cache.statistics().expirations() == 3);
      assertThat(cache.get(4)).isEqualTo("loaded");
      assertThat(cache.putIfAbsent(4, "unused")).isFalse();
      writer.awaitParked();
      gate.open();
      writer.join();
    }
  }

  @Test
  void aPutFromInsideAProcessorWaitsForRoomToo() {
    backend.beforeWrite = key -> gate.pass();
    try (CollisionCache<Integer, String> cache =
        builder()
            .setWriter(backend)
            .setWriteBehind(NEVER_IN_A_TEST)
            .setWriteBehindQueueSize(1)
            .build()) {
      cache.put(1, "a");

      Task<Object> writer =
          Threads.call(
              () ->
                  Internals.engine(cache)
                      .loads()
                      .invoke(2, null, (entry, none) -> cache.put(2, "b"), new Object[0]));

      writer.awaitParked();
      gate.open();
      writer.join();
    }
  }

  @Test
  void aQueuedKeyWhoseHashCodeStartsToThrowCostsNoOtherWrite() {
    AtomicBoolean broken = new AtomicBoolean();
    record Key(int id, AtomicBoolean broken) {
      @Override
      public int hashCode() {
        if (broken.get()) {
          throw new IllegalStateException("Failing on purpose");
        }
        return id;
      }

      @Override
      public boolean equals(Object other) {
        return other instanceof Key that && that.id == id;
      }
    }
    Key sound = new Key(2, new AtomicBoolean());
    Backend<Key, String> rows = new Backend<>();
    // The backing store can take the key, once the queue has handed it over.
    rows.beforeWrite = key -> broken.set(false);
    try (CollisionCache<Key, String> cache =
        CollisionCache.<Key, String>builder()
            .setWriter(rows)
            .setWriteBehind(NEVER_IN_A_TEST)
            .build()) {
      cache.put(new Key(1, broken), "a");
      cache.put(sound, "b");
      broken.set(true);
    }

    assertThat(rows.rows).hasSize(2).containsEntry(sound, "b");
  }

  @Test
  void aRefreshDoesNotSettleForAnEarlierOneThatAProcessorHadOvertaken() {
    backend.onLoad = key -> gate.passWith(backend.rows.get(key));
    backend.rows.put(1, "old");
    try (CollisionCache<Integer, String> cache =
        builder().setLoader(backend).setExecutor(tasks::add).build()) {
      cache.put(1, "old");
      CompletableFuture<String> first = cache.refresh(1);
      Task<Object> early = Threads.run(tasks.remove());
      gate.awaitArrivals(1);
      backend.rows.put(1, "new");

      CompletableFuture<String> late =
          Internals.engine(cache)
              .loads()
              .invoke(1, null, (entry, none) -> cache.refresh(1), new Object[0]);
      runTasks();
      gate.open();
      early.join();
      runTasks();

      assertThat(first).isCompletedWithValue("old");
      assertThat(late).isCompletedWithValue("new");
      assertThat(cache.getIfPresent(1)).isEqualTo("new");
    }
  }

  @Test
  void aRefreshDoesNotSettleForOneThatFetchedNothing() {
    backend.rows.put(1, "old");
    try (CollisionCache<Integer, String> cache =
        builder().setLoader(backend).setExecutor(tasks::add).setRefreshAfterWrite(MINUTE).build()) {
      CompletableFuture<String> first = cache.refresh(1);
      CompletableFuture<String> late = cache.refresh(1);
      tasks.remove().run();
      backend.rows.put(1, "new");

      // As a reader does that saw the entry just before the first refresh renewed it.
      clock.advance(MINUTE);
      cache.get(1);
      clock.advance(MINUTE.negated());
      runTasks();

      assertThat(first).isCompletedWithValue("old");
      assertThat(late).isCompletedWithValue("new");
    }
  }

  @Test
  void aRacerThatFindsAValueDoesNotEndItsRefresh() {
    Gate missed = new Gate();
    AtomicInteger hashes = new AtomicInteger();
    backend.onLoad = key -> gate.passWith("new");
    // The racer hashes its key a second time once it has missed.
    Hasher<Integer> pausing = key -> hashes.incrementAndGet() == 2 ? missed.passWith(key) : key;
    try (CollisionCache<Integer, String> cache =
        builder().setLoader(backend).setHasher(pausing).build()) {
      Task<String> racer = Threads.call(() -> cache.getAggressive(1));
      missed.awaitArrivals(1);
      cache.put(1, "old");
      CompletableFuture<String> refresh = cache.refresh(1);
      gate.awaitArrivals(1);

      missed.open();
      assertThat(racer.join()).isEqualTo("old");
      gate.open();

      assertThat(refresh.join()).isEqualTo("new");
      assertThat(cache.getIfPresent(1)).isEqualTo("new");
    }
  }

  @Test
  void anEventLoopThatEndsARefreshDoesNotWaitForAProcessor() {
    CompletableFuture<String> fetch = new CompletableFuture<>();
    try (CollisionCache<Integer, String> cache =
        builder().<Integer>setAsyncLoader(key -> fetch).build()) {
      cache.put(1, "old");
      CompletableFuture<String> refresh = cache.refresh(1);

      cache.asMap().compute(1, (key, old) -> old + Threads.call(() -> fetch.complete("")).join());
      refresh.join();

      assertThat(cache.getIfPresent(1)).isEqualTo("oldtrue");
    }
  }

  @Test
  void aLoadThatAWriteHasRevokedDoesNotWaitForItsWriter() {
    backend.onLoad = key -> gate.passWith("loaded");
    try (CollisionCache<Integer, String> cache =
        builder().setLoader(backend).setWriter(backend).setExecutor(tasks::add).build()) {
      cache.put(1, "old");
      CompletableFuture<String> first = cache.refresh(1);
      Task<Object> refresh = Threads.run(tasks.remove());
      gate.awaitArrivals(1);
      backend.beforeWrite = key -> refresh.join();

      cache
          .asMap()
          .compute(
              1,
              (key, old) -> {
                gate.open();
                refresh.awaitParked();
                return "written";
              });

      assertThat(first).isCompleted();
      assertThat(cache.getIfPresent(1)).isEqualTo("written");
    }
  }

  @Test
  void aQuickLoadAllStillReportsInTheBackground() {
    List<Thread> reporters = new ArrayList<>();
    CompletionListener listener =
        new CompletionListener() {
          @Override
          public void onCompletion() {
            reporters.add(Thread.currentThread());
          }

          @Override
          public void onException(Exception e) {}
        };
    try (CollisionCache<Integer, String> cache =
        builder().setLoader(backend).setExecutor(task -> Threads.run(task).join()).build()) {
      Internals.engine(cache).asyncLoads().loadAll(List.of(1), false, listener);
    }

    assertThat(reporters).singleElement().isNotSameAs(Thread.currentThread());
  }

  @Test
  void eachValueLeavesOnceWhenItsEntryIsEvictedDuringAnUpdate() {
    List<String> heard = new ArrayList<>();
    try (CollisionCache<Integer, String> cache =
        builder()
            .setCapacity(1)
            .<Integer>setRemovalListener((key, value, cause) -> heard.add(cause + " " + value))
            .build()) {
      cache.put(1, "old");

      cache.asMap().computeIfPresent(1, (key, old) -> cache.put(2, "other") ? "new" : null);

      assertThat(heard).containsExactly("EVICTED old", "EVICTED new");
    }
  }

  private CollisionBuilder<Integer, String> builder() {
    return CollisionCache.<Integer, String>builder().setCapacity(100).setClock(clock);
  }

  private void runTasks() {
    for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
      task.run();
    }
  }
}
