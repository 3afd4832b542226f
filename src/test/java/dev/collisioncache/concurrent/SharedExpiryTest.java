package dev.collisioncache.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.engine.write.Pipeline;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Threads;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One cache's listeners hold up neither the expiry of other caches nor, by counting, their own. */
@Timeout(90)
final class SharedExpiryTest {
  private static final Duration LIFE = Duration.ofMinutes(1);

  private final ManualClock clock = new ManualClock();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void blockedListenersDelayNoOtherCache(boolean storesKeys) {
    Gate gate = new Gate();
    List<CollisionCache<Long, Long>> stuck = new ArrayList<>();
    Queue<Long> heard = new ConcurrentLinkedQueue<>();
    try (CollisionCache<Long, Long> other =
        expiring().setEvictionListener((k, v, cause) -> heard.add(v)).build()) {
      for (int i = 0; i < 6; i++) {
        stuck.add(
            expiring()
                .setStoreKeys(storesKeys)
                .setEvictionListener((k, v, cause) -> gate.pass())
                .build());
        stuck.get(i).put(1L, 1L);
      }
      clock.advance(LIFE);
      gate.awaitArrivals(stuck.size());

      other.put(7L, 7L);
      clock.advance(LIFE);

      Threads.await("the other cache's expiry", () -> heard.contains(7L));
    } finally {
      gate.open();
      stuck.forEach(CollisionCache::close);
    }
  }

  @Test
  void aListenerThatCountsTheCacheStartsNoSweepOfItsOwn() {
    AtomicReference<CollisionCache<Long, Long>> self = new AtomicReference<>();
    ThreadLocal<Boolean> inside = ThreadLocal.withInitial(() -> false);
    AtomicInteger nested = new AtomicInteger();
    AtomicInteger heard = new AtomicInteger();
    EvictionListener<Long, Long> counting =
        (key, value, cause) -> {
          nested.addAndGet(inside.get() ? 1 : 0);
          inside.set(true);
          self.get().size();
          inside.set(false);
          heard.incrementAndGet();
        };
    try (CollisionCache<Long, Long> cache = expiring().setEvictionListener(counting).build()) {
      self.set(cache);
      LongStream.range(0, 5000).forEach(key -> cache.put(key, key));

      clock.advance(LIFE);

      Threads.await("all expiries", () -> heard.get() == 5000);
      assertThat(nested).hasValue(0);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"HEAP", "OFF_HEAP"})
  void sizeDoesNotCountAnEntryThatTheSweepIsAboutToRemove(Storage storage) {
    Gate keyIsLocked = new Gate();
    InstantSource pausing =
        () -> {
          boolean hasKey =
              Arrays.stream(Thread.currentThread().getStackTrace())
                  .anyMatch(frame -> frame.getClassName().equals(Pipeline.class.getName()));
          if (hasKey) {
            keyIsLocked.pass();
          }
          return clock.instant();
        };
    try (CollisionCache<Long, Long> cache =
        expiring()
            .setStorage(storage)
            .setClock(pausing)
            .setEvictionListener((k, v, cause) -> {})
            .build()) {
      cache.put(1L, 1L);
      clock.advance(LIFE);
      keyIsLocked.awaitArrivals(1);

      Threads.Task<Long> size = Threads.call(cache::size).awaitParked();
      keyIsLocked.open();

      assertThat(size.join()).isZero();
    }
  }

  private CollisionBuilder<Long, Long> expiring() {
    return CollisionCache.<Long, Long>builder().setClock(clock).setExpireAfterWrite(LIFE);
  }
}
