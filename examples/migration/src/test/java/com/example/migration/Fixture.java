package com.example.migration;

import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.CollisionConfiguration;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicLong;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;

/** A provider of its own, and a clock that the test moves. */
abstract class Fixture {
  public static final class Clock implements InstantSource {
    static final AtomicLong SECONDS = new AtomicLong();

    @Override
    public Instant instant() {
      return Instant.ofEpochSecond(SECONDS.get());
    }
  }

  final CollisionCachingProvider provider = new CollisionCachingProvider();
  @TempDir Path directory;

  @AfterEach
  void closeProvider() {
    provider.close();
  }

  CacheManager open(String fileName, String content) throws IOException {
    Properties properties = new Properties();
    properties.setProperty("collision.default.clock", Clock.class.getName());
    return provider.getCacheManager(
        Files.writeString(directory.resolve(fileName), content).toUri(), null, properties);
  }

  static void pass(long seconds) {
    Clock.SECONDS.addAndGet(seconds);
  }

  @SuppressWarnings("unchecked") // A class literal has no type arguments.
  static CollisionConfiguration<?, ?> settings(Cache<?, ?> cache) {
    return cache.getConfiguration(CollisionConfiguration.class);
  }
}
