package dev.collisioncache.spring.boot;

import static dev.collisioncache.spring.boot.Contexts.cache;
import static dev.collisioncache.spring.boot.Contexts.jcache;
import static dev.collisioncache.spring.boot.Contexts.runner;
import static dev.collisioncache.spring.boot.Contexts.settings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.net.URI;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.actuate.autoconfigure.metrics.cache.CacheMetricsAutoConfiguration;
import org.springframework.boot.actuate.cache.CachesEndpoint;
import org.springframework.boot.actuate.metrics.cache.CacheMetricsRegistrar;
import org.springframework.boot.actuate.metrics.cache.JCacheCacheMeterBinderProvider;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/** What Actuator shows of the caches. */
final class CacheMetricsTest {
  private final MeterRegistry registry = new SimpleMeterRegistry();
  private final ApplicationContextRunner application =
      runner("collision.default.capacity=10", "spring.cache.cache-names=early:one")
          .withConfiguration(AutoConfigurations.of(CacheMetricsAutoConfiguration.class))
          .withBean(MeterRegistry.class, () -> registry);

  @ParameterizedTest
  @ValueSource(strings = {"early:one", "later"})
  void eachCacheHasItsSizeEvictionsAndLoads(String name) {
    application.run(
        context -> {
          Cache cache = cache(context, name);
          for (int key = 0; key < 13; key++) {
            cache.get(key, () -> "value");
          }
          cache.get(12);
          assertThatThrownBy(() -> cache.get(13, () -> Integer.parseInt("x")))
              .hasCauseInstanceOf(NumberFormatException.class);

          assertThat(value(name, "cache.size")).isEqualTo(10);
          assertThat(value(name, "cache.evictions")).isEqualTo(3);
          assertThat(value(name, "cache.puts")).isEqualTo(13);
          assertThat(value(name, "cache.gets", "result", "hit")).isEqualTo(1);
          assertThat(value(name, "cache.gets", "result", "miss")).isEqualTo(14);
          assertThat(value(name, "cache.load", "result", "success")).isEqualTo(13);
          assertThat(value(name, "cache.load", "result", "failure")).isEqualTo(1);
          assertThat(value(name, "cache.load.duration")).isPositive();
          assertThat(registry.get("cache.size").tag("name", name).gauge().getId().getTags())
              .containsExactly(
                  Tag.of("cache", name),
                  Tag.of("cache.manager", "cacheManager"),
                  Tag.of("name", name));
        });
  }

  @Test
  void aCacheFromTheJCacheManagerShowsWhileItIsOpen() {
    application.run(
        context -> {
          CachesEndpoint endpoint = new CachesEndpoint(context.getBeansOfType(CacheManager.class));
          jcache(context).createCache("region", new MutableConfiguration<>()).put(1, 1);
          assertThat(value("region", "cache.puts")).isEqualTo(1);

          jcache(context).destroyCache("region");
          assertThat(registry.find("cache.puts").tag("name", "region").meters()).isEmpty();

          jcache(context).createCache("region", new MutableConfiguration<>());
          assertThat(value("region", "cache.puts")).isZero();
          assertThat(endpoint.cache("region", null)).isNotNull();
        });
  }

  @Test
  void aCacheOfAnotherManagerShowsUnderThatManagersName() {
    application.run(
        context -> {
          try (var other =
              Caching.getCachingProvider().getCacheManager(URI.create("urn:orm"), null)) {
            other.createCache("region", new MutableConfiguration<>()).put(1, 1);

            assertThat(value("region", "cache.size", "cache.manager", "orm")).isEqualTo(1);
          }
        });
  }

  @Test
  void anApplicationMayStillBindACacheItself() {
    application.run(
        context -> {
          Cache cache = cache(context, "later");
          cache.put(1, 1);

          assertThat(
                  context
                      .getBean(CacheMetricsRegistrar.class)
                      .bindCacheToRegistry(cache, Tag.of("team", "a")))
              .isTrue();
          assertThat(value("later", "cache.size", "team", "a")).isEqualTo(1);
        });
  }

  @Test
  void theApplicationsOwnMetersStand() {
    runner("spring.cache.cache-names=early")
        .withConfiguration(AutoConfigurations.of(CacheMetricsAutoConfiguration.class))
        .withBean(MeterRegistry.class, () -> registry)
        .withBean(JCacheCacheMeterBinderProvider.class, true)
        .run(
            context -> {
              cache(context, "early").put(1, 1);

              assertThat(value("early", "cache.size")).isEqualTo(1);
              assertThat(registry.get("cache.removals").functionCounters()).hasSize(1);
            });
  }

  @Test
  void statisticsAreOnOnlyForARegistryAndAKeyTurnsThemOff() {
    runner().run(context -> assertThat(settings(context, "c").isStatisticsEnabled()).isFalse());
    application
        .withPropertyValues("collision.default.statistics=false")
        .run(context -> assertThat(settings(context, "c").isStatisticsEnabled()).isFalse());
  }

  private double value(String cache, String meter, String... tags) {
    return registry
        .get(meter)
        .tag("name", cache)
        .tags(tags)
        .meter()
        .measure()
        .iterator()
        .next()
        .getValue();
  }
}
