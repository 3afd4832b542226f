package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import java.io.Serializable;
import java.time.DayOfWeek;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import org.hibernate.cache.imitated.EntityKey;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Jedis;

class KeysTest {
  @RegisterExtension final Nodes nodes = new Nodes();
  private final Jedis redis = nodes.own(RedisServer.shared().client());

  record Pair(Object first, Object second) implements Serializable {}

  /** Its note is serialized, but is no part of its identity. */
  record Noted(Object id, Object note) implements Serializable {
    @Override
    public boolean equals(Object other) {
      return other instanceof Noted that && id.equals(that.id);
    }

    @Override
    public int hashCode() {
      return id.hashCode();
    }
  }

  /** Remembers its hash code lazily, in a field that is serialized. */
  static final class Remembering implements Serializable {
    private final DayOfWeek day;
    private int hash;

    Remembering(DayOfWeek day, int hash) {
      this.day = day;
      this.hash = hash;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Remembering that && day == that.day;
    }

    @Override
    public int hashCode() {
      hash = hash == 0 ? day.hashCode() : hash;
      return hash;
    }
  }

  record Colliding(int id, String note) implements Serializable {
    @Override
    public boolean equals(Object other) {
      return other instanceof Colliding that && id == that.id;
    }

    @Override
    public int hashCode() {
      return 42;
    }
  }

  @Test
  void equalKeysWithOtherBytesNameOneEntry() {
    Cache<Object, Integer> writer = nodes.open();
    Cache<Object, Integer> reader = nodes.open();
    String shared = "same";
    String unshared = String.valueOf(shared.toCharArray());
    List<List<Object>> twins =
        List.of(
            List.of(new Pair(shared, shared), new Pair(shared, unshared)),
            List.of(new Noted(1, "a"), new Noted(1, DayOfWeek.MONDAY)),
            List.of(
                new Remembering(DayOfWeek.MONDAY, 0),
                new Remembering(DayOfWeek.MONDAY, DayOfWeek.MONDAY.hashCode())),
            List.of(new Noted(DayOfWeek.MONDAY, "a"), new Noted(DayOfWeek.MONDAY, "b")),
            List.of(List.of(1, DayOfWeek.MONDAY), new ArrayList<>(List.of(1, DayOfWeek.MONDAY))),
            List.of(
                new LinkedHashSet<>(List.of(DayOfWeek.MONDAY, "x")),
                new LinkedHashSet<>(List.of("x", DayOfWeek.MONDAY))));
    for (List<Object> twin : twins) {
      writer.put(twin.get(0), 1);
      assertThat(readNear(reader, twin.get(1))).isEqualTo(1);
      assertThat(Nodes.incrementAt(writer, twin.get(1))).isEqualTo(2);
      await("the copy follows", () -> reader.get(twin.get(0)) == 2);
      assertThat(redis.keys(nodes.prefix() + "[egw]:*")).hasSize(1);
      assertThat(reader.remove(twin.get(1))).isTrue();
      assertThat(writer.get(twin.get(0))).isNull();
    }
  }

  @Test
  void keysWithOneHashCodeStayApart() {
    List<Cache<Colliding, Integer>> caches = List.of(nodes.open(), nodes.open());
    Threads.race(
        4,
        thread -> {
          for (int id = 0; id < 20; id++) {
            caches.get(thread % 2).invoke(new Colliding(id, "by " + thread), Nodes::increment);
          }
        });
    Cache<Colliding, Integer> cache = caches.get(0);
    assertThat(redis.keys(nodes.prefix() + "e:*")).hasSize(20);
    assertThat(cache).hasSize(20).allMatch(entry -> entry.getValue() == 4);

    Colliding last = new Colliding(19, "");
    assertThat(readNear(caches.get(1), last)).isEqualTo(4);
    for (int id = 0; id < 19; id++) {
      assertThat(cache.remove(new Colliding(id, ""))).isTrue();
      assertThat(cache.get(new Colliding(id, ""))).isNull();
    }
    cache.invoke(last, (entry, unused) -> cache.invoke(new Colliding(0, ""), Nodes::increment));
    cache.put(last, 5);
    await("the copy follows", () -> caches.get(1).get(last) == 5);
    assertThat(cache).hasSize(2);
  }

  @Test
  void anEntryDoesNotComeBackAfterRedisEvictedItsWidth() {
    Cache<Colliding, Integer> cache = nodes.open();
    Colliding second = new Colliding(2, "");
    cache.put(new Colliding(1, ""), 1);
    cache.put(second, 2);
    readNear(cache, second);
    redis.del(redis.keys(nodes.prefix() + "w:*").iterator().next());
    await("the copy is dropped", () -> cache.get(second) == null);
    assertThat(Nodes.incrementAt(cache, second)).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void emptyingLeavesOnlyTheFormatKey(boolean byClear) {
    // With an injected clock, deadlines are indexed though nobody listens.
    Cache<Colliding, Integer> cache = nodes.open(s -> s.setClockFactory(ManualClock::new));
    IntStream.range(0, 4).forEach(id -> cache.put(new Colliding(id, ""), id));
    if (byClear) {
      Internals.nativeFace(cache).put(new Colliding(0, ""), 0, Duration.ofHours(1));
      cache.clear();
    } else {
      cache.removeAll();
    }
    assertThat(redis.keys(nodes.prefix() + "*")).containsExactly(nodes.prefix() + "format");
  }

  @Test
  void aKeyThatCannotBeReadCostsOnlyItsEntry() {
    Warnings warnings = nodes.own(new Warnings());
    Cache<Object, Integer> writer = nodes.open();
    Cache<Object, Integer> strict =
        nodes.open(settings -> settings.setSerialFilter("!" + Pair.class.getName()));
    Heard<Object, Integer> heard = new Heard<>(strict);
    writer.put(new Pair(1, 2), 1);
    writer.put("readable", 2);
    assertThat(heard.await(1)).containsExactly("CREATED readable null>2");
    assertThat(strict).extracting(Cache.Entry::getKey).containsExactly("readable");
    writer.put(new Pair(3, 4), 1);
    strict.removeAll();
    assertThat(redis.keys(nodes.prefix() + "e:*")).isEmpty();
    assertThat(warnings.messages()).singleElement().asString().contains("key", "cannot be read");
  }

  @Test
  void applicationsWithOtherPrefixesShareNothing() {
    RedisServer server = nodes.own(RedisServer.start());
    Jedis all = nodes.own(server.client());
    List<String> prefixes = List.of("", "shop:", "shop:eu:", "s*", "[\\?é", nodes.prefix());
    List<Cache<String, String>> caches = new ArrayList<>();
    List<Heard<String, String>> listeners = new ArrayList<>();
    for (String prefix : prefixes) {
      CollisionConfiguration<String, String> settings = Nodes.configuration(server.uri());
      Cache<String, String> cache =
          nodes.newManager().createCache(nodes.name, settings.setRedisPrefix(prefix));
      caches.add(cache);
      listeners.add(new Heard<>(cache));
      cache.put("k", prefix);
    }
    assertThat(all.keys("shop:" + nodes.prefix() + "*")).hasSize(2);
    readNear(caches.get(1), "k");
    nodes.open(server.uri(), settings -> settings.setRedisPrefix("shop:")).put("k", "changed");
    assertThat(listeners.get(1).await(2)).endsWith("UPDATED k shop:>changed");
    caches.get(1).put("k", "shop:");
    for (int i = 0; i < prefixes.size(); i++) {
      assertThat(listeners.get(i).events()).hasSize(i == 1 ? 3 : 1);
      assertThat(caches.get(i)).extracting(Cache.Entry::getValue).containsExactly(prefixes.get(i));
      caches.get(i).getCacheManager().destroyCache(nodes.name);
    }
    assertThat(all.keys("*")).isEmpty();
  }

  @Test
  void theAdviceToDestroyWorksForANodeThatWasRefused() {
    nodes.<String, Long>open(s -> s.setTypes(String.class, Long.class)).put("k", 1L);
    CacheManager manager = nodes.newManager();
    CollisionConfiguration<String, Double> changed =
        Nodes.configuration(RedisServer.shared().uri());
    changed.setTypes(String.class, Double.class);
    assertThatThrownBy(() -> manager.createCache(nodes.name, changed))
        .hasMessageContaining("destroy");
    manager.destroyCache(nodes.name);
    assertThat(manager.createCache(nodes.name, changed)).isEmpty();
  }

  @Test
  void aHibernateKeyThatHoldsAnEnumDrawsOneWarning() {
    Warnings warnings = nodes.own(new Warnings());
    Cache<EntityKey, Integer> cache = nodes.open();
    cache.put(new EntityKey(1L), 1);
    assertThat(warnings.messages()).isEmpty();
    cache.put(new EntityKey(DayOfWeek.MONDAY), 1);
    cache.put(new EntityKey(DayOfWeek.FRIDAY), 1);
    assertThat(warnings.messages()).singleElement().asString().contains("DayOfWeek");
  }

  @Test
  void aHasherDecidesWhichKeysAreEqual() {
    Hasher<String> ignoringCase =
        new Hasher<>() {
          @Override
          public int hash(String key) {
            return key.toLowerCase(Locale.ROOT).hashCode();
          }

          @Override
          public boolean equal(String first, String second) {
            return first.equalsIgnoreCase(second);
          }
        };
    Cache<String, Integer> writer = nodes.open(s -> s.setHasherFactory(() -> ignoringCase));
    Cache<String, Integer> reader = nodes.open(s -> s.setHasherFactory(() -> ignoringCase));
    writer.put("Key", 1);
    assertThat(reader.get("KEY")).isEqualTo(1);
  }

  @Test
  void byteArrayKeysMatchByContent() {
    Cache<byte[], Integer> cache = nodes.open();
    cache.put(new byte[] {'}', 0, -1}, 1);
    assertThat(cache.get(new byte[] {'}', 0, -1})).isEqualTo(1);
    assertThat(cache.iterator().next().getKey()).containsExactly('}', 0, -1);
  }

  @Test
  void noCacheNameReachesAnothersKeys() {
    RedisServer server = nodes.own(RedisServer.start());
    Jedis other = nodes.own(server.client());
    other.set("foreign", "kept");
    CacheManager manager = nodes.newManager();
    List<String> names =
        List.of(
            "*", "a*", "?", "[a]", "\\", "a", "a:", "a:e", "a%3a", "{a}", "{}", "", "ä", "\ud800",
            "A");
    for (String name : names) {
      manager.createCache(name, Nodes.configuration(server.uri())).put("{k}*", name);
    }
    for (int i = 0; i < names.size(); i++) {
      Cache<Object, Object> cache = manager.getCache(names.get(i));
      assertThat(cache).extracting(Cache.Entry::getValue).containsExactly(names.get(i));
      if (i % 2 == 0) {
        cache.clear();
        assertThat(cache).isEmpty();
      }
      manager.destroyCache(names.get(i));
    }
    assertThat(other.keys("*")).containsExactly("foreign");
  }

  @Test
  void otherTypesOrSerializersAreRefusedUntilTheCacheIsDestroyed() {
    Cache<String, Long> first = nodes.open(s -> s.setTypes(String.class, Long.class));
    first.put("k", 1L);
    assertThatThrownBy(
            () -> nodes.<String, Double>open(s -> s.setTypes(String.class, Double.class)))
        .isInstanceOf(CacheException.class)
        .hasMessageContainingAll(nodes.name, "java.lang.Long", "java.lang.Double");
    assertThatThrownBy(
            () ->
                nodes.<String, Long>open(
                    s -> s.setTypes(String.class, Long.class).setCompression(true)))
        .hasMessageContaining("compression=lz4");
    assertThat(first.get("k")).isEqualTo(1);

    Cache<String, Long> second = nodes.open(s -> s.setTypes(String.class, Long.class));
    second.getCacheManager().destroyCache(nodes.name);
    nodes.<String, Double>open(s -> s.setTypes(String.class, Double.class)).put("k", 0.5);
    await(
        "the first node notices",
        () -> catchThrowable(() -> first.get("k")) instanceof CacheException);
  }
}
