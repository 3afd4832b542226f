package dev.collisioncache.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import javax.cache.Cache;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A load or a wait that pinned its carrier would keep the other loads from starting. */
@EnabledForJreRange(min = JRE.JAVA_21, disabledReason = "Virtual threads came with Java 21")
@Timeout(value = 120, threadMode = ThreadMode.SEPARATE_THREAD)
final class VirtualThreadTest {
  private static final int THREADS = 10_000;
  private static final int KEYS = 2500;

  @ParameterizedTest
  @ValueSource(strings = {"key", "bucket"})
  void anInterruptedWaiterLeavesItsCarrier(String awaited) {
    assertThat(carriersWhileWaiting(awaited, 60)).contains("free");
  }

  @Test
  void theCheckNoticesAWaiterThatKeepsItsCarrier() {
    assertThat(carriersWhileWaiting("nothing", 1)).contains("pinned");
  }

  private static String carriersWhileWaiting(String awaited, int seconds) {
    List<String> oneCarrier =
        List.of(
            "-Djdk.virtualThreadScheduler.parallelism=1",
            "-Djdk.virtualThreadScheduler.maxPoolSize=1");
    return ChildJvm.run(oneCarrier, CarrierCheck.class, awaited, Integer.toString(seconds));
  }

  @ParameterizedTest
  @MethodSource("dev.collisioncache.testing.Storages#chosen")
  void tenThousandThreadsShareSlowLoads(Storage storage, @TempDir Path directory) throws Exception {
    Gate loading = new Gate();
    Backend<Integer, String> backend = new Backend<>();
    backend.onLoad = key -> loading.passWith("v" + key);
    ExecutorService threads =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    try (CachingProvider provider = new CollisionCachingProvider()) {
      Cache<Integer, String> cache =
          provider
              .getCacheManager()
              .createCache(
                  UUID.randomUUID().toString(),
                  Storages.<Integer, String>configure(storage, directory)
                      .setCacheLoaderFactory(() -> backend)
                      .setReadThrough(true));
      AtomicInteger started = new AtomicInteger();
      List<Future<String>> reads = new ArrayList<>();
      for (int i = 0; i < THREADS; i++) {
        reads.add(threads.submit(() -> cache.get(started.getAndIncrement() % KEYS)));
      }
      loading.awaitArrivals(KEYS);
      Threads.await("all readers", () -> started.get() == THREADS);
      loading.open();

      Map<String, Integer> readers = new HashMap<>();
      for (Future<String> read : reads) {
        readers.merge(read.get(), 1, Integer::sum);
      }
      assertThat(readers).hasSize(KEYS);
      assertThat(readers.values()).containsOnly(THREADS / KEYS);
      assertThat(backend.calls).hasSize(KEYS);
      Storages.audit(cache);
    } finally {
      loading.open();
      threads.shutdown();
    }
  }
}
