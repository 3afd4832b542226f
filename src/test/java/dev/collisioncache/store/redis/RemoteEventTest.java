package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.Internals;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import redis.clients.jedis.Jedis;

class RemoteEventTest {
  @RegisterExtension final Nodes nodes = new Nodes();

  @Test
  void eachNodeHearsEachChangeOnce() {
    Cache<String, Integer> silent = nodes.open();
    Cache<String, Integer> first = nodes.open();
    List<Heard<String, Integer>> listeners = List.of(new Heard<>(first), new Heard<>(nodes.open()));
    silent.put("k", 1);
    first.put("k", 2);
    silent.invoke("k", Nodes::increment);
    silent.putIfAbsent("k", 9);
    first.remove("k");
    silent.remove("k");
    silent.putAll(Map.of("k", 4));
    silent.clear();
    silent.put("k", 5);
    for (Heard<String, Integer> heard : listeners) {
      assertThat(heard.await(6))
          .containsExactly(
              "CREATED k null>1",
              "UPDATED k 1>2",
              "UPDATED k 2>3",
              "REMOVED k 3>3",
              "CREATED k null>4",
              "CREATED k null>5");
    }
  }

  @Test
  void ownAndOthersChangesOfOneKeyComeInOrder() {
    List<Cache<String, Integer>> caches = List.of(nodes.open(), nodes.open());
    List<Heard<String, Integer>> listeners = caches.stream().map(Heard::new).toList();
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 100; i++) {
            caches.get(thread % 2).invoke("k", Nodes::increment);
          }
        });
    List<String> updates =
        IntStream.range(1, 400).mapToObj(i -> "UPDATED k " + i + ">" + (i + 1)).toList();
    for (Heard<String, Integer> heard : listeners) {
      assertThat(heard.await(400).subList(1, 400)).isEqualTo(updates);
    }
  }

  @Test
  void anOwnEventFollowsAnEarlierOneThatIsStillQueued() {
    Cache<String, Integer> other = nodes.open();
    Cache<String, Integer> cache = nodes.open();
    Gate busy = new Gate();
    Heard<String, Integer> heard =
        new Heard<>(
            cache,
            event -> {
              if (event.getKey().equals("slow")) {
                busy.pass();
              }
            });
    other.put("slow", 0);
    busy.awaitArrivals(1);
    other.put("k", 1);
    cache.put("k", 2);
    assertThat(heard.events()).containsExactly("CREATED k null>1", "UPDATED k 1>2");
    busy.open();
  }

  @Test
  void aListenerMayUseTheCacheAndSeesNoOlderValue() {
    Cache<String, Integer> other = nodes.open();
    Cache<String, Integer> cache = nodes.open();
    other.put("k", 1);
    readNear(cache, "k");
    Heard<String, Integer> heard =
        new Heard<>(
            cache,
            event -> {
              if (event.getValue() == 2) {
                cache.put("k", cache.get("k") * 10);
              }
            });
    other.put("k", 2);
    assertThat(heard.await(2)).containsExactlyInAnyOrder("UPDATED k 1>2", "UPDATED k 2>20");
  }

  @Test
  void anIdleCacheReportsEachExpiryOnceOnEveryNode() {
    Cache<String, Integer> writer = nodes.open(s -> s.setExpireAfterWrite(Duration.ofMillis(100)));
    List<Heard<String, Integer>> listeners =
        List.of(new Heard<>(nodes.open()), new Heard<>(nodes.open()));
    writer.put("k", 1);
    listeners.get(0).await(2);
    Internals.nativeFace(writer).put("k", 2, Duration.ofHours(1));
    for (Heard<String, Integer> heard : listeners) {
      assertThat(heard.await(3))
          .containsExactly("CREATED k null>1", "EXPIRED k 1>1", "CREATED k null>2");
    }
  }

  @Test
  void entriesFromBeforeTheListenerAreAdoptedWithoutTheirValues() {
    RedisServer server = nodes.own(RedisServer.start());
    Jedis redis = nodes.own(server.client());
    Cache<Object, byte[]> cache = nodes.open(server.uri());
    cache.put("eternal", new byte[1 << 20]);
    for (int id = 0; id < 2; id++) {
      Object key = new KeysTest.Colliding(id, "");
      Internals.nativeFace(cache).put(key, new byte[1 << 20], Duration.ofMinutes(10));
    }
    long before = server.bytesSent();
    new Heard<>(cache);
    await("both are indexed", () -> redis.zcard(nodes.prefix() + "deadlines") == 2);
    assertThat(server.bytesSent() - before).isLessThan(1 << 19);
    assertThat(redis.keys(nodes.prefix() + "[ew]:*#*"))
        .hasSize(3)
        .allMatch(name -> redis.pttl(name) > Duration.ofMinutes(10).toMillis());
  }

  @Test
  void anEntryWrittenWhileTheListenerWasCutOffStillExpiresWithAnEvent() {
    nodes.own(new Warnings());
    Relay relay = nodes.own(new Relay(RedisServer.shared()));
    Jedis redis = nodes.own(RedisServer.shared().client());
    Cache<String, Integer> writer = nodes.open();
    Internals.nativeFace(writer).put("earlier", 0, Duration.ofHours(1));
    Heard<String, Integer> heard = new Heard<>(nodes.open(relay.uri()));
    await("the first adoption is over", () -> redis.del(nodes.prefix() + "deadlines") == 1);
    relay.refuse();
    await("nobody listens", () -> redis.pubsubChannels(nodes.prefix() + "*").isEmpty());
    Internals.nativeFace(writer).put("k", 1, Duration.ofMinutes(10));
    relay.resume();
    await("the entry is indexed", () -> redis.zcard(nodes.prefix() + "deadlines") == 2);

    // Ten minutes pass.
    String name = redis.zrange(nodes.prefix() + "deadlines", 0, 0).iterator().next();
    redis.setrange(RedisLayout.bytes(name), 1, new byte[Double.BYTES]);
    redis.zadd(nodes.prefix() + "deadlines", 0, name);
    assertThat(heard.await(1)).containsExactly("EXPIRED k 1>1");
  }

  @Test
  void anEvictionListenerDownloadsNoChanges() {
    RedisServer server = nodes.own(RedisServer.start());
    Cache<String, byte[]> writer = nodes.open(server.uri());
    List<String> evicted = new CopyOnWriteArrayList<>();
    nodes.<String, byte[]>open(
        server.uri(),
        s ->
            s.setEvictionListenerFactory(
                () -> (key, value, cause) -> evicted.add(cause + " " + key)));
    long before = server.bytesSent();
    writer.put("large", new byte[1 << 20]);
    Internals.nativeFace(writer).put("brief", new byte[1], Duration.ofMillis(1));
    await("the expiry is heard", () -> evicted.contains("EXPIRED brief"));
    assertThat(server.bytesSent() - before).isLessThan(1 << 19);
  }

  @Test
  void anErrorInAListenerCostsOnlyItsEvent() {
    nodes.own(new Warnings());
    Cache<String, Integer> other = nodes.open();
    Heard<String, Integer> heard =
        new Heard<>(
            nodes.open(),
            event -> {
              if (event.getValue() == 1) {
                throw new StackOverflowError();
              }
            });
    other.put("k", 1);
    other.put("k", 2);
    assertThat(heard.await(1)).containsExactly("UPDATED k 1>2");
  }

  @Test
  void anotherDatabaseIsNotHeard() {
    String uri = RedisServer.shared().uri();
    Heard<String, Integer> heard = new Heard<>(nodes.open(uri + "/1"));
    nodes.open(uri + "/2").put("k", 2);
    nodes.open(uri + "/1").put("k", 1);
    assertThat(heard.await(1)).containsExactly("CREATED k null>1");
  }
}
