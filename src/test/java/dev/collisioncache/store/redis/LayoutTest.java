package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.StableHash;
import dev.collisioncache.testing.ManualClock;
import dev.collisioncache.testing.Warnings;
import java.nio.ByteBuffer;
import java.time.DayOfWeek;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Jedis;

/** Pins format 1. Nodes of different releases share a server, so no expectation may change. */
class LayoutTest {
  private static final HexFormat HEX = HexFormat.of();

  @RegisterExtension final Nodes nodes = new Nodes();
  private final Jedis redis = nodes.own(RedisServer.shared().client());

  @Test
  void names() {
    RedisLayout layout = new RedisLayout("", "a.B_-9 :{*é");
    EntryLocation exact =
        new EntryLocation(
            RedisLayout.exactHome(RedisLayout.bytes("key")),
            EntryLocation.EXACT,
            ScriptRunner.NONE);
    EntryLocation hashed = new EntryLocation(RedisLayout.hashedHome(-2), 3, ScriptRunner.NONE);
    String prefix = "collision:1:a.B_-9%20%3a%7b%2a%c3%a9:";
    assertThat(
            List.of(
                layout.entry(exact),
                layout.guard(exact),
                layout.entry(hashed),
                layout.width(hashed),
                layout.format(),
                layout.deadlines(),
                layout.channel(2)))
        .map(name -> name.replace(prefix, "~"))
        .containsExactly(
            "~e:{c0cb}=key",
            "~g:{c0cb}=key",
            "~e:{ce77}#fffffffe.3",
            "~w:{ce77}#fffffffe",
            "~format",
            "~deadlines",
            "~changes:2");
  }

  @Test
  void hashesOfKeysThatHoldEnums() {
    StableHash hash = new StableHash();
    assertThat(
            Stream.of(
                    new KeysTest.Pair(DayOfWeek.MONDAY, 7L),
                    List.of(String.class, "a"),
                    Map.of(DayOfWeek.FRIDAY, Set.of(1, 2)),
                    List.of(1, "a"))
                .map(hash::of))
        .containsExactly(924336614, -1731521751, 309591913, List.of(1, "a").hashCode());
  }

  @Test
  void entriesAndFormat() {
    Cache<String, String> cache = openTyped();
    cache.put("key", "v");
    assertThat(HEX.formatHex(redis.get(entry()))).isEqualTo("0076");
    assertThat(redis.hgetAll(nodes.prefix() + "format"))
        .isEqualTo(
            Map.of(
                "encodings",
                "keys: type=java.lang.String, serializer=built-in, compression=none, hasher=none;"
                    + " values: type=java.lang.String, serializer=built-in, compression=none"));

    redis.set(entry(), HEX.parseHex("01" + "7ff0000000000000".repeat(3) + "00".repeat(8) + "77"));
    await("a timed entry is read", () -> "w".equals(cache.get("key")));
  }

  @Test
  void timedEntryWithItsKey() {
    ManualClock clock = new ManualClock();
    clock.advance(Duration.ofMillis(-clock.millis()));
    Cache<String, String> cache =
        nodes.open(
            settings ->
                settings
                    .setTypes(String.class, String.class)
                    .setHasherFactory(() -> key -> -2)
                    .setClockFactory(() -> clock)
                    .setExpireAfterAccess(Duration.ofMillis(2))
                    .setExpireAfterWrite(Duration.ofMillis(4)));
    cache.put("k", "v");
    assertThat(HEX.formatHex(redis.get(RedisLayout.bytes(nodes.prefix() + "e:{ce77}#fffffffe"))))
        .matches(
            "03"
                + "4000000000000000"
                + "4010000000000000"
                + "7ff0000000000000"
                + ".{16}000000016b76");
  }

  @Test
  void guardsAndNotices() {
    Cache<String, String> cache = openTyped();
    String guard = nodes.prefix() + "g:{c0cb}=key";
    Object fields =
        cache.invoke(
            "key",
            (entry, unused) ->
                redis.eval(
                    "local names = {} for name in pairs(cmsgpack.unpack(redis.call('GET', KEYS[1])))"
                        + " do names[#names + 1] = name end table.sort(names) return names",
                    1,
                    guard));
    assertThat(fields).isEqualTo(List.of("ends", "holder", "holderUntil"));

    Heard<String, String> heard = new Heard<>(cache);
    byte[] channel = RedisLayout.bytes(nodes.prefix() + "changes:0");
    ByteBuffer notice = ByteBuffer.allocate(25 + entry().length + 4).position(16);
    notice
        .put((byte) 0)
        .putInt(entry().length)
        .putInt(2)
        .put(entry())
        .put(HEX.parseHex("00610062"));
    try (Warnings warnings = new Warnings()) {
      redis.publish(channel, new byte[14]);
      redis.publish(channel, new byte[30]);
      redis.publish(channel, notice.array());
      assertThat(heard.await(1)).containsExactly("UPDATED key a>b");
      assertThat(warnings.messages()).hasSize(2);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "74657874", "01ff", "027fffffff00", "02ffffffff"})
  void damageIsAMissAndOneWarningAndCanBeMended(String damage) {
    Warnings warnings = nodes.own(new Warnings());
    Cache<String, String> cache = openTyped();
    List<Runnable> cures =
        List.of(() -> cache.put("key", "v"), () -> cache.remove("key"), cache::clear);
    for (Runnable cure : cures) {
      redis.set(entry(), HEX.parseHex(damage));
      assertThat(cache.get("key")).isNull();
      cure.run();
      assertThat(cache.containsKey("key")).isEqualTo(cures.indexOf(cure) == 0);
      assertThat(redis.exists(entry())).isEqualTo(cures.indexOf(cure) == 0);
    }
    assertThat(warnings.messages()).singleElement().asString().contains("damaged");
  }

  @Test
  void aKeyOfAnotherRedisTypeIsAMissAndCanBeReplaced() {
    Cache<String, String> cache = openTyped();
    redis.lpush(entry(), entry());
    assertThat(cache.get("key")).isNull();
    Warnings warnings = nodes.own(new Warnings());
    assertThat(cache.putIfAbsent("key", "v")).isTrue();
    assertThat(warnings.messages()).singleElement().asString().contains("damaged");
    assertThat(cache.get("key")).isEqualTo("v");
  }

  private Cache<String, String> openTyped() {
    return nodes.open(settings -> settings.setTypes(String.class, String.class));
  }

  private byte[] entry() {
    return RedisLayout.bytes(nodes.prefix() + "e:{c0cb}=key");
  }
}
