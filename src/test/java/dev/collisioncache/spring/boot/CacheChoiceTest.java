package dev.collisioncache.spring.boot;

import static dev.collisioncache.spring.boot.Contexts.cache;
import static dev.collisioncache.spring.boot.Contexts.runner;
import static dev.collisioncache.spring.boot.Contexts.settings;
import static dev.collisioncache.spring.boot.Contexts.standIn;
import static dev.collisioncache.spring.boot.Contexts.withResources;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.spring.CollisionCacheManager;
import dev.collisioncache.spring.cache.PlainCacheManager;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.cache.CacheProperties;
import org.springframework.boot.autoconfigure.orm.jpa.HibernatePropertiesCustomizer;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.concurrent.ConcurrentMapCache;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.jcache.JCacheCache;
import org.springframework.cache.jcache.JCacheCacheManager;
import org.springframework.cache.support.SimpleCacheManager;

/** When Collision is the cache manager, and when it backs off. */
final class CacheChoiceTest {
  private final Warnings warnings = new Warnings();

  @TempDir Path directory;

  @AfterEach
  void stopListening() {
    warnings.close();
  }

  @Test
  void theJarIsEnoughAndGivesTheBeansOfAnyProvider() {
    runner()
        .run(
            context -> {
              assertThat(context)
                  .hasSingleBean(CacheManager.class)
                  .hasSingleBean(CacheProperties.class);
              assertThat(context.getBean("cacheManager", JCacheCacheManager.class))
                  .isInstanceOf(CollisionCacheManager.class)
                  .extracting(JCacheCacheManager::getCacheManager)
                  .isSameAs(context.getBean("jCacheCacheManager"))
                  .isSameAs(Caching.getCachingProvider().getCacheManager());
              assertThat(cache(context, "any")).isInstanceOf(JCacheCache.class);
              assertThat(warnings.messages()).isEmpty();
            });
  }

  @Test
  void springsJCacheSupportIsOptional() {
    runner("collision.cache.users.capacity=7")
        .withClassLoader(new FilteredClassLoader(JCacheCacheManager.class))
        .run(
            context -> {
              assertThat(context).getBean(CacheManager.class).isInstanceOf(PlainCacheManager.class);
              assertThat(settings(context, "users").getCapacity()).isEqualTo(7);
              Cache other = cache(context, "other");
              assertThat(other.get(1, () -> "one")).isEqualTo("one");
              assertThat(other.putIfAbsent(1, "uno").get()).isEqualTo("one");
              assertThat(other.evictIfPresent(1)).isTrue();
              other.put(2, null);
              assertThat(other.invalidate()).isTrue();
              assertThat(other.get(2)).isNull();
            });
  }

  @Test
  void withoutEnableCachingThereIsNoManagerButTheKeysReachOthers() {
    new ApplicationContextRunner()
        .withConfiguration(AutoConfigurations.of(CollisionAutoConfiguration.class))
        .withPropertyValues("collision.cache.com.shop.*.capacity=9")
        .run(
            context -> {
              assertThat(context).doesNotHaveBean(CacheManager.class);
              // What Hibernate does.
              try (javax.cache.CacheManager manager =
                  Caching.getCachingProvider().getCacheManager()) {
                var region = manager.createCache("com.shop.Item", new MutableConfiguration<>());
                assertThat(settings(region).getCapacity()).isEqualTo(9);
              }
            });
  }

  @Test
  void theApplicationsOwnManagerStands() {
    runner()
        .withBean(ConcurrentMapCacheManager.class)
        .run(
            context ->
                assertThat(context)
                    .hasSingleBean(CacheManager.class)
                    .doesNotHaveBean(javax.cache.CacheManager.class));
  }

  @Test
  void theApplicationsOwnJCacheManagerStands() {
    javax.cache.CacheManager own = new CollisionCachingProvider().getCacheManager();
    runner()
        .withBean("own", javax.cache.CacheManager.class, () -> own)
        .run(
            context ->
                assertThat(context.getBean(JCacheCacheManager.class).getCacheManager())
                    .isSameAs(own));
  }

  @Test
  void theApplicationsOwnCachesStand() {
    runner()
        .withBean(Cache.class, () -> new ConcurrentMapCache("own"))
        .run(
            context ->
                assertThat(context)
                    .getBean(CacheManager.class)
                    .isInstanceOf(SimpleCacheManager.class));
  }

  @ParameterizedTest
  @CsvSource({
    "none, NoOpCacheManager",
    "simple, ConcurrentMapCacheManager",
    "JCACHE, CollisionCacheManager",
    "caffeine, CollisionCacheManager",
    "ehcache, CollisionCacheManager",
    "collision, CollisionCacheManager"
  })
  void aTypeCountsIfItsLibraryIsThere(String type, String manager) {
    runner("spring.cache.type=" + type)
        .withClassLoader(new FilteredClassLoader("com.github.benmanes"))
        .run(
            context ->
                assertThat(context.getBean(CacheManager.class).getClass().getSimpleName())
                    .isEqualTo(manager));
  }

  @Test
  void aMisspeltTypeIsStillAnError() {
    runner("spring.cache.type=cafeine")
        .run(
            context ->
                assertThat(context).getFailure().hasStackTraceContaining("spring.cache.type"));
  }

  @Test
  void takingThePlaceOfASharedCacheIsSaid() {
    runner("spring.cache.type=redis", "spring.cache.redis.time-to-live=1m")
        .run(context -> assertThat(context).hasSingleBean(CollisionCacheManager.class));

    assertThat(warnings.messages())
        .satisfiesExactly(
            first -> assertThat(first).contains("library is absent", "storage=redis"),
            second -> assertThat(second).contains("spring.cache.redis have no effect"));
  }

  @Test
  void aSecondProviderDoesNotLeadToThePlainMap() throws IOException {
    runner()
        .withClassLoader(withResources(directory, OtherProvider.SERVICE))
        .run(context -> assertThat(context).hasSingleBean(CollisionCacheManager.class));

    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains("OtherProvider", "spring.cache.jcache.provider");
  }

  @Test
  void aProviderThatSpansMachinesKeepsTheCachesUntilCollisionIsNamed() throws Exception {
    String provider = "com.hazelcast.cache.HazelcastCachingProvider";
    standIn(directory, provider, OtherProvider.class);
    standIn(directory, "com.hazelcast.core.HazelcastInstance", Object.class);
    ClassLoader loader =
        withResources(
            directory, Map.of("META-INF/services/" + CachingProvider.class.getName(), provider));

    runner()
        .withClassLoader(loader)
        .withBean(ConcurrentMapCacheManager.class)
        .run(context -> assertThat(warnings.messages()).isEmpty());

    runner()
        .withClassLoader(loader)
        .run(context -> assertThat(context).doesNotHaveBean(CollisionCacheManager.class));
    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains(provider, "spring.cache.type to collision");

    runner("spring.cache.type=collision")
        .withClassLoader(loader)
        .run(context -> assertThat(context).hasSingleBean(CollisionCacheManager.class));
  }

  @ParameterizedTest
  @CsvSource({
    ", CollisionCachingProvider",
    "org.example.GoneProvider, CollisionCachingProvider",
    "dev.collisioncache.spring.boot.OtherProvider, OtherProvider"
  })
  void hibernateGetsCollisionUnlessItNamesAProviderThatIsThere(String named, String chosen)
      throws IOException {
    String key = "hibernate.javax.cache.provider";
    Map<String, Object> properties = new HashMap<>(named == null ? Map.of() : Map.of(key, named));
    runner()
        .withClassLoader(withResources(directory, OtherProvider.SERVICE))
        .run(
            context -> {
              Object customizer =
                  BootAdapters.collisionHibernateCustomizer(context.getBean(BootApplication.class));
              ((HibernatePropertiesCustomizer) customizer).customize(properties);
            });

    assertThat(properties.get(key)).asString().endsWith(chosen);
  }

  @Test
  void aNamedProviderStands() throws IOException {
    runner("spring.cache.jcache.provider=" + OtherProvider.class.getName())
        .withClassLoader(withResources(directory, OtherProvider.SERVICE))
        .run(
            context ->
                assertThat(context)
                    .getBean(CacheManager.class)
                    .isExactlyInstanceOf(JCacheCacheManager.class));
  }

  @Test
  void theNameOfAProviderThatHasGoneIsPassedOver() {
    runner("spring.cache.jcache.provider=org.example.GoneProvider")
        .run(context -> assertThat(context).hasSingleBean(CollisionCacheManager.class));

    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains("GoneProvider, which is absent");
  }
}
