package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.Nodes.readNear;
import static dev.collisioncache.store.redis.RedisServer.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.testing.Threads;
import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.Set;
import javax.cache.Cache;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A node of release 1.0.0 and a new one share a cache. */
class RollingDeployTest {
  /** Where {@code .ci/compare-api} leaves it. */
  private static final Path JAR =
      Path.of(System.getProperty("release.jar", "target/api-baseline/target/collision-1.0.0.jar"));

  @RegisterExtension final Nodes nodes = new Nodes();

  private Cache<Object, Object> old;
  private Cache<Object, Object> current;

  @BeforeEach
  void openBoth() throws Exception {
    assumeTrue(
        Files.exists(JAR),
        "needs the release's jar: run .ci/compare-api 0549c42, or set -Drelease.jar");
    Properties settings = new Properties();
    settings.setProperty("collision.default.storage", "redis");
    settings.setProperty("collision.default.redis-uri", RedisServer.shared().uri());
    settings.setProperty("collision.default.redis-timeout", "30s");
    settings.setProperty("collision.default.redis-lease", "60s");
    settings.setProperty("collision.default.expire-after-write", "1h");
    Class<?> type = nodes.own(releaseLoader()).loadClass(CollisionCachingProvider.class.getName());
    assertThat(type).isNotEqualTo(CollisionCachingProvider.class);
    CachingProvider provider = nodes.own((CachingProvider) type.getConstructor().newInstance());
    old =
        provider
            .getCacheManager(URI.create("release"), getClass().getClassLoader(), settings)
            .createCache(nodes.name, new javax.cache.configuration.MutableConfiguration<>());
    current = nodes.open(s -> s.setExpireAfterWrite(Duration.ofHours(1)));
  }

  @Test
  void eachReadsAndInvalidatesWhatTheOtherWritesAndHearsOfIt() {
    List<Heard<Object, Object>> listeners = List.of(new Heard<>(old), new Heard<>(current));
    List<Object> keys =
        List.of(
            "text",
            1L,
            new KeysTest.Pair(DayOfWeek.MONDAY, 1),
            new KeysTest.Colliding(1, ""),
            new KeysTest.Colliding(2, ""));
    Object entity = new KeysTest.Pair(new ArrayList<>(List.of("a", 1)), Duration.ofDays(1));
    for (Object key : keys) {
      old.put(key, entity);
      assertThat(readNear(current, key)).isEqualTo(entity);
      assertThat(old.get(key)).isEqualTo(entity);
      assertThat(current.replace(key, entity, List.of(entity))).isTrue();
      await("the old node sees it", () -> List.of(entity).equals(old.get(key)));
      readNear(current, key);
      old.put(key, 1);
      await("the new node sees it", () -> current.get(key).equals(1));
    }
    assertThat(old).hasSize(keys.size());
    assertThat(listeners.get(0).await(3 * keys.size()))
        .hasSize(3 * keys.size())
        .hasSameElementsAs(listeners.get(1).await(3 * keys.size()));
    current.clear();
    await("the old node is empty", () -> old.getAll(Set.copyOf(keys)).isEmpty());
  }

  @Test
  void leasesAndConditionalWritesExcludeEachOther() {
    current.put("count", 0);
    Threads.race(
        3,
        thread -> {
          for (int i = 0; i < 50; i++) {
            if (thread < 2) {
              (thread == 0 ? old : current)
                  .invoke(
                      "count",
                      (entry, unused) -> {
                        entry.setValue((Integer) entry.getValue() + 1);
                        return null;
                      });
            } else {
              await(
                  "a replace wins",
                  () ->
                      current.get("count") instanceof Integer seen
                          && current.replace("count", seen, seen + 1));
            }
          }
        });
    assertThat(old.getAndRemove("count")).isEqualTo(150);
  }

  /** Takes the library from the jar, and all else from the tests' class path. */
  private static URLClassLoader releaseLoader() throws IOException {
    return new URLClassLoader(new URL[] {JAR.toUri().toURL()}, Nodes.class.getClassLoader()) {
      @Override
      protected synchronized Class<?> loadClass(String name, boolean resolve)
          throws ClassNotFoundException {
        Class<?> loaded = findLoadedClass(name);
        if (loaded != null || findResource(name.replace('.', '/') + ".class") == null) {
          return loaded != null ? loaded : super.loadClass(name, resolve);
        }
        return findClass(name);
      }
    };
  }
}
