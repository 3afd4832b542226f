package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.loadingFrom;
import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.RedisFailureMode;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Jedis;

/** The setting {@code redis-on-failure=miss}. */
class MissOnFailureTest {
  @RegisterExtension final Nodes nodes = new Nodes();
  private final Warnings warnings = nodes.own(new Warnings());
  private final Relay relay = nodes.own(new Relay(RedisServer.shared()));

  @Test
  void theApplicationStartsAndRunsWhileRedisIsDown() {
    Cache<Object, Integer> other = nodes.open();
    other.put("kept", 1);
    relay.refuse();
    Cache<Object, Integer> cache = open(loadingFrom(() -> 7));
    Heard<Object, Integer> heard = new Heard<>(cache);

    assertThat(cache.get("kept")).isEqualTo(7);
    assertThat(cache.getAll(Set.of("a", "b"))).isEqualTo(Map.of("a", 7, "b", 7));
    assertThat(cache.containsKey("kept")).isFalse();
    assertThat(Nodes.incrementAt(cache, "computed")).isEqualTo(1);
    assertThat(cache).isEmpty();
    assertThat(Internals.nativeFace(cache).size()).isZero();
    assertThat(warnings.messages()).singleElement().asString().contains(relay.address(), "miss");

    relay.resume();
    await("it trusts Redis", () -> cache.containsKey("kept"));
    RedisServer.shared().awaitListener(nodes.prefix());
    other.put("new", 1);
    assertThat(heard.await(1)).containsExactly("CREATED new null>1");
    assertThat(other).hasSize(2);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theKeysOfDroppedWritesAreRemovedBeforeRedisIsTrusted(boolean withWriter) {
    Backend<Object, Integer> backend = new Backend<>();
    Cache<Object, Integer> cache = open(withWriter ? Nodes.writingTo(backend) : settings -> {});
    Cache<Object, Integer> other = nodes.open();
    Object hashed = new KeysTest.Pair(1, 2);
    other.putAll(CoherenceTest.numbers(8));
    other.put(hashed, 0);
    readNear(cache, 0);
    relay.refuse();

    cache.put(0, 10);
    cache.put(hashed, 10);
    cache.putAll(Map.of(1, 10));
    assertThat(cache.remove(2)).isFalse();
    cache.removeAll(Set.of(3));
    assertThat(cache.getAndPut(4, 10)).isNull();
    assertThat(cache.getAndRemove(5)).isNull();
    Nodes.incrementAt(cache, 6);
    assertThat(cache.get(0)).isNull();
    assertThat(backend.rows).hasSize(withWriter ? 5 : 0);
    assertThat(other).hasSize(9);

    relay.resume();
    await("it trusts Redis", () -> cache.containsKey(7));
    assertThat(other).extracting(Cache.Entry::getKey).containsExactly(7);
  }

  @Test
  void conditionalWritesStillThrow() {
    Backend<Object, Integer> backend = new Backend<>();
    List<Cache<Object, Integer>> caches = List.of(open(s -> {}), open(Nodes.writingTo(backend)));
    relay.refuse();
    for (Cache<Object, Integer> cache : caches) {
      for (Runnable write :
          List.<Runnable>of(
              () -> cache.putIfAbsent("k", 1),
              () -> cache.replace("k", 1),
              () -> cache.replace("k", 1, 2),
              () -> cache.getAndReplace("k", 1),
              () -> cache.remove("k", 1))) {
        assertThatThrownBy(write::run)
            .isInstanceOf(CacheException.class)
            .hasMessageContaining(relay.address());
      }
    }
    assertThat(backend.calls).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"clear", "removeAll", "many writes"})
  void theCacheIsClearedAfter(String cause) {
    Cache<Object, Integer> cache = open(settings -> {});
    Cache<Object, Integer> other = nodes.open();
    other.put("k", 1);
    relay.refuse();
    switch (cause) {
      case "clear" -> cache.clear();
      case "removeAll" -> cache.removeAll();
      default -> cache.putAll(CoherenceTest.numbers(StaleKeys.MAX_KEYS + 1));
    }
    relay.resume();
    await("it trusts Redis", () -> Internals.nativeFace(cache).put("marker", 1));
    assertThat(other).extracting(Cache.Entry::getKey).containsExactly("marker");
  }

  @Test
  void readsDoNotWaitForASilentServerOnceItIsKnownToBeDown() {
    Cache<Object, Integer> cache = open(s -> s.setRedisTimeout(Duration.ofMinutes(5)));
    relay.refuse();
    assertThat(cache.get("k")).isNull();
    relay.resume();
    relay.holdReplies();
    relay.cut();
    Threads.run(
            () -> {
              cache.put("k", 1);
              assertThat(cache.get("k")).isNull();
            })
        .join();
    relay.resume();
  }

  @Test
  void aNodeCatchesUpUnderSteadyWritesAndThenStoresThem() {
    Cache<Object, Integer> cache = open(settings -> {});
    relay.refuse();
    Nodes.incrementDuring(
        cache,
        5,
        () -> {
          assertThat(cache.get(0)).isNull();
          relay.resume();
          await("values are stored", () -> Objects.requireNonNullElse(cache.get(0), 0) > 1);
        });
  }

  @Test
  void writersDoNotWaitForARepairThatIsStuck() {
    RedisServer server = nodes.own(RedisServer.start());
    Relay migrating = nodes.own(new Relay(server));
    Jedis redis = nodes.own(server.client());
    Cache<Object, Integer> cache =
        nodes.open(
            migrating.uri(),
            s -> s.setRedisOnFailure(RedisFailureMode.MISS).setRedisTimeout(Duration.ofMinutes(5)));
    cache.putAll(Map.of("first", 1, "second", 1, "kept", 1));
    redis.configSet("min-replicas-to-write", "1");
    cache.remove("first");
    // The answer for a slot that is migrating, to which the removal is sent again and again.
    migrating.rewriteReplies("NOREPLICAS", "TRYAGAIN  ");
    long before = server.requests();
    await("the repair is stuck", () -> server.requests() > before + 10);

    Threads.run(() -> cache.put("second", 2)).join();

    redis.configSet("min-replicas-to-write", "0");
    await("it trusts Redis", () -> cache.containsKey("kept"));
    assertThat(cache).extracting(Cache.Entry::getKey).containsExactly("kept");
  }

  @Test
  void aKeyThatAnotherNodeHoldsIsRemovedAfterItsCommit() {
    Cache<Object, Integer> cache = open(settings -> {});
    Cache<Object, Integer> other = nodes.open();
    other.put("kept", 1);
    relay.refuse();
    cache.remove("k");
    Jedis redis = nodes.own(RedisServer.shared().client());
    other.invoke(
        "k",
        (entry, unused) -> {
          relay.resume();
          byte[] guard = redis.keys(RedisLayout.bytes(nodes.prefix() + "g:*")).iterator().next();
          await("the node waits", () -> RedisLayout.text(redis.get(guard)).contains("next"));
          assertThat(cache.get("kept")).isNull();
          return Nodes.increment(entry);
        });
    await("it trusts Redis", () -> cache.containsKey("kept"));
    assertThat(other.containsKey("k")).isFalse();
  }

  @Test
  void aProcessorThatOutlastsItsLeaseInAnOutageReturns() {
    Cache<Object, Integer> cache = open(s -> s.setRedisLease(Duration.ofMillis(100)));
    Cache<Object, Integer> other = nodes.open();
    other.put("kept", 1);
    Integer result =
        cache.invoke(
            "k",
            (entry, unused) -> {
              relay.refuse();
              other.put("k", 10);
              relay.resume();
              await("it trusts Redis", () -> cache.containsKey("kept"));
              return Nodes.increment(entry);
            });
    assertThat(result).isEqualTo(1);
    await("neither value stays", () -> !other.containsKey("k"));
  }

  @Test
  void closingDuringTheOutageWarnsOfWhatIsLeft() {
    Cache<Object, Integer> cache = open(settings -> {});
    relay.refuse();
    cache.remove("k");
    cache.close();
    assertThat(warnings.messages()).anyMatch(message -> message.contains("clear the cache"));
  }

  @Test
  void aWrongPasswordIsNoOutage() {
    String uri = "redis://nobody:wrong@" + RedisServer.shared().address();
    assertThatThrownBy(() -> nodes.open(uri, s -> s.setRedisOnFailure(RedisFailureMode.MISS)))
        .hasMessageContaining("WRONGPASS");
  }

  private Cache<Object, Integer> open(Consumer<CollisionConfiguration<Object, Integer>> more) {
    return nodes.open(relay.uri(), more.andThen(s -> s.setRedisOnFailure(RedisFailureMode.MISS)));
  }
}
