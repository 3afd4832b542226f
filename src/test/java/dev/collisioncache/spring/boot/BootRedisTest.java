package dev.collisioncache.spring.boot;

import static dev.collisioncache.spring.boot.Contexts.cache;
import static dev.collisioncache.spring.boot.Contexts.jcache;
import static dev.collisioncache.spring.boot.Contexts.runner;
import static dev.collisioncache.spring.boot.Contexts.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.spring.CollisionCacheManager;
import dev.collisioncache.store.redis.RedisServer;
import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Storages;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.CacheException;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.actuate.health.Health;
import org.springframework.boot.actuate.health.HealthIndicator;
import org.springframework.boot.actuate.health.Status;
import org.springframework.boot.autoconfigure.data.redis.RedisConnectionDetails;
import org.springframework.cache.Cache;
import org.springframework.cache.jcache.JCacheCache;
import org.springframework.context.support.GenericApplicationContext;

/** The address from {@code spring.data.redis}, and the health of the connection. */
final class BootRedisTest {
  /** Only the text of the address is looked at: no cache is on Redis. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "port: 7000 | redis://localhost:7000/0",
        "host: a.test, database: 2, password: 'p@ +/', client-name: x | redis://:p%40%20%2B%2F@a.test:6379/2?clientName=x",
        "host: '::1', username: u, password: p, ssl.enabled: true | rediss://u:p@[::1]:6379/0",
        "url: 'rediss://u:p%40@a.test:1/3?timeout=5s', host: b.test, password: q | rediss://u:p%40@a.test:1/3",
        "cluster.nodes: 'a.test:1,[::1]:2', database: 1 | redis://a.test:1,[::1]:2",
        "sentinel: {master: m, nodes: ['a.test:1', 'b.test:2'], password: s}, password: p | redis-sentinel://:p@a.test:1,b.test:2/0?sentinelPassword=s#m"
      })
  void theKeysGiveTheAddress(String keys, String uri) {
    try (GenericApplicationContext context = new GenericApplicationContext()) {
      yaml("spring.data.redis: {" + keys + "}").initialize(context);
      context.refresh();

      assertThat(RedisProperties.settingsOf(context).get(Setting.REDIS_URI).value()).isEqualTo(uri);
    }
  }

  @Test
  void withoutTheKeysThereIsNoAddress() {
    runner("spring.data.redis.repositories.enabled=false")
        .run(context -> assertThat(RedisProperties.settingsOf(context)).isEmpty());
  }

  @Test
  void aBadAddressStopsNoApplicationThatCachesOnTheHeap() {
    try (Warnings warnings = new Warnings()) {
      runner("spring.data.redis.url=http://:secret@a.test")
          .run(context -> assertThat(cache(context, "c")).isNotNull());

      assertThat(warnings.messages())
          .singleElement()
          .asString()
          .contains("spring.data.redis")
          .doesNotContain("secret");
    }
  }

  @Test
  void aContainersDetailsBeatTheKeys() {
    RedisConnectionDetails details =
        new RedisConnectionDetails() {
          @Override
          public String getPassword() {
            return "p";
          }

          @Override
          public Standalone getStandalone() {
            return Standalone.of("container.test", 7001, 4);
          }
        };
    runner("spring.data.redis.host=a.test", "spring.data.redis.timeout=2s")
        .withBean(RedisConnectionDetails.class, () -> details)
        .run(
            context ->
                assertThat(RedisProperties.settingsOf(context).values())
                    .extracting(SettingValue::value)
                    .containsExactly("redis://:p@container.test:7001/4", Duration.ofSeconds(2)));
  }

  @Test
  void aSyncMethodKeepsOtherNodesWaitingForItsResult() {
    try (CachingProvider first = new CollisionCachingProvider();
        CachingProvider second = new CollisionCachingProvider()) {
      List<Cache> nodes = new ArrayList<>();
      for (CachingProvider provider : List.of(first, second)) {
        provider.getCacheManager().createCache("one-run", Storages.configure(Storage.REDIS, null));
        nodes.add(new CollisionCacheManager(provider.getCacheManager()).getCache("one-run"));
      }
      Gate gate = new Gate();
      AtomicBoolean ranAgain = new AtomicBoolean();
      Threads.Task<String> running =
          Threads.call(() -> nodes.get(0).get(1, () -> gate.passWith("first")));
      gate.awaitArrivals(1);
      long before = RedisServer.shared().requests();

      Threads.Task<String> waiting =
          Threads.call(() -> nodes.get(1).get(1, () -> "again " + ranAgain.getAndSet(true)));
      Threads.await(
          "a wait or a run", () -> ranAgain.get() || RedisServer.shared().requests() > before + 8);
      gate.open();

      assertThat(List.of(running.join(), waiting.join())).containsOnly("first");
      first.getCacheManager().destroyCache("one-run");
    }
  }

  @Test
  void redisUriBeatsTheKeysAndASyncHitNeedsNoRoundTrip() {
    RedisServer server = RedisServer.shared();
    runner(
            "collision.default.storage=redis",
            "collision.default.redis-timeout=" + Storages.REDIS_TIMEOUT,
            "collision.default.redis-uri=" + server.uri(),
            "spring.data.redis.host=" + RedisServer.HOST,
            "spring.data.redis.port=" + server.port(),
            "spring.data.redis.password=wrong")
        .withBean(SimpleMeterRegistry.class)
        .run(
            context -> {
              Cache cache = cache(context, "boot-hits");
              // Spring's own cache, which an application's own manager has, goes through a
              // processor.
              Cache plain = new JCacheCache(jcache(context).getCache("boot-hits"));
              cache.get(1, () -> "one");
              cache.get(1);
              long before = server.requests();
              for (int i = 0; i < 100; i++) {
                assertThat(cache.get(1, () -> "again")).isEqualTo("one");
                assertThat(plain.get(1, () -> "again")).isEqualTo("one");
              }

              assertThat(server.requests() - before).isLessThan(50);
              assertThat(context.getBean(MeterRegistry.class).get("cache.size").gauge().value())
                  .isEqualTo(1);
              jcache(context).destroyCache("boot-hits");
            });
  }

  @Test
  void theHealthFollowsTheConnection() {
    try (RedisServer server = RedisServer.start();
        Warnings expected = new Warnings()) {
      runner(
              "collision.default.storage=redis",
              "collision.default.redis-timeout=" + Storages.REDIS_TIMEOUT,
              "collision.default.redis-on-failure=miss",
              "spring.data.redis.host=" + RedisServer.HOST,
              "spring.data.redis.port=" + server.port())
          .run(
              context -> {
                HealthIndicator indicator = context.getBean(HealthIndicator.class);
                assertThat(indicator.getHealth(true).getDetails())
                    .containsOnly(entry("Redis at " + server.address(), "connected"));

                server.kill();
                assertThat(indicator.health().getStatus())
                    .as("before the first cache")
                    .isEqualTo(Status.DOWN);
                assertThat(cache(context, "users").get(1, () -> "loaded")).isEqualTo("loaded");
                assertThat(indicator.health().getStatus()).isEqualTo(Status.DOWN);

                server.restart();
                Threads.await(
                    "the connection", () -> indicator.health().getStatus().equals(Status.UP));
              });
    }
  }

  /** Applications take null for "I was first", and every node would hear that. */
  @Test
  void putIfAbsentNamesNoWinnerWhileRedisIsDown() {
    try (RedisServer server = RedisServer.start();
        Warnings expected = new Warnings()) {
      runner(
              "collision.default.storage=redis",
              "collision.default.redis-timeout=" + Storages.REDIS_TIMEOUT,
              "collision.default.redis-on-failure=miss",
              "collision.default.redis-uri=" + server.uri())
          .run(
              context -> {
                Cache jobs = cache(context, "jobs");
                assertThat(jobs.putIfAbsent(1, "first")).isNull();
                assertThat(jobs.putIfAbsent(1, "second").get()).isEqualTo("first");

                server.kill();
                HealthIndicator indicator = context.getBean(HealthIndicator.class);
                Threads.await(
                    "the outage", () -> indicator.health().getStatus().equals(Status.DOWN));

                assertThatThrownBy(() -> jobs.putIfAbsent(1, "third"))
                    .isInstanceOf(CacheException.class);
              });
    }
  }

  @Test
  void theHealthIsUpWithoutRedisAndCanBeTurnedOff() {
    runner()
        .run(
            context ->
                assertThat(context.getBean(HealthIndicator.class).health())
                    .isEqualTo(Health.up().build()));
    runner("management.health.collision.enabled=false")
        .run(context -> assertThat(context).doesNotHaveBean(HealthIndicator.class));
  }
}
