package dev.collisioncache.contract;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.RemovalListener;
import dev.collisioncache.testing.Threads;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import javax.cache.Cache;
import javax.cache.integration.CacheLoaderException;
import org.junit.jupiter.api.Test;

/** Futures, refreshes, removal listeners and times to live, on every store. */
final class NativeContractTest extends Contract {
  private static final Duration MINUTE = Duration.ofMinutes(1);

  private CollisionCache<Integer, String> open(CollisionConfiguration<Integer, String> settings) {
    return Internals.nativeFace(create(settings));
  }

  @Test
  void callersShareOneFutureLoadWhichStartsOnTheFirstOnesThread() {
    CollisionCache<Integer, String> cache = open(plain());
    CompletableFuture<String> fetch = new CompletableFuture<>();
    List<Thread> calls = new ArrayList<>();
    Function<Integer, CompletableFuture<String>> loader =
        key -> {
          calls.add(Thread.currentThread());
          return fetch;
        };

    CompletableFuture<String> first = cache.getFuture(1, loader);
    CompletableFuture<String> second = cache.getFuture(1, loader);
    Threads.Task<String> blocking = Threads.call(() -> cache.get(1, key -> "unused")).awaitParked();
    first.cancel(true);
    fetch.complete("a");

    assertThat(List.of(second.join(), blocking.join())).containsOnly("a");
    assertThat(calls).containsExactly(Thread.currentThread());
    assertThat(cache.getIfPresent(1)).isEqualTo("a");
    assertThat(cache.statistics().loads()).isEqualTo(1);
    assertThat(cache.statistics().totalLoadTime()).isPositive();
  }

  @Test
  void aFailedFutureIsWrappedOnceAndNotCached() {
    CollisionCache<Integer, String> cache = open(plain());
    List<Function<Integer, CompletionStage<String>>> loaders =
        List.of(
            key -> failedFuture(FAILURE),
            key -> completedFuture("").thenApply(none -> failing()),
            key -> completedFuture(failing()));

    for (Function<Integer, CompletionStage<String>> loader : loaders) {
      assertThatThrownBy(cache.getFuture(1, loader)::join)
          .cause()
          .isInstanceOf(CacheLoaderException.class)
          .cause()
          .isSameAs(FAILURE);
    }
    assertThat(cache.getFuture(1, key -> completedFuture(null)).join()).isNull();
    assertThat(cache.size()).isZero();
    assertThat(cache.statistics().loadFailures()).isEqualTo(3);
  }

  @Test
  void aRemovalWinsOverAFutureLoad() {
    CollisionCache<Integer, String> cache = open(plain());
    CompletableFuture<String> fetch = new CompletableFuture<>();
    CompletableFuture<String> result = cache.getFuture(1, key -> fetch);

    cache.remove(1);
    fetch.complete("stale");

    assertThat(result.join()).isEqualTo("stale");
    assertThat(cache.containsKey(1)).isFalse();
  }

  @Test
  void getAllAsyncMakesOneBulkFetchInTheBackground() {
    CollisionCache<Integer, String> cache = open(backed());
    cache.put(1, "present");
    backend.onLoad = key -> gate.passWith(key == 2 ? "loaded" : null);

    CompletableFuture<Map<Integer, String>> all = cache.getAllAsync(List.of(1, 2, 3));
    gate.open();

    assertThat(all.join()).isEqualTo(Map.of(1, "present", 2, "loaded"));
    assertThat(backend.calls).containsExactly("write 1=present", "loadAll [2, 3]");
  }

  @Test
  void refreshesFetchAfterTheyWereAskedFor() {
    CollisionCache<Integer, String> cache = open(backed());
    cache.put(1, "old");
    backend.onLoad = key -> gate.passWith(backend.rows.get(key));
    CompletableFuture<String> early = cache.refresh(1);
    gate.awaitArrivals(1);
    backend.rows.put(1, "new");

    CompletableFuture<String> late = cache.refresh(1);
    assertThat(cache.get(1)).isEqualTo("old");
    gate.open();

    assertThat(List.of(early.join(), late.join(), cache.get(1)))
        .containsExactly("old", "new", "new");
    backend.rows.clear();
    assertThat(cache.refresh(1).join()).isNull();
    assertThat(cache.containsKey(1)).isFalse();
    assertThatThrownBy(() -> open(plain()).refresh(1)).hasMessageContaining("needs a loader");
  }

  @Test
  void aRemovalListenerHearsOfEachValueThatLeaves() {
    Queue<String> heard = events;
    RemovalListener<Integer, String> listener =
        (key, value, cause) -> {
          heard.add(cause + " " + value);
          failing();
        };
    CollisionCache<Integer, String> cache = open(plain().setRemovalListenerFactory(() -> listener));

    cache.put(1, "a");
    cache.put(1, "b");
    cache.remove(1);
    cache.put(2, "c");
    cache.removeAll();
    cache.put(3, "d", MINUTE);
    clock.advance(MINUTE);

    Threads.await("the expiry", () -> cache.size() == 0 && warnings.messages().size() == 4);
    assertThat(heard).containsExactly("REPLACED a", "REMOVED b", "REMOVED c", "EXPIRED d");
  }

  @Test
  void anEntrysTimeToLiveCanBeReadAndChanged() {
    Cache<Integer, String> jcache = recording(create(backed()));
    CollisionCache<Integer, String> cache = Internals.nativeFace(jcache);
    cache.put(1, "a");
    assertThat(cache.timeToLive(1)).contains(ChronoUnit.FOREVER.getDuration());

    assertThat(cache.setTimeToLive(1, MINUTE.multipliedBy(3))).isTrue();
    assertThat(cache.setTimeToLive(2, MINUTE)).isFalse();
    clock.advance(MINUTE);

    assertThat(cache.timeToLive(1)).contains(MINUTE.multipliedBy(2));
    assertThat(cache.getIfPresent(1)).isEqualTo("a");
    assertThat(events).containsExactly("CREATED 1=a");
    assertThat(backend.calls).containsExactly("write 1=a");
    clock.advance(MINUTE.multipliedBy(2));
    assertThat(cache.timeToLive(1)).isEmpty();
    assertThat(cache.getIfPresent(1)).isNull();
  }

  @Test
  void aSnapshotsEntriesObeyTheExpiryOfTheCacheThatReadsThem() throws IOException {
    CollisionCache<Integer, String> source = open(plain());
    source.put(1, "a", Duration.ofDays(1));
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    source.snapshots().writeEntry(1, Channels.newChannel(bytes));
    CollisionCache<Integer, String> cache = open(plain().setExpireAfterWrite(MINUTE));

    cache
        .snapshots()
        .readEntries(Channels.newChannel(new ByteArrayInputStream(bytes.toByteArray())));

    assertThat(cache.timeToLive(1)).contains(MINUTE);
  }
}
