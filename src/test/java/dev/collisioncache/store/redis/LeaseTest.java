package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.incrementAt;
import static dev.collisioncache.store.redis.Nodes.loadingFrom;
import static dev.collisioncache.store.redis.RedisServer.await;
import static dev.collisioncache.store.redis.Stalls.despiteStalls;
import static dev.collisioncache.store.redis.Stalls.runDespiteStalls;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.integration.CacheWriter;
import javax.cache.integration.CompletionListenerFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Jedis;

class LeaseTest {
  /** Long enough for a busy machine to renew a lease in time, unless it stalls. */
  private static final Duration SHORT = Duration.ofMillis(2500);

  @RegisterExtension final Nodes nodes = new Nodes();
  private final Jedis redis = nodes.own(RedisServer.shared().client());
  private final Gate gate = new Gate();

  @Test
  void conditionalWritesHaveOneWinner() {
    List<Cache<Integer, Integer>> caches = List.of(nodes.open(), nodes.open());
    AtomicIntegerArray wins = new AtomicIntegerArray(2);
    Threads.race(
        4,
        thread -> {
          Cache<Integer, Integer> cache = caches.get(thread % 2);
          for (int key = 0; key < 50; key++) {
            wins.addAndGet(0, cache.putIfAbsent(key, 0) ? 1 : 0);
            wins.addAndGet(1, cache.replace(key, 0, 1) ? 1 : 0);
          }
        });
    assertThat(wins).containsExactly(50, 50);
  }

  /** Each case waits for seconds, so they run side by side, on keys of their own. */
  @Test
  void holdersThatAreSlowStuckOrDeadlocked() {
    Cache<String, Integer> patient = nodes.open();
    Cache<String, Integer> hasty =
        despiteStalls(
            () -> nodes.open(s -> s.setRedisLease(SHORT).setRedisTimeout(Duration.ofSeconds(3))));
    List<Consumer<String>> cases =
        List.of(
            key -> aSlowProcessorKeepsItsKeyAndOnlyThat(hasty, patient, key),
            key -> aStuckThreadOfAHealthyNodeLosesItsKeyToAWaiter(patient, hasty, key),
            key -> aStuckThreadDoesNotUndoTheRemovalThatTookItsKey(patient, hasty, key),
            key -> nodesThatWaitForEachOtherGetAnException(patient, hasty, key));
    Threads.race(
        cases.size(),
        thread -> runDespiteStalls(() -> cases.get(thread).accept(UUID.randomUUID().toString())));
  }

  private static void aSlowProcessorKeepsItsKeyAndOnlyThat(
      Cache<String, Integer> slow, Cache<String, Integer> other, String key) {
    Gate gate = new Gate();
    Task<Integer> holder = holdAndIncrement(slow, key, gate);
    Task<?> waiter = Threads.run(() -> other.put(key, 10));
    other.put("free", 1);
    assertThat(other.get(key)).isNull();
    RedisServer.shared().awaitMillis(SHORT.toMillis() + 500);
    gate.open();
    assertThat(holder.join()).isEqualTo(1);
    waiter.join();
    assertThat(other.get(key)).isEqualTo(10);
  }

  private static void aStuckThreadOfAHealthyNodeLosesItsKeyToAWaiter(
      Cache<String, Integer> stuck, Cache<String, Integer> other, String key) {
    Gate gate = new Gate();
    Task<Integer> holder = holdAndIncrement(stuck, key, gate);
    other.put(key, 10);
    gate.open();
    assertThatThrownBy(holder::join).hasMessageContaining("Nothing was stored");
    assertThat(stuck.get(key)).isEqualTo(10);
  }

  /** The key is absent before and after, as it would be if Redis had evicted the lease. */
  private static void aStuckThreadDoesNotUndoTheRemovalThatTookItsKey(
      Cache<String, Integer> stuck, Cache<String, Integer> other, String key) {
    Gate gate = new Gate();
    Task<Integer> holder = holdAndIncrement(stuck, key, gate);
    other.remove(key);
    gate.open();
    assertThatThrownBy(holder::join).hasMessageContaining("Nothing was stored");
    assertThat(stuck.get(key)).isNull();
  }

  private static void nodesThatWaitForEachOtherGetAnException(
      Cache<String, Integer> patient, Cache<String, Integer> hasty, String key) {
    Gate gate = new Gate();
    String second = key + " too";
    Task<Integer> first =
        Nodes.startUpTo(
            gate, () -> patient.invoke(key, (e, x) -> incrementAt(patient, gate.passWith(second))));
    Runnable crosswise =
        () -> {
          gate.open();
          incrementAt(hasty, key);
        };
    assertThatThrownBy(() -> incrementAround(hasty, second, crosswise))
        .hasMessageContaining("waiting for each other");
    assertThat(first.join()).isEqualTo(1);
  }

  @Test
  void anEvictedLeaseFailsNoWriteThatNobodyHasRaced() {
    Cache<Object, Integer> cache = nodes.open();
    for (Object key : List.of("exact", new KeysTest.Pair("hashed", 1))) {
      assertThat(incrementAround(cache, key, () -> evict("g:*"))).isEqualTo(1);
      assertThat(incrementAround(cache, key, () -> evict("g:*"))).isEqualTo(2);
      assertThat(cache.get(key)).isEqualTo(2);
      assertThat(incrementAround(cache, key, () -> evict("[eg]:*"))).isEqualTo(3);
      assertThat(cache.get(key)).isIn(3, null);
      cache.put(key, 3);
      cache.invoke(
          key,
          (entry, unused) -> {
            evict("g:*");
            entry.remove();
            return null;
          });
      assertThat(redis.keys(nodes.prefix() + "[eg]:*")).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anEvictedLeaseLosesToAWriteOfAnotherNode(boolean wasPresent) {
    Cache<Object, Integer> cache = nodes.open();
    Cache<Object, Integer> other = nodes.open();
    if (wasPresent) {
      cache.put("k", 1);
    }
    Runnable race =
        () -> {
          evict("g:*");
          other.put("k", 10);
        };
    assertThatThrownBy(() -> incrementAround(cache, "k", race))
        .hasMessageContaining("Nothing was stored");
    assertThat(cache.get("k")).isEqualTo(10);
  }

  @Test
  void anUpdateOfAnEntryThatAnotherNodeHasClearedIsNoUpdate() {
    Cache<Object, Integer> cache = nodes.open();
    Cache<Object, Integer> other = nodes.open();
    cache.put("k", 1);
    Heard<Object, Integer> heard = new Heard<>(cache);
    incrementAround(cache, "k", other::clear);
    assertThat(cache.containsKey("k")).isEqualTo(heard.events().contains("CREATED k null>2"));
    assertThat(other.putIfAbsent("free", 1)).isTrue();
  }

  @Test
  void aLargeLoadSendsNoRenewalsThoughItOutlastsTheLease() {
    RedisServer server = nodes.own(RedisServer.start());
    Consumer<CollisionConfiguration<Integer, Integer>> slow = loadingFrom(() -> gate.passWith(1));
    Cache<Integer, Integer> cache =
        nodes.open(server.uri(), slow.andThen(s -> s.setRedisLease(Duration.ofMillis(100))));
    Set<Integer> keys = CoherenceTest.numbers(10_000).keySet();
    long start = System.nanoTime();
    Task<Map<Integer, Integer>> load = Threads.call(() -> cache.getAll(keys));
    gate.awaitArrivals(1);
    server.awaitMillis(200);
    gate.open();
    assertThat(load.join()).hasSize(keys.size());
    // A read, an opening and a commit for each key. A slow machine adds two renewals a millisecond.
    long millis = (System.nanoTime() - start) / 1_000_000;
    assertThat(server.requests()).isLessThan(4L * keys.size() + 2 * millis);
    assertThat(nodes.own(server.client()).keys("*:e:*")).hasSize(keys.size());
  }

  @Test
  void anErrorUnderALeaseLeavesTheKeyFree() {
    Duration endless = Duration.ofMinutes(10);
    Cache<Object, Integer> cache = nodes.open(settings -> settings.setRedisLease(endless));
    Runnable overflow =
        () -> {
          throw new StackOverflowError();
        };
    assertThat(catchThrowable(() -> incrementAround(cache, "k", overflow))).isNotNull();
    await("the lease has ended", () -> redis.keys(nodes.prefix() + "g:*").isEmpty());
  }

  @Test
  void aStalledNodeLosesItsKeyAndCannotCommit() {
    Relay relay = nodes.own(new Relay(RedisServer.shared()));
    Cache<String, Integer> stalled =
        nodes.open(
            relay.uri(),
            s -> s.setRedisLease(Duration.ofMillis(500)).setRedisTimeout(Duration.ofMinutes(1)));
    Cache<String, Integer> other = nodes.open();
    Task<Integer> holder = holdAndIncrement(stalled);
    relay.holdRequests();
    other.put("k", 10);
    relay.resume();
    gate.open();
    assertThatThrownBy(holder::join)
        .isInstanceOf(CacheException.class)
        .hasMessageContaining("redis-lease");
    assertThat(stalled.get("k")).isEqualTo(10);
  }

  @Test
  void anInterruptEndsAWaitButNoOtherOperation() {
    Cache<String, Integer> cache = nodes.open();
    Task<Integer> holder = holdAndIncrement(nodes.open());
    Thread.currentThread().interrupt();
    cache.put("free", 1);
    Throwable failure = catchThrowable(() -> cache.put("k", 10));
    assertThat(Thread.interrupted()).isTrue();
    assertThat(failure).isInstanceOf(CacheException.class).hasMessageContaining("Interrupted");
    gate.open();
    assertThat(holder.join()).isEqualTo(1);
    assertThat(cache.get("free")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"put", "remove", "removeAll", "clear", "reload"})
  void aChangeOnAnotherNodeWinsOverALoad(String change) throws Exception {
    Cache<String, Integer> loading = nodes.open(loadingFrom(() -> gate.passWith(1)));
    Cache<String, Integer> other = nodes.open(loadingFrom(() -> 2));
    Task<Integer> load = Threads.call(() -> loading.get("k"));
    gate.awaitArrivals(1);
    CompletionListenerFuture reloaded = new CompletionListenerFuture();
    switch (change) {
      case "put" -> other.put("k", 2);
      case "remove" -> other.remove("k");
      case "removeAll" -> other.removeAll();
      case "clear" -> other.clear();
      default -> {
        other.loadAll(Set.of("k"), true, reloaded);
        reloaded.get();
      }
    }
    gate.open();
    load.join();
    assertThat(Internals.nativeFace(loading).getIfPresent("k"))
        .isEqualTo(change.equals("put") || change.equals("reload") ? (Integer) 2 : null);
  }

  @Test
  void ofTwoLoadsTheFirstToEndIsStored() {
    Gate later = new Gate();
    Cache<String, Integer> first = nodes.open(loadingFrom(() -> gate.passWith(1)));
    Cache<String, Integer> second = nodes.open(loadingFrom(() -> later.passWith(2)));
    Task<Integer> early = Threads.call(() -> first.get("k"));
    gate.awaitArrivals(1);
    Task<Integer> late = Threads.call(() -> second.get("k"));
    later.awaitArrivals(1);
    gate.open();
    early.join();
    later.open();
    late.join();
    assertThat(second.get("k")).isEqualTo(1);
    assertThat(redis.keys(nodes.prefix() + "g:*")).isEmpty();
  }

  @Test
  void batchesThatWriteThroughTakeTheirKeysInOneOrder() {
    Map<Integer, Integer> entries = CoherenceTest.numbers(20);
    AtomicInteger batches = new AtomicInteger();
    CacheWriter<Integer, Integer> writer =
        new CacheWriter<>() {
          @Override
          public void writeAll(Collection<Cache.Entry<? extends Integer, ? extends Integer>> all) {
            batches.incrementAndGet();
          }

          @Override
          public void write(Cache.Entry<? extends Integer, ? extends Integer> entry) {}

          @Override
          public void delete(Object key) {}

          @Override
          public void deleteAll(Collection<?> keys) {}
        };
    Threads.race(
        2,
        thread -> {
          Cache<Integer, Integer> cache;
          synchronized (nodes) {
            cache = nodes.open(s -> s.setWriteThrough(true).setCacheWriterFactory(() -> writer));
          }
          for (int i = 0; i < 10; i++) {
            cache.putAll(entries);
          }
        });
    assertThat(batches).hasValue(20);
  }

  private Task<Integer> holdAndIncrement(Cache<String, Integer> cache) {
    return holdAndIncrement(cache, "k", gate);
  }

  private static Task<Integer> holdAndIncrement(
      Cache<String, Integer> cache, String key, Gate gate) {
    return Nodes.startUpTo(gate, () -> incrementAround(cache, key, gate::pass));
  }

  private static <K> int incrementAround(Cache<K, Integer> cache, K key, Runnable meanwhile) {
    return cache.invoke(
        key,
        (entry, unused) -> {
          meanwhile.run();
          return Nodes.increment(entry);
        });
  }

  private void evict(String pattern) {
    assertThat(
            redis.del(
                redis.keys(RedisLayout.bytes(nodes.prefix() + pattern)).toArray(byte[][]::new)))
        .isPositive();
  }
}
