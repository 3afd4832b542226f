package dev.collisioncache.concurrent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;

/** Kotlin, Scala and Lombok throw checked exceptions that no signature declares. */
@Timeout(value = 60, threadMode = ThreadMode.SEPARATE_THREAD)
final class UndeclaredExceptionsTest {
  private final IOException checked = new IOException("Failing on purpose");

  /** Neither an Exception nor an Error, like Scala's non-local return. */
  private final Throwable bare = new Throwable("Failing on purpose");

  private final Backend<Integer, String> backend = new Backend<>();
  @AutoClose private final Warnings warnings = new Warnings();

  @Test
  void aWeigherThatFailsALoadLeavesNoKeyLocked() {
    backend.onLoad = key -> "loaded";
    try (CollisionCache<Integer, String> cache =
        builder()
            .setLoader(backend)
            .setExecutor(Runnable::run)
            .setMaxWeight(100)
            .<Integer>setWeigher((key, value) -> sneak(checked))
            .build()) {
      assertThatThrownBy(() -> cache.get(1)).isSameAs(checked);
      assertThatThrownBy(() -> cache.getAll(List.of(2, 3))).isSameAs(checked);
      List<CompletableFuture<?>> futures =
          List.of(
              cache.getAsync(4),
              cache.getAllAsync(List.of(5, 6)),
              cache.refresh(7),
              cache.getFuture(8, key -> CompletableFuture.completedFuture("loaded")));

      assertThat(futures).allMatch(CompletableFuture::isCompletedExceptionally);
      Internals.engine(cache).audit();
    }
  }

  @Test
  void whateverALoaderThrowsReachesItsWaiters() {
    Gate gate = new Gate();
    backend.onLoad = key -> sneak(gate.passWith(bare));
    try (CollisionCache<Integer, String> cache = builder().setLoader(backend).build()) {
      Task<String> first = Threads.call(() -> cache.get(1));
      gate.awaitArrivals(1);
      Task<String> waiter = Threads.call(() -> cache.get(1)).awaitParked();

      gate.open();

      assertThatThrownBy(first::join).cause().isSameAs(bare);
      assertThatThrownBy(waiter::join).cause().isSameAs(bare);
    }
  }

  @Test
  void aWriterThatFailsABatchLeavesNoKeyLocked() {
    backend.beforeWrite = key -> sneak(bare);
    try (CollisionCache<Integer, String> cache = builder().setWriter(backend).build()) {
      assertThatThrownBy(() -> cache.putAll(Map.of(1, "a", 2, "b"))).isSameAs(bare);

      Internals.engine(cache).audit();
    }
  }

  @Test
  void aCallerKeepsTheInterruptThatEndedItsLoaderWriterOrProcessor() {
    InterruptedException interrupt = new InterruptedException();
    backend.onLoad = key -> sneak(interrupt);
    backend.beforeWrite = key -> sneak(interrupt);
    try (CollisionCache<Integer, String> cache =
        builder().setLoader(backend).setWriter(backend).build()) {
      List<Runnable> calls =
          List.of(
              () -> cache.get(1),
              () -> cache.put(1, "a"),
              () -> cache.asMap().compute(1, (key, old) -> sneak(interrupt)));
      for (Runnable call : calls) {
        assertThatThrownBy(call::run).cause().isSameAs(interrupt);
        assertThat(Thread.interrupted()).isTrue();
      }
    }
  }

  @Test
  void aFailingExpiryFunctionIsLogged() {
    try (CollisionCache<Integer, String> cache =
        builder().<Integer>setExpireAfter((key, value) -> sneak(checked)).build()) {
      assertThat(cache.put(1, "a")).isFalse();

      assertThat(warnings.messages()).singleElement().asString().contains("expiry");
    }
  }

  @Test
  void writeBehindOutlivesWhateverItsWriterThrows() {
    AtomicInteger attempts = new AtomicInteger();
    backend.beforeWrite =
        key -> {
          if (attempts.getAndIncrement() == 0) {
            sneak(bare);
          }
        };
    try (CollisionCache<Integer, String> cache =
        builder().setWriter(backend).setWriteBehind(Duration.ofHours(1)).build()) {
      cache.put(1, "a");
    }

    assertThat(backend.rows).isEqualTo(Map.of(1, "a"));
  }

  @Test
  void expiryOutlivesWhateverItsListenerThrows() {
    ManualClock clock = new ManualClock();
    AtomicInteger heard = new AtomicInteger();
    try (CollisionCache<Integer, String> cache =
        builder()
            .setClock(clock)
            .setExpireAfterWrite(Duration.ofMillis(100))
            .<Integer>setEvictionListener(
                (key, value, cause) -> {
                  heard.incrementAndGet();
                  sneak(bare);
                })
            .build()) {
      for (int round = 1; round <= 2; round++) {
        int expected = round;
        cache.put(round, "a");
        clock.advance(Duration.ofMinutes(1));
        // A warning that is not awaited could reach the next test.
        Threads.await(
            "an expiry", () -> heard.get() == expected && warnings.messages().size() == expected);
      }
    }
  }

  private static CollisionBuilder<Integer, String> builder() {
    return CollisionCache.<Integer, String>builder().setCapacity(100);
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private static <T, E extends Throwable> T sneak(Throwable failure) throws E {
    throw (E) failure;
  }
}
