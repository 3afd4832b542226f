package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.isNear;
import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static dev.collisioncache.store.redis.Stalls.runDespiteStalls;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.ManualClock;
import java.time.Duration;
import java.util.Map;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.expiry.AccessedExpiryPolicy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import redis.clients.jedis.Jedis;

/** Redis's clock cannot be injected, so these tests wait for what it does. */
class DeadlineTest {
  private static final long HOUR = 3_600_000;

  @RegisterExtension final Nodes nodes = new Nodes();
  private final Jedis redis = nodes.own(RedisServer.shared().client());

  @Test
  void theDeadlineIsTheKeysTimeToLive() {
    Cache<String, Integer> cache = nodes.open();
    Internals.nativeFace(cache).put("k", 1, Duration.ofHours(1));
    assertThat(millisLeft()).isBetween(HOUR / 2, HOUR);
    cache.put("k", 2);
    assertThat(millisLeft()).isEqualTo(-1);
    Internals.nativeFace(cache).put("k", 3, Duration.ofSeconds(Long.MAX_VALUE / 2000));
    assertThat(cache.get("k")).isEqualTo(3);
  }

  @Test
  void aCopyEndsWithItsEntryThoughNoInvalidationComes() {
    Relay relay = nodes.own(new Relay(RedisServer.shared()));
    Cache<String, Integer> writer = nodes.open();
    Cache<String, Integer> reader =
        nodes.open(relay.uri(), s -> s.setRedisTimeout(Duration.ofMinutes(5)));
    await(
        "a copy is near",
        () ->
            Internals.nativeFace(writer).put("k", 1, Duration.ofMillis(300))
                && reader.get("k") != null
                && isNear(reader, "k"));
    relay.holdReplies();
    await("Redis has expired the entry", () -> redis.keys(nodes.prefix() + "e:*").isEmpty());
    boolean outlived = isNear(reader, "k");
    relay.resume();
    assertThat(outlived).isFalse();
  }

  @Test
  void anUpdateWithoutADurationKeepsTheDeadline() {
    Cache<String, Integer> cache = nodes.open(DeadlineTest::expireAnHourAfterAccess);
    Internals.nativeFace(cache).put("k", 1, Duration.ofMinutes(10));
    cache.put("k", 2);
    assertThat(cache.getAndPut("k", 3)).isEqualTo(2);
    assertThat(cache.replace("k", 3, 4)).isTrue();
    assertThat(millisLeft()).isBetween(1L, HOUR / 6);
  }

  @Test
  void aConditionalWriteGivesItsEntryTheCachesDeadline() {
    Cache<String, Integer> cache = nodes.open(s -> s.setExpireAfterWrite(Duration.ofHours(1)));
    assertThat(cache.putIfAbsent("k", 1)).isTrue();
    assertThat(millisLeft()).isBetween(HOUR / 2, HOUR);
    Internals.nativeFace(cache).put("k", 2, Duration.ofMinutes(10));
    assertThat(cache.getAndReplace("k", 3)).isEqualTo(2);
    assertThat(millisLeft()).isBetween(HOUR / 2, HOUR);
  }

  @Test
  void nearHitsMoveTheDeadlineLaterAndAtTheLatestOnClose() {
    Cache<String, Integer> writer = nodes.open(s -> s.setExpireAfterWrite(Duration.ofMinutes(10)));
    Cache<String, Integer> reader = nodes.open(DeadlineTest::expireAnHourAfterAccess);
    writer.put("k", 1);
    readNear(reader, "k");
    assertThat(millisLeft()).isLessThanOrEqualTo(HOUR / 6);
    reader.close();
    assertThat(millisLeft()).isBetween(HOUR / 2, HOUR);
  }

  @Test
  void aSingleReadMovesTheDeadlineInTheBackground() {
    Cache<String, Integer> writer = nodes.open(s -> s.setExpireAfterWrite(Duration.ofSeconds(8)));
    Cache<String, Integer> reader = nodes.open(DeadlineTest::expireAnHourAfterAccess);
    runDespiteStalls(
        () -> {
          writer.put("k", 1);
          assertThat(reader.get("k")).isEqualTo(1);
          await("the deadline has moved", () -> millisLeft() > HOUR / 2);
        });
  }

  /** It takes five seconds. */
  @Test
  @Tag("soak")
  void readsOnOneNodeKeepAnEntryAliveForAnother() {
    Duration idle = Duration.ofSeconds(5);
    Cache<String, Integer> writer = nodes.open(settings -> settings.setExpireAfterAccess(idle));
    Cache<String, Integer> reader = nodes.open(settings -> settings.setExpireAfterAccess(idle));
    runDespiteStalls(
        () -> {
          writer.put("read", 1);
          writer.put("unread", 2);
          await(
              "the unread entry expires",
              () -> {
                assertThat(reader.get("read")).isEqualTo(1);
                return !writer.containsKey("unread");
              });
          assertThat(writer.containsKey("read")).isTrue();
        });
  }

  @Test
  void anOldReadDoesNotProlongANewEntry() {
    Cache<String, Integer> reader = nodes.open(DeadlineTest::expireAnHourAfterAccess);
    Cache<String, Integer> writer = nodes.open(s -> s.setExpireAfterWrite(Duration.ofMinutes(10)));
    reader.put("k", 1);
    readNear(reader, "k");
    writer.put("k", 2);
    reader.close();
    assertThat(millisLeft()).isLessThanOrEqualTo(HOUR / 6);
  }

  @Test
  void anInjectedClockDecidesAndRedisOnlyCleansUp() {
    ManualClock clock = new ManualClock();
    clock.advance(Duration.ofDays(-1000));
    Consumer<CollisionConfiguration<String, Integer>> settings =
        s -> s.setClockFactory(() -> clock).setExpireAfterAccess(Duration.ofMillis(10));
    Cache<String, Integer> first = nodes.open(settings);
    Cache<String, Integer> second = nodes.open(settings);
    first.put("k", 1);
    assertThat(millisLeft()).isBetween(1000L, 60_010L);
    clock.advance(Duration.ofMillis(9));
    assertThat(second.get("k")).isEqualTo(1);
    clock.advance(Duration.ofMillis(9));
    assertThat(first.containsKey("k")).isTrue();
    clock.advance(Duration.ofMillis(1));
    assertThat(first.get("k")).isNull();
  }

  @Test
  void storedEntriesObeyTheSettingsOfTheCacheThatOpensThem() {
    Cache<Object, Integer> old = nodes.open();
    old.put("eternal", 1);
    old.put(new KeysTest.Colliding(1, ""), 1);
    old.put(new KeysTest.Colliding(2, ""), 1);
    Internals.nativeFace(old).put("long", 1, Duration.ofDays(1));
    Internals.nativeFace(old).put("short", 1, Duration.ofMinutes(10));
    Cache<Object, Integer> cache = nodes.open(s -> s.setExpireAfterWrite(Duration.ofHours(1)));
    await("the scan has ended", () -> redis.hexists(nodes.prefix() + "format", "expiry"));
    assertThat(redis.keys(nodes.prefix() + "e:*"))
        .hasSize(5)
        .allSatisfy(name -> assertThat(redis.pttl(name)).isBetween(1L, HOUR));
    assertThat(millisLeft("short")).isLessThanOrEqualTo(HOUR / 6);
    assertThat(cache).hasSize(5).allMatch(entry -> entry.getValue() == 1);

    // As from a node that a deploy has not reached yet.
    old.put("late", 1);
    assertThat(cache.get("late")).isEqualTo(1);
    assertThat(millisLeft("late")).isBetween(HOUR / 2, HOUR);
  }

  @Test
  void aFunctionOfTheUsersIsAskedAboutOlderEntries() {
    nodes.open().putAll(Map.of("one", 1, "two", 2));
    nodes.own(
        CollisionCache.<String, Integer>builder()
            .setName(nodes.name)
            .setStorage(Storage.REDIS)
            .setRedisUri(RedisServer.shared().uri())
            .setExpireAfter((key, value) -> Duration.ofHours(value))
            .build());
    await("the scan has ended", () -> redis.hexists(nodes.prefix() + "format", "expiry"));
    assertThat(millisLeft("one")).isBetween(HOUR / 2, HOUR);
    assertThat(millisLeft("two")).isBetween(HOUR + 1, 2 * HOUR);
  }

  @Test
  void anEntrysOwnTimeToLiveOutlastsOpeningsWithTheSameSettings() {
    Consumer<CollisionConfiguration<String, Integer>> hourly =
        settings -> settings.setExpireAfterWrite(Duration.ofHours(1));
    Internals.nativeFace(nodes.open(hourly)).put("k", 1, Duration.ofDays(1));
    nodes.open();
    assertThat(nodes.open(hourly).get("k")).isEqualTo(1);
    await("the scan has ended", () -> redis.hexists(nodes.prefix() + "format", "expiry"));
    assertThat(millisLeft()).isGreaterThan(HOUR);
  }

  private long millisLeft(String key) {
    return redis.pttl(redis.keys(nodes.prefix() + "e:*" + key).iterator().next());
  }

  private long millisLeft() {
    return millisLeft("");
  }

  private static void expireAnHourAfterAccess(CollisionConfiguration<String, Integer> settings) {
    settings.setExpiryPolicyFactory(
        AccessedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_HOUR));
  }
}
