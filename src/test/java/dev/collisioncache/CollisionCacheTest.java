package dev.collisioncache;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.testing.GcFinalization;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.testing.Threads;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.channels.Channels;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import javax.cache.integration.CacheLoaderException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What the native API has beyond JCache. */
@Timeout(90)
class CollisionCacheTest {
  private volatile Instant now = Instant.parse("2030-01-01T00:00:00Z");
  private final Queue<Runnable> background = new ArrayDeque<>();
  private final AtomicInteger loads = new AtomicInteger();

  private CollisionBuilder<Object, String> builder() {
    return CollisionCache.<String>withCapacity(100)
        .setClock(() -> now)
        .setExecutor(background::add);
  }

  private void pass(Duration duration) {
    now = now.plus(duration);
  }

  @Test
  void readsExtendAnEntryOnlyUpToItsTimeToLive() {
    CollisionCache<String, String> cache =
        builder().setExpireAfterWrite(ofMinutes(10)).setExpireAfterAccess(ofMinutes(4)).build();
    cache.put("read", "v");
    cache.put("idle", "v");

    for (int reads = 0; reads < 3; reads++) {
      pass(ofMinutes(3));
      assertThat(cache.get("read")).isEqualTo("v");
    }
    assertThat(cache.containsKey("idle")).isFalse();
    pass(ofMinutes(1));
    assertThat(cache.get("read")).isNull();
  }

  @Test
  void anExplicitDeadlineBeatsAComputedOneWhichBeatsTheDefault() {
    CollisionCache<String, String> cache =
        builder()
            .setExpireAfterWrite(ofMinutes(1))
            .setExpireAfter((key, value) -> value.isEmpty() ? null : ofMinutes(value.length()))
            .build();
    cache.put("default", "");
    cache.put("computed", "ab");
    cache.put("explicit", "ab", ofMinutes(3));

    pass(ofMinutes(1));
    assertThat(cache.asMap()).containsOnlyKeys("computed", "explicit");
    pass(ofMinutes(1));
    assertThat(cache.asMap()).containsOnlyKeys("explicit");
    pass(ofMinutes(1));
    assertThat(cache.size()).isZero();
  }

  @Test
  void aPlainPutDropsAnEarlierDeadline() {
    CollisionCache<String, String> cache = builder().build();
    cache.put("a", "1", ofMinutes(1));
    cache.put("a", "2");

    pass(Duration.ofDays(1));
    assertThat(cache.get("a")).isEqualTo("2");
  }

  @Test
  void readersKeepTheOldValueDuringOneRefresh() {
    CollisionCache<String, String> cache = due(key -> "new");

    assertThat(List.of(cache.get("a"), cache.get("a"))).containsExactly("old", "old");
    assertThat(background).hasSize(1);
    background.remove().run();
    assertThat(cache.get("a")).isEqualTo("new");
    assertThat(background).isEmpty();
  }

  @Test
  void aFailedRefreshKeepsTheValue() {
    CollisionCache<String, String> cache = due(this::fail);
    cache.get("a");

    background.remove().run();

    assertThat(loads).hasValue(1);
    assertThat(cache.get("a")).isEqualTo("old");
  }

  @Test
  void aWriteOrRemovalWinsOverARefresh() {
    CollisionCache<String, String> written = due(key -> "new");
    written.get("a");
    written.put("a", "written");
    background.remove().run();
    assertThat(written.getIfPresent("a")).isEqualTo("written");

    CollisionCache<String, String> removed = due(key -> "new");
    removed.get("a");
    removed.remove("a");
    background.remove().run();
    assertThat(removed.getIfPresent("a")).isNull();
  }

  @Test
  void futuresOfOneKeyShareOneLoadButNotTheirCancellation() {
    CollisionCache<String, String> cache = builder().build();
    Function<String, String> loader = key -> key + loads.incrementAndGet();
    CompletableFuture<String> first = cache.getAsync("a", loader, ofMinutes(1));
    CompletableFuture<String> second = cache.getAsync("a", loader);

    first.cancel(true);
    while (!background.isEmpty()) {
      background.remove().run();
    }

    assertThat(second).isCompletedWithValue("a1");
    assertThat(cache.getAsync("a", loader)).isCompletedWithValue("a1");
    pass(ofMinutes(1));
    assertThat(cache.containsKey("a")).isFalse();
  }

  @Test
  void aFailedAsynchronousLoadFailsItsFuture() {
    CollisionCache<String, String> cache = builder().setExecutor(Runnable::run).build();

    assertThatThrownBy(cache.getAsync("a", this::fail)::join)
        .hasCauseInstanceOf(CacheLoaderException.class);
    assertThat(cache.get("a", key -> "later")).isEqualTo("later");
  }

  @Test
  void anExecutorThatRefusesLeavesTheKeyFree() {
    for (RuntimeException refusal :
        List.of(new RejectedExecutionException(), new IllegalStateException())) {
      CollisionCache<String, String> cache =
          builder()
              .setExecutor(
                  task -> {
                    throw refusal;
                  })
              .build();

      assertThatThrownBy(cache.getAsync("a", key -> "v")::join).hasRootCause(refusal);
      cache.engine.audit();
    }
  }

  @Test
  void aggressiveRacersAllFetchAndOneDecodes() {
    CyclicBarrier bothFetching = new CyclicBarrier(2);
    CollisionCache<String, String> cache =
        builder()
            .<String, Integer>setLoader(
                key -> await(bothFetching), (key, raw) -> key + loads.incrementAndGet())
            .build();

    CompletableFuture<String> racer =
        CompletableFuture.supplyAsync(
            () -> cache.getAggressive("a"), task -> new Thread(task).start());

    assertThat(cache.getAggressive("a")).isEqualTo("a1");
    assertThat(racer.join()).isEqualTo("a1");
    assertThat(loads).hasValue(1);
  }

  @Test
  void theWeightStaysWithinItsLimit() {
    List<EvictionCause> causes = new ArrayList<>();
    CollisionCache<Integer, String> cache =
        builder()
            .setWeigher((key, value) -> value.length())
            .setMaxWeight(10)
            .setEvictionListener((key, value, cause) -> causes.add(cause))
            .build();
    for (int key = 0; key < 4; key++) {
      assertThat(cache.put(key, "abc")).isTrue();
    }
    assertThat(cache.occupancy().weight()).isEqualTo(9);

    assertThat(cache.put(3, "x".repeat(11))).isFalse();

    assertThat(cache.containsKey(3)).isFalse();
    assertThat(causes).containsExactly(EvictionCause.CAPACITY, EvictionCause.TOO_LARGE);
  }

  @Test
  void theCapacityChangesBothWays() {
    CollisionCache<Integer, String> cache = builder().setStatisticsEnabled(true).build();
    cache.setCapacity(5000);
    for (int key = 0; key < 5000; key++) {
      cache.put(key, "v");
    }
    assertThat(cache.size()).isEqualTo(5000);

    cache.setCapacity(7);

    assertThat(cache.size()).isEqualTo(7).isEqualTo(cache.capacity());
    assertThat(cache.statistics().evictions()).isEqualTo(4993);
    cache.resetStatistics();
    assertThat(cache.statistics().evictions()).isZero();
    cache.engine.audit();
  }

  @Test
  void aListenerHearsOfExpiryInACacheWithoutKeys() {
    List<String> heard = new CopyOnWriteArrayList<>();
    CollisionCache<String, String> cache =
        builder()
            .setStoreKeys(false)
            .setEvictionListener((key, value, cause) -> heard.add(key + " " + value + " " + cause))
            .build();
    cache.put("a", "a", ofMinutes(1));

    pass(ofMinutes(1));

    assertThat(cache.size()).isZero();
    Threads.await("the sweep, in case it found the entry first", () -> !heard.isEmpty());
    cache.close();
    assertThat(heard).containsExactly("null a EXPIRED");
  }

  @Test
  void aCacheWithoutKeysDoesNotRetainThem() {
    CollisionCache<StringBuilder, String> cache =
        builder()
            .<StringBuilder>setHasher(key -> key.toString().hashCode())
            .setIsValForKey((key, value) -> value.contentEquals(key))
            .<StringBuilder>setLoader(StringBuilder::toString)
            .build();
    StringBuilder key = new StringBuilder("a");
    cache.get(key);
    WeakReference<Object> reference = new WeakReference<>(key);
    key = null;

    GcFinalization.awaitClear(reference);
    assertThat(cache.getIfPresent(new StringBuilder("a"))).isEqualTo("a");
  }

  @Test
  void arraysAreKeysWithAHasher() {
    CollisionCache<byte[], String> cache =
        builder()
            .setHasher(Hasher.byteArrays())
            .<byte[]>setLoader(key -> "v" + loads.incrementAndGet())
            .build();

    assertThat(cache.getAll(List.of(new byte[] {1}, new byte[] {1})).values())
        .containsExactly("v1");
    assertThat(cache.get(new byte[] {1})).isEqualTo("v1");
    assertThat(cache.remove(new byte[] {1})).isTrue();
  }

  @Test
  void longKeysSurviveTheArrivalOfOtherKeys() {
    CollisionCache<Object, String> cache = CollisionCache.<String>withCapacity(100_000).build();
    for (long key = 0; key < 30_000; key++) {
      cache.put(key << 32, "long " + key);
    }
    assertThat(cache.get(0)).isNull();

    for (int key = 0; key < 3; key++) {
      cache.put(key, "int " + key);
      cache.engine.audit();
    }

    assertThat(List.of(cache.get(0), cache.get(0L))).containsExactly("int 0", "long 0");
    assertThat(cache.asMap()).hasSize(30_003).containsEntry(29_999L << 32, "long 29999");
  }

  @Test
  void aLargeCacheStillKnowsItsHottestKeys() {
    CollisionCache<Long, String> cache = CollisionCache.<String>withCapacity(400_000).build();
    for (long key = 0; key < 400_000; key++) {
      cache.put(key, "v");
    }
    for (long read = 0; read < 400_000; read++) {
      assertThat(cache.get(read % 2 == 0 ? read : read % 6)).isEqualTo("v");
    }

    assertThat(cache.hottestKeys(3)).containsExactlyInAnyOrder(1L, 3L, 5L);
  }

  @Test
  void aPutOfTheSameObjectIsStillAPut() {
    int[] weight = {1};
    CollisionCache<Integer, String> cache =
        builder()
            .setWeigher((key, value) -> weight[0])
            .setMaxWeight(1 << 20)
            .setStatisticsEnabled(true)
            .build();
    cache.setCapacity(2000);
    Runnable putAll = () -> IntStream.range(0, 2000).forEach(key -> cache.put(key, "same"));
    putAll.run();
    putAll.run();
    weight[0] = 2;
    putAll.run();
    assertThat(cache.statistics().puts()).isEqualTo(6000);
    assertThat(cache.occupancy().weight()).isEqualTo(4000);

    IntStream.range(0, 2000).forEach(key -> cache.put(key, "same", ofMinutes(1)));
    putAll.run();
    pass(ofMinutes(1));
    assertThat(cache.size()).isEqualTo(2000);
  }

  @Test
  void putOrReplaceNeedsTheExpectedValueOrNone() {
    CollisionCache<String, String> cache = builder().build();

    assertThat(cache.putOrReplace("a", "any", "1")).isTrue();
    assertThat(cache.putOrReplace("a", "other", "2")).isFalse();
    assertThat(cache.putOrReplace("a", "1", "3")).isTrue();
    assertThat(cache.get("a")).isEqualTo("3");
  }

  @Test
  void aSnapshotCarriesTheHottestEntriesAndTheirDeadlines() throws IOException {
    CollisionCache<String, String> source = builder().build();
    source.put("cold", "0");
    source.put("warm", "1", ofMinutes(5));
    source.put("hot", "2");
    for (int reads = 0; reads < 50; reads++) {
      source.get("hot");
      source.get(reads < 5 ? "warm" : "hot");
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    WritableByteChannel out = Channels.newChannel(bytes);
    assertThat(source.snapshots().writeHottestEntries(2, out)).isEqualTo(2);
    assertThat(source.snapshots().writeHottestKeys(2, out)).isEqualTo(2);
    assertThat(source.snapshots().writeEntry("absent", out)).isFalse();
    assertThat(source.snapshots().writeEntry("cold", out)).isTrue();

    CollisionCache<String, String> target = builder().build();
    target.put("cold", "newer");
    ReadableByteChannel in = Channels.newChannel(new ByteArrayInputStream(bytes.toByteArray()));
    assertThat(target.snapshots().readEntries(in)).isEqualTo(2);
    assertThat(target.snapshots().readKeys(in)).containsExactly("hot", "warm");
    assertThat(target.snapshots().readEntries(in)).isZero();
    assertThat(target.snapshots().readEntries(in)).isEqualTo(-1);

    assertThat(target.get("warm")).isEqualTo("1");
    pass(ofMinutes(5));
    assertThat(target.asMap()).containsOnlyKeys("hot", "cold").containsEntry("cold", "newer");
  }

  @Test
  void aHeapCacheHasNoBytes() {
    assertThatThrownBy(builder().build()::bytes)
        .isInstanceOf(UnsupportedOperationException.class)
        .hasMessageContaining("storage=off-heap");
  }

  @Test
  void aClosedCacheSaysSo() {
    CollisionCache<String, String> cache = builder().setName("users").build();
    cache.close();
    cache.close();

    assertThatIllegalStateException()
        .isThrownBy(() -> cache.get("a"))
        .withMessage("Cache 'users' is closed");
  }

  /** Returns a cache whose entry "a" is due for a refresh. */
  private CollisionCache<String, String> due(Function<String, String> loader) {
    CollisionCache<String, String> cache =
        builder().<String>setLoader(loader).setRefreshAfterWrite(ofMinutes(1)).build();
    cache.put("a", "old");
    pass(ofMinutes(1));
    return cache;
  }

  private String fail(String key) {
    loads.incrementAndGet();
    throw new IllegalStateException("The database has no " + key);
  }

  private static int await(CyclicBarrier barrier) {
    try {
      return barrier.await(20, TimeUnit.SECONDS);
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}
