package dev.collisioncache.spring.boot;

import static dev.collisioncache.spring.boot.Contexts.cache;
import static dev.collisioncache.spring.boot.Contexts.jcache;
import static dev.collisioncache.spring.boot.Contexts.runner;
import static dev.collisioncache.spring.boot.Contexts.settings;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.testing.Gate;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Threads.Task;
import dev.collisioncache.testing.Warnings;
import java.net.URI;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicReference;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.autoconfigure.cache.JCacheManagerCustomizer;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;

/** Contexts that follow each other, or live side by side as Spring's tests keep them. */
final class SeveralContextsTest {
  @TempDir Path directory;

  @Test
  void aContextLeavesNothingBehind() {
    AtomicReference<javax.cache.CacheManager> first = new AtomicReference<>();
    runner("collision.default.capacity=5").run(context -> first.set(jcache(context)));

    assertThat(first.get().isClosed()).isTrue();
    try (javax.cache.CacheManager later = Caching.getCachingProvider().getCacheManager()) {
      assertThat(settings(later.createCache("c", new MutableConfiguration<>())).getCapacity())
          .isNotEqualTo(5);
    }
  }

  @Test
  void aFailedStartLeavesNothingBehind() {
    AtomicReference<javax.cache.CacheManager> opened = new AtomicReference<>();
    JCacheManagerCustomizer failing =
        manager -> {
          opened.set(manager);
          throw new IllegalStateException("no");
        };
    runner()
        .withBean(JCacheManagerCustomizer.class, () -> failing)
        .run(context -> assertThat(context).hasFailed());

    assertThat(opened.get().isClosed()).isTrue();
  }

  @Test
  void aRestartFindsItsFiles() {
    ApplicationContextRunner application =
        runner("collision.default.storage=file", "collision.default.directory=" + directory);

    application.run(context -> cache(context, "users").put(1, "ada"));
    application.run(
        context -> assertThat(cache(context, "users").get(1, String.class)).isEqualTo("ada"));
  }

  @Test
  void eachLiveContextHasItsOwnManager() {
    ApplicationContextRunner base =
        runner("spring.cache.cache-names=users", "collision.default.statistics=true");
    try (Warnings warnings = new Warnings()) {
      base.withPropertyValues("collision.default.capacity=1")
          .run(
              first -> {
                cache(first, "users").put(1, "ada");
                base.withPropertyValues("collision.default.capacity=2")
                    .run(
                        second -> {
                          assertThat(cache(second, "users").get(1)).isNull();
                          assertThat(settings(second, "users").getCapacity()).isEqualTo(2);
                          assertThat(Caching.getCachingProvider().getCacheManager())
                              .isSameAs(jcache(second));
                        });
                assertThat(cache(first, "users").get(1, String.class)).isEqualTo("ada");
                assertThat(Caching.getCachingProvider().getCacheManager()).isSameAs(jcache(first));
              });
      assertThat(warnings.messages()).isEmpty();
    }
  }

  @Test
  void aContextThatStartsOnAnotherThreadTakesNoManagerAway() {
    Gate started = new Gate();
    runner()
        .run(
            first -> {
              Task<?> second = Threads.run(() -> runner().run(context -> started.pass()));
              try {
                started.awaitArrivals(1);
                assertThat(Caching.getCachingProvider().getCacheManager()).isSameAs(jcache(first));
              } finally {
                started.open();
                second.join();
              }
            });
  }

  @Test
  void aManagerIsStillFoundAfterAContextWithoutItHasStarted() {
    CachingProvider provider = Caching.getCachingProvider();
    URI uri = URI.create("of-the-first");
    runner()
        .run(
            first -> {
              try (javax.cache.CacheManager own = provider.getCacheManager(uri, null)) {
                runner()
                    .run(second -> assertThat(provider.getCacheManager(uri, null)).isSameAs(own));
              }
            });
  }

  @Test
  void contextsThatWouldLockTheSameFilesShareAManager() {
    ApplicationContextRunner application =
        runner("collision.cache.users.storage=file", "collision.default.directory=" + directory);

    application.run(
        first -> application.run(second -> assertThat(jcache(second)).isSameAs(jcache(first))));
  }

  @Test
  void aManagerFromBeforeTheStartIsKeptAndTheKeysThatMissItAreSaid() {
    try (Warnings warnings = new Warnings();
        javax.cache.CacheManager early = Caching.getCachingProvider().getCacheManager()) {
      runner("collision.default.capacity=1")
          .run(context -> assertThat(jcache(context)).isSameAs(early));

      assertThat(warnings.messages())
          .singleElement()
          .asString()
          .contains("opened before the application started");
    }
  }
}
