package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.isNear;
import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.heap.TableOptions;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import dev.collisioncache.testing.Warnings;
import java.io.Serializable;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.integration.CompletionListenerFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.cache.jcache.JCacheCache;
import redis.clients.jedis.Jedis;

class CoherenceTest {
  @RegisterExtension final Nodes nodes = new Nodes();

  @Test
  void nearHitsSendNothingAndShareOnlyImmutableValues() {
    RedisServer server = nodes.own(RedisServer.start());
    Cache<String, Object> cache = nodes.open(server.uri());
    cache.put("fixed", LocalDate.of(2020, 1, 2));
    cache.put("mutable", new ArrayList<>(List.of(1)));
    Object fixed = readNear(cache, "fixed");
    ((List<?>) readNear(cache, "mutable")).clear();
    long calls = server.requests();

    assertThat(cache.get("fixed")).isSameAs(fixed);
    assertThat(cache.get("mutable")).isEqualTo(List.of(1)).isNotSameAs(cache.get("mutable"));
    assertThat(cache.containsKey("fixed")).isTrue();
    assertThat(cache.getAll(Set.of("fixed", "mutable"))).hasSize(2);
    assertThat(server.requests()).isEqualTo(calls).isPositive();
  }

  @Test
  void everyKindOfChangeReachesAnotherNodesCopy() {
    Cache<String, Integer> writer = nodes.open();
    Cache<String, Integer> reader = nodes.open();
    List<Runnable> changes =
        List.of(
            () -> writer.put("k", 2),
            () -> writer.putAll(Map.of("k", 2)),
            () -> writer.replace("k", 1, 2),
            () -> writer.invoke("k", Nodes::increment),
            () -> writer.remove("k"),
            writer::removeAll,
            writer::clear);
    for (Runnable change : changes) {
      writer.put("k", 1);
      await("the first value is near", () -> readNear(reader, "k") == 1);
      change.run();
      Integer changed = writer.get("k");
      assertThat(changed).isIn(2, null);
      await("the change is seen", () -> Objects.equals(reader.get("k"), changed));
    }
  }

  @Test
  void aNodeReadsItsOwnWritesWhileOtherThreadsRefillTheCopy() {
    Cache<String, Integer> cache = nodes.open();
    Cache<String, Integer> other = nodes.open();
    AtomicBoolean done = new AtomicBoolean();
    Threads.race(
        3,
        thread -> {
          int last = 0;
          while (thread > 0 && !done.get()) {
            int seen = Objects.requireNonNullElse((thread == 1 ? cache : other).get("k"), 0);
            assertThat(seen).isGreaterThanOrEqualTo(last);
            last = seen;
            Thread.onSpinWait();
          }
          try {
            for (int i = 1; thread == 0 && i <= 500; i++) {
              cache.put("k", i);
              assertThat(cache.get("k")).isEqualTo(i);
            }
          } finally {
            done.set(true);
          }
        });
    await("no stale copy is left", () -> other.get("k") == 500);
  }

  @Test
  void aReplyThatRacedAnInvalidationIsNotKept() {
    TableOptions<String, Object> options =
        TableOptions.of(100, TableOptions.UNBOUNDED, new Hashing<>(null, 0), Ticker.MONOTONIC);
    NearCache<String> near = new NearCache<>(options, null);
    int hash = options.hashing().hash("k");
    Entry<String> reply = new Entry<>("k", hash, "value", Lifetime.ETERNAL);
    for (Runnable race : List.<Runnable>of(() -> near.invalidate("home"), near::clear)) {
      NearCache.Watch<String> early = near.watch("home");
      race.run();
      NearCache.Watch<String> late = near.watch("home");
      near.unwatch(early, reply);
      assertThat(near.table.get("k", hash)).isNull();
      near.unwatch(late, reply);
      assertThat(near.table.get("k", hash)).isEqualTo("value");
      near.audit();
    }
  }

  @Test
  void aRemovalThatContainsKeyHasShownIsNotUndoneByAnEarlierRead() {
    Cache<String, Object> other = nodes.open();
    Cache<String, Object> cache = nodes.open(uriWithoutInvalidations());
    other.put("k", new Overtaken());
    Overtaken.whileReading(
        () -> cache.get("k"),
        () -> {
          other.remove("k");
          assertThat(cache.containsKey("k")).isFalse();
        });
    assertThat(cache.get("k")).isNull();
  }

  @Test
  void aValueThatALostLoadHasShownIsNotUndoneByAnEarlierRead() {
    Gate loading = new Gate();
    Cache<String, Object> other = nodes.open();
    Cache<String, Object> cache =
        nodes.open(uriWithoutInvalidations(), Nodes.loadingFrom(() -> loading.passWith("loaded")));
    Task<Object> load = Threads.call(() -> cache.get("k"));
    loading.awaitArrivals(1);
    cache.put("k", new Overtaken());
    Overtaken.whileReading(
        () -> cache.get("k"),
        () -> {
          other.put("k", "new");
          loading.open();
          assertThat(load.join()).isEqualTo("new");
        });
    assertThat(cache.get("k")).isEqualTo("new");
  }

  /** Stands for a network that brings them late. */
  private String uriWithoutInvalidations() {
    Relay relay = nodes.own(new Relay(RedisServer.shared()));
    relay.rewriteReplies("invalidate", "overlooked");
    return relay.uri();
  }

  /** A value that stops its reader between Redis's reply and the near cache. */
  private record Overtaken() implements Serializable {
    private static final ThreadLocal<Gate> STOP = new ThreadLocal<>();

    static void whileReading(Runnable read, Runnable meanwhile) {
      Gate gate = new Gate();
      Task<?> reader =
          Threads.run(
              () -> {
                STOP.set(gate);
                read.run();
              });
      gate.awaitArrivals(1);
      meanwhile.run();
      gate.open();
      reader.join();
    }

    private Object readResolve() {
      return STOP.get() == null ? this : STOP.get().passWith(this);
    }
  }

  @Test
  void aCopyWhoseKeyStartsToThrowIsNotLeftBehind() {
    AtomicBoolean broken = new AtomicBoolean();
    Hasher<String> hasher = key -> broken.get() ? Integer.parseInt(key) : 1;
    TableOptions<String, Object> options =
        TableOptions.of(10, TableOptions.UNBOUNDED, new Hashing<>(hasher, 0), Ticker.MONOTONIC);
    NearCache<String> near = new NearCache<>(options, null);
    int hash = options.hashing().hash("k");
    near.unwatch(near.watch("home"), new Entry<>("k", hash, "value", Lifetime.ETERNAL));
    assertThat(near.table.size()).isOne();
    broken.set(true);
    near.invalidate("home");
    broken.set(false);
    assertThat(near.table.get("k", hash)).isNull();
    near.audit();
  }

  @Test
  void flushesOfDataAndScriptsAreSurvived() {
    RedisServer server = nodes.own(RedisServer.start());
    Jedis redis = nodes.own(server.client());
    Cache<String, Integer> cache = nodes.open(server.uri());
    cache.put("k", 1);
    readNear(cache, "k");
    redis.flushAll();
    await("the copy is dropped", () -> cache.get("k") == null);
    redis.scriptFlush();
    assertThat(Nodes.incrementAt(cache, "k")).isEqualTo(1);
    assertThat(redis.exists(nodes.prefix() + "format")).isTrue();
  }

  @Test
  void capacityBoundsOnlyTheNearCopies() {
    Cache<Integer, Integer> cache = nodes.open(settings -> settings.setCapacity(10));
    cache.putAll(numbers(600));
    assertThat(cache.getAll(numbers(600).keySet())).isEqualTo(numbers(600));
    assertThat(Internals.nativeFace(cache).hottestKeys(100)).hasSize(10);
    assertThat(Internals.nativeFace(cache).size()).isEqualTo(600);
    Internals.engine(Internals.nativeFace(cache)).audit();
  }

  @Test
  void bulkOperationsSendManyRequestsBeforeTheFirstReply() {
    RedisServer server = nodes.own(RedisServer.start());
    Relay relay = nodes.own(new Relay(server));
    Gate loading = new Gate();
    Cache<Integer, Integer> plain =
        nodes.open(relay.uri(), s -> s.setRedisTimeout(Duration.ofMinutes(1)));
    CollisionCache<Integer, Integer> cache = Internals.nativeFace(plain);
    Map<Integer, Integer> entries = numbers(100);
    // The first operations also check the format and load the scripts.
    plain.put(0, 0);
    plain.getAndRemove(0);
    settleFormat(plain, 0);
    Consumer<Runnable> assertPipelined =
        operation -> {
          long start = server.requests();
          relay.holdReplies();
          Task<?> task = Threads.run(operation);
          await("all requests have come", () -> server.requests() >= start + entries.size());
          relay.resume();
          task.join();
        };
    long before = server.requests();
    cache.putAll(entries);
    assertThat(server.requests()).isEqualTo(before + 1);
    assertPipelined.accept(
        () -> assertThat(cache.getAllPresent(entries.keySet())).isEqualTo(entries));
    assertPipelined.accept(() -> cache.removeAll(entries.keySet()));
    assertThat(cache.size()).isZero();

    Cache<Integer, Integer> loaded =
        nodes.open(
            relay.uri(),
            settings ->
                settings
                    .setRedisTimeout(Duration.ofMinutes(1))
                    .setRedisLease(Duration.ofMinutes(10))
                    .setCacheLoaderFactory(() -> new FixedLoader<>(() -> loading.passWith(7))));
    CompletionListenerFuture done = new CompletionListenerFuture();
    assertPipelined.accept(() -> loaded.loadAll(entries.keySet(), false, done));
    loading.awaitArrivals(1);
    assertPipelined.accept(loading::open);
    Threads.call(done::get).join();
    assertThat(cache.getAllPresent(entries.keySet()).values()).hasSize(100).containsOnly(7);
  }

  @Test
  void conditionalWritesTakeOneRoundTripAndIgnoreTheNearCopy() {
    RedisServer server = nodes.own(RedisServer.start());
    Cache<String, Integer> cache = nodes.open(server.uri());
    settleFormat(cache, "k");
    cache.getAndRemove("k");
    long before = server.requests();
    assertThat(cache.replace("k", 0)).isFalse();
    assertThat(cache.putIfAbsent("k", 1)).isTrue();
    assertThat(cache.putIfAbsent("k", 0)).isFalse();
    assertThat(cache.replace("k", 2)).isTrue();
    assertThat(cache.replace("k", 0, 0)).isFalse();
    assertThat(cache.replace("k", 2, 3)).isTrue();
    assertThat(cache.getAndReplace("k", 4)).isEqualTo(3);
    assertThat(cache.getAndPut("k", 5)).isEqualTo(4);
    assertThat(cache.remove("k", 0)).isFalse();
    assertThat(cache.getAndRemove("k")).isEqualTo(5);
    assertThat(server.requests()).isEqualTo(before + 10);

    cache.put("k", 1);
    readNear(cache, "k");
    nodes.open(server.uri()).put("k", 2);
    assertThat(cache.remove("k", 1)).isFalse();
    assertThat(cache.remove("k", 2)).isTrue();
  }

  @Test
  void aValueThatCannotBeReadIsAMissAndOneWarning() {
    Warnings warnings = nodes.own(new Warnings());
    Cache<String, Object> writer = nodes.open();
    Cache<String, Object> strict =
        nodes.open(settings -> settings.setSerialFilter("!" + KeysTest.Pair.class.getName()));
    List.of("get", "getAll", "putIfAbsent")
        .forEach(key -> writer.put(key, new KeysTest.Pair(1, 2)));
    assertThat(strict.get("get")).isNull();
    assertThat(strict.getAll(Set.of("getAll"))).isEmpty();
    assertThat(strict.putIfAbsent("putIfAbsent", 1)).isTrue();
    assertThat(writer).extracting(Cache.Entry::getValue).containsExactly(1);
    assertThat(warnings.messages()).hasSize(1);
  }

  /** A node's first such value is met in another way than its later ones. */
  @ParameterizedTest
  @ValueSource(strings = {"replace", "getAndReplace", "getAndRemove", "getAndPut"})
  void aConditionalWriteTakesAValueThatCannotBeReadForAbsent(String operation) {
    nodes.own(new Warnings());
    Cache<String, Object> writer = nodes.open();
    Cache<String, Object> strict =
        nodes.open(
            s -> s.setSerialFilter("!" + KeysTest.Pair.class.getName()).setStatisticsEnabled(true));
    for (String key : List.of("first", "later")) {
      writer.put(key, new KeysTest.Pair(1, 2));
      switch (operation) {
        case "replace" -> assertThat(strict.replace(key, 1)).isFalse();
        case "getAndReplace" -> assertThat(strict.getAndReplace(key, 1)).isNull();
        case "getAndRemove" -> assertThat(strict.getAndRemove(key)).isNull();
        default -> assertThat(strict.getAndPut(key, 1)).isNull();
      }
      assertThat(writer.containsKey(key)).isEqualTo(operation.equals("getAndPut"));
    }
    var stats = Internals.nativeFace(strict).statistics();
    assertThat(List.of(stats.hits(), stats.misses(), stats.puts(), stats.removals()))
        .containsExactly(0L, 2L, operation.equals("getAndPut") ? 2L : 0L, 0L);
  }

  @Test
  void aWriteTakesOneRoundTripAlsoWhileAnotherNodeListens() {
    RedisServer server = nodes.own(RedisServer.start());
    Cache<String, Integer> cache = nodes.open(server.uri());
    cache.putIfAbsent("k", 1);
    Heard<String, Integer> heard = new Heard<>(nodes.open(server.uri()));
    // This one finds out.
    cache.replace("k", 2);
    Jedis redis = nodes.own(server.client());
    redis.slowlogReset();
    redis.configSet("slowlog-log-slower-than", "0");
    assertThat(cache.putIfAbsent("k", 0)).isFalse();
    assertThat(cache.replace("k", 2, 3)).isTrue();
    assertThat(cache.remove("k")).isTrue();
    // Of the scripts, only a write's has a guard among its keys.
    assertThat(redis.slowlogGet(128))
        .filteredOn(entry -> String.join(" ", entry.getArgs()).matches("(?s)EVALSHA .*:g:.*"))
        .hasSize(3);
    assertThat(heard.await(3)).containsExactly("UPDATED k 1>2", "UPDATED k 2>3", "REMOVED k 3>3");
  }

  @Test
  void aHitOfSpringsSynchronizedGetSendsNothing() {
    RedisServer server = nodes.own(RedisServer.start());
    Cache<Object, Object> cache = nodes.open(server.uri());
    JCacheCache spring = new JCacheCache(cache);
    assertThat(spring.get("k", () -> "computed")).isEqualTo("computed");
    await(
        "a copy is near",
        () -> spring.get("k", () -> "again").equals("computed") && isNear(cache, "k"));
    long before = server.requests();
    assertThat(spring.get("k", () -> "again")).isEqualTo("computed");
    assertThat(server.requests()).isEqualTo(before);
  }

  @Test
  void conditionalWritesCompareByEqualsAndNotByBytes() {
    Cache<String, Object> cache = nodes.open();
    cache.put("k", new KeysTest.Noted(1, "one"));
    assertThat(cache.replace("k", new KeysTest.Noted(1, "other"), new AtomicInteger(1))).isTrue();
    assertThat(cache.remove("k", new AtomicInteger(1))).isFalse();
    assertThat(cache.remove("k", new Object())).isFalse();
    assertThat(cache.containsKey("k")).isTrue();
  }

  @Test
  void operationsOnKeysDownloadNoValuesAndAnIteratorOneAtATime() {
    RedisServer server = nodes.own(RedisServer.start());
    Cache<Object, byte[]> cache = nodes.open(server.uri());
    List<Object> keys = List.of("a", "b", new KeysTest.Pair(1, 2));
    keys.forEach(key -> cache.put(key, new byte[1 << 20]));
    long before = server.bytesSent();
    assertThat(cache.iterator().next().getValue()).hasSize(1 << 20);
    assertThat(keys).allMatch(cache::containsKey);
    assertThat(List.copyOf(Internals.nativeFace(cache).asMap().keySet())).hasSameElementsAs(keys);
    cache.removeAll();
    assertThat(cache).isEmpty();
    assertThat(server.bytesSent() - before).isBetween(1L << 20, 3L << 19);
  }

  @Test
  void aServerWithoutTrackingServesEveryReadItself() {
    Warnings warnings = nodes.own(new Warnings());
    RedisServer server =
        nodes.own(RedisServer.start("user default on nopass ~* &* +@all -client +client|setname"));
    Cache<String, Integer> writer = nodes.open(server.uri(), settings -> settings.setCapacity(0));
    assertThat(warnings.messages()).isEmpty();
    Cache<String, Integer> reader = nodes.open(server.uri());
    for (int value = 0; value < 3; value++) {
      writer.put("k", value);
      assertThat(reader.get("k")).isEqualTo(value);
    }
    assertThat(warnings.messages()).singleElement().asString().contains("TRACKING", "capacity=0");
  }

  @Test
  void aValueOverTheEntryLimitRemovesTheOldOne() {
    Cache<String, String> cache = nodes.open(settings -> settings.setMaxEntryBytes(100));
    cache.put("k", "small");
    assertThat(Internals.nativeFace(cache).put("k", "x".repeat(100))).isFalse();
    assertThat(cache.get("k")).isNull();
  }

  static Map<Integer, Integer> numbers(int count) {
    return IntStream.range(0, count).boxed().collect(Collectors.toMap(i -> i, i -> -i));
  }

  /**
   * The first call writes the format key, and Redis reports that on the connection for reads. The
   * report has come when the first read returns, so the second checks the format for the last time.
   */
  private static <K> void settleFormat(Cache<K, ?> cache, K absent) {
    cache.get(absent);
    cache.get(absent);
  }
}
