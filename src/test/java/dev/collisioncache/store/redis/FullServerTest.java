package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.loadingFrom;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.RedisFailureMode;
import dev.collisioncache.testing.Backend;
import dev.collisioncache.testing.Warnings;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.integration.CompletionListenerFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import redis.clients.jedis.Jedis;

/** A server that has reached {@code maxmemory} under {@code noeviction}. */
class FullServerTest {
  @RegisterExtension final Nodes nodes = new Nodes();
  private final Warnings warnings = nodes.own(new Warnings());
  private final RedisServer server = nodes.own(RedisServer.start());
  private final Jedis redis = nodes.own(server.client());

  @Test
  void refusesPutsButServesReadsAndEveryKindOfRemoval() {
    Cache<Object, Integer> cache = nodes.open(server.uri());
    Cache<Object, Integer> listening = nodes.open(server.uri());
    Heard<Object, Integer> heard = new Heard<>(listening);
    cache.putAll(CoherenceTest.numbers(10));
    IntStream.range(0, 2).forEach(id -> cache.put(new KeysTest.Colliding(id, ""), id));
    heard.await(12);
    fill();

    assertThatThrownBy(() -> cache.put(0, 1))
        .isInstanceOf(CacheException.class)
        .hasMessageContainingAll(server.address(), "OOM");
    assertThatThrownBy(() -> Nodes.incrementAt(cache, 0)).hasMessageContaining("OOM");
    assertThat(cache.get(0)).isEqualTo(0);
    assertThat(cache.<Integer>invoke(0, (entry, unused) -> entry.getValue())).isEqualTo(0);
    assertThat(cache.<Boolean>invoke(new KeysTest.Colliding(2, ""), (entry, x) -> entry.exists()))
        .isFalse();
    assertThat(cache.get(new KeysTest.Pair("of a new", "class"))).isNull();
    assertThat(cache.remove(1)).isTrue();
    assertThat(listening.remove(2)).isTrue();
    assertThat(listening.getAndRemove(3)).isEqualTo(-3);
    assertThat(listening.remove(4, -4)).isTrue();
    listening.removeAll();
    assertThat(heard.await(24)).hasSize(24);
    cache.clear();
    assertThat(redis.keys("*:e:*")).isEmpty();
  }

  @Test
  void opensANewCacheAndMovesDeadlines() {
    Consumer<CollisionConfiguration<String, Integer>> sliding =
        settings -> settings.setExpireAfterAccess(Duration.ofHours(1));
    Internals.nativeFace(nodes.<String, Integer>open(server.uri()))
        .put("k", 1, Duration.ofHours(2));
    redis.del(nodes.prefix() + "format");
    fill();
    assertThat(nodes.open(server.uri(), sliding).get("k")).isEqualTo(1);
    assertThat(redis.ttl(redis.keys("*:e:*").iterator().next())).isBetween(1L, 3600L);
  }

  @Test
  void aLoadIsReturnedThoughItCannotBeStored() throws Exception {
    Cache<Integer, Integer> cache = nodes.open(server.uri(), loadingFrom(() -> 7));
    cache.put(0, 0);
    fill();
    assertThat(cache.get(1)).isEqualTo(7);
    assertThat(cache.getAll(Set.of(2, 3))).isEqualTo(Map.of(2, 7, 3, 7));
    assertThat(cache.<Integer>invoke(4, (entry, unused) -> entry.getValue())).isEqualTo(7);
    CompletionListenerFuture reloaded = new CompletionListenerFuture();
    cache.loadAll(Set.of(0), true, reloaded);
    reloaded.get();
    assertThat(redis.keys("*:[eg]:*")).isEmpty();
    assertThat(warnings.messages()).singleElement().asString().contains("OOM");
  }

  @Test
  void aValueThatTheWriterHasReplacedDoesNotStay() {
    Backend<String, Integer> backend = new Backend<>();
    Cache<String, Integer> cache = nodes.open(server.uri(), Nodes.writingTo(backend));
    cache.put("k", 1);
    fill();
    assertThatThrownBy(() -> cache.put("k", 2)).hasMessageContaining("OOM");
    assertThat(backend.rows).containsEntry("k", 2);
    assertThat(cache.get("k")).isNull();
  }

  @Test
  void aCacheThatMissesOnFailureDropsTheOldValueInstead() {
    Cache<String, Integer> cache =
        nodes.open(server.uri(), settings -> settings.setRedisOnFailure(RedisFailureMode.MISS));
    cache.putAll(Map.of("put", 1, "invoke", 1, "kept", 1));
    fill();
    cache.put("put", 2);
    assertThat(Nodes.incrementAt(cache, "invoke")).isEqualTo(2);
    assertThat(cache).extracting(Cache.Entry::getKey).containsExactly("kept");
  }

  private void fill() {
    redis.configSet("maxmemory", "1");
  }
}
