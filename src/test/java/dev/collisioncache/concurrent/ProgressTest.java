package dev.collisioncache.concurrent;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.engine.event.ChangeListener;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import javax.cache.event.EventType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Operations end, and caches stay out of each other's way, under awkward but honest use. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ProgressTest {
  private static final int MANY = 20_000;

  private final ManualClock clock = new ManualClock();
  private final Queue<Runnable> background = new ConcurrentLinkedQueue<>();
  private final AtomicInteger heard = new AtomicInteger();

  private CollisionBuilder<Object, String> expiring() {
    return CollisionCache.<String>withCapacity(MANY)
        .setClock(clock)
        .setExpireAfterWrite(ofMinutes(1));
  }

  private static void fill(CollisionCache<Object, String> cache, int count) {
    for (int key = 0; key < count; key++) {
      cache.put(key, "v");
    }
  }

  private void runBackground() {
    while (!background.isEmpty()) {
      background.remove().run();
    }
  }

  @Test
  void anEntryThatIsReadDuringItsSlowRefreshDoesNotExpire() {
    AtomicReference<CollisionCache<Object, String>> self = new AtomicReference<>();
    CollisionCache<Object, String> cache =
        CollisionCache.<String>withCapacity(10)
            .setClock(clock)
            .setExpireAfterAccess(ofMinutes(4))
            .setRefreshAfterWrite(ofMinutes(1))
            .setExecutor(background::add)
            .setEvictionListener((key, value, cause) -> heard.incrementAndGet())
            .setLoader(
                key -> {
                  clock.advance(ofMinutes(3));
                  String old = self.get().getIfPresent(key);
                  clock.advance(ofMinutes(3));
                  return "after " + old;
                })
            .build();
    self.set(cache);
    cache.put("key", "old");
    clock.advance(ofMinutes(1));
    cache.get("key");

    runBackground();

    assertThat(cache.getIfPresent("key")).isEqualTo("after old");
    assertThat(heard).hasValue(0);
  }

  @Test
  void aLoaderNeedNotWaitForALoadThatIsQueuedBehindIt() {
    CollisionCache<Object, String> cache = expiring().setExecutor(background::add).build();
    Function<Object, String> parent = key -> "parent " + heard.incrementAndGet();
    CompletableFuture<String> child =
        cache.getAsync("child", key -> "child of " + cache.get("parent", parent));
    CompletableFuture<String> queued = cache.getAsync("parent", parent);
    CompletableFuture<String> waiting = cache.getAsync("parent", parent);

    runBackground();

    assertThat(child).isCompletedWithValue("child of parent 1");
    assertThat(queued).isCompletedWithValue("parent 1");
    assertThat(waiting).isCompletedWithValue("parent 1");
    Storages.audit(cache);
  }

  @Test
  void aMissDoesNotWaitForARefreshThatHasNotStarted() {
    CollisionCache<Object, String> cache =
        expiring()
            .setExpireAfterWrite(ofMinutes(10))
            .setRefreshAfterWrite(ofMinutes(1))
            .setExecutor(background::add)
            .setLoader(key -> "load " + heard.incrementAndGet())
            .build();
    cache.put("key", "old");
    clock.advance(ofMinutes(1));
    assertThat(cache.get("key")).isEqualTo("old");
    clock.advance(ofMinutes(9));

    assertThat(cache.get("key")).isEqualTo("load 1");

    runBackground();
    assertThat(heard).hasValue(1);
    Storages.audit(cache);
  }

  @Test
  void aListenerMayAskForTheSizeWhileEverythingExpires() {
    AtomicReference<CollisionCache<Object, String>> self = new AtomicReference<>();
    try (CollisionCache<Object, String> cache =
        expiring()
            .setEvictionListener(
                (key, value, cause) -> {
                  self.get().size();
                  heard.incrementAndGet();
                })
            .build()) {
      self.set(cache);
      fill(cache, MANY);
      clock.advance(ofMinutes(1));

      cache.size();

      Threads.await("every expiry", () -> heard.get() == MANY);
      assertThat(cache.size()).isZero();
    }
  }

  @Test
  void sizeReturnsThoughEntriesExpireAsFastAsTheyAreReleased() {
    AtomicReference<CollisionCache<Object, String>> self = new AtomicReference<>();
    Thread caller = Thread.currentThread();
    try (CollisionCache<Object, String> cache =
        expiring()
            .setEvictionListener(
                (key, value, cause) -> {
                  if (Thread.currentThread().equals(caller)) {
                    self.get().put("next " + heard.incrementAndGet(), "v");
                    clock.advance(ofMinutes(1));
                  }
                })
            .build()) {
      self.set(cache);
      fill(cache, 10);
      clock.advance(ofMinutes(1));

      cache.size();

      assertThat(heard.get()).isLessThanOrEqualTo(10);
    }
  }

  @Test
  void sizeGoesOnWhenAnotherThreadHasReleasedItsWholeBatch() {
    Gate descheduled = new Gate();
    AtomicReference<Thread> slow = new AtomicReference<>();
    record Key(int id, Runnable onHash) {
      @Override
      public boolean equals(Object other) {
        return other instanceof Key key && key.id == id;
      }

      @Override
      public int hashCode() {
        onHash.run();
        return id;
      }
    }
    Runnable onHash =
        () -> {
          if (slow.compareAndSet(Thread.currentThread(), null)) {
            descheduled.pass();
          }
        };
    Gate rest = new Gate();
    AtomicReference<Thread> counter = new AtomicReference<>();
    try (CollisionCache<Object, String> cache =
        expiring()
            .setEvictionListener(
                (key, value, cause) -> {
                  if (heard.incrementAndGet() > MANY / 2
                      && !Thread.currentThread().equals(counter.get())) {
                    rest.pass();
                  }
                })
            .build()) {
      for (int id = 0; id < MANY; id++) {
        cache.put(new Key(id, onHash), "v");
      }
      clock.advance(ofMinutes(1));
      Threads.Task<Long> size =
          Threads.call(
              () -> {
                counter.set(Thread.currentThread());
                slow.set(Thread.currentThread());
                return cache.size();
              });
      descheduled.awaitArrivals(1);
      Threads.Task<Long> other = Threads.call(cache::size);
      rest.awaitArrivals(2);
      descheduled.open();

      long counted = size.join();

      rest.open();
      other.join();
      assertThat(counted).isZero();
    }
  }

  @Test
  void keysThatWereChangedAfterTheirPutStillExpire() {
    try (CollisionCache<Object, String> cache =
        expiring().setEvictionListener((key, value, cause) -> heard.incrementAndGet()).build()) {
      List<List<Integer>> keys = new ArrayList<>();
      for (int id = 0; id < 1000; id++) {
        keys.add(new ArrayList<>(List.of(id)));
        cache.put(keys.get(id), "v" + id);
      }
      keys.forEach(key -> key.add(1));
      clock.advance(ofMinutes(1));

      assertThat(cache.size()).isZero();
      Threads.await("every expiry", () -> heard.get() == 1000);
    }
  }

  @Test
  void aSlowListenerDoesNotKeepAnotherCacheFromExpiring() {
    AtomicBoolean slow = new AtomicBoolean(true);
    try (CollisionCache<Object, String> cache =
        expiring()
            .setEvictionListener(
                (key, value, cause) -> {
                  heard.incrementAndGet();
                  LockSupport.parkNanos(slow.get() ? 10_000_000 : 0);
                })
            .build()) {
      try {
        fill(cache, MANY);
        clock.advance(ofMinutes(1));
        Threads.await("the first expiry", () -> heard.get() > 0);

        awaitExpiryInAnotherCache();
      } finally {
        slow.set(false);
      }
      Threads.await("every expiry", () -> heard.get() == MANY);
    }
  }

  @Test
  void aFullQueueOfEventsDoesNotKeepAnotherCacheFromExpiring() {
    Gate stuck = new Gate();
    try (CollisionCache<Object, String> cache = expiring().build()) {
      fill(cache, MANY);
      Internals.engine(cache).events().add(new GatedListener(stuck));
      clock.advance(ofMinutes(1));
      stuck.awaitArrivals(1);

      awaitExpiryInAnotherCache();

      stuck.open();
      stuck.awaitArrivals(MANY);
    }
  }

  private void awaitExpiryInAnotherCache() {
    AtomicBoolean expired = new AtomicBoolean();
    try (CollisionCache<Object, String> other =
        expiring().setEvictionListener((key, value, cause) -> expired.set(true)).build()) {
      other.put("key", "v");
      clock.advance(ofMinutes(1));
      Threads.await("the other cache's expiry", expired::get);
    }
  }

  @Test
  void longsThatPackTwoNumbersSpreadOverTheBuckets() {
    CollisionCache<Object, String> cache = CollisionCache.<String>withCapacity(MANY).build();
    for (long half = 0; half < MANY; half++) {
      cache.put((half << 32) | half, "v");
    }

    assertThat(cache.size()).isEqualTo(MANY);
    assertThat(cache.occupancy().overflow()).isLessThan(MANY / 20);
  }

  private record GatedListener(Gate gate) implements ChangeListener<Object, String> {
    @Override
    public boolean hears(EventType type) {
      return true;
    }

    @Override
    public boolean isSynchronous() {
      return false;
    }

    @Override
    public void onEvent(EventType type, Object key, String old, String value) {
      gate.pass();
    }

    @Override
    public List<Object> callbacks() {
      return List.of();
    }
  }
}
