package com.example.migration;

import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import java.net.URI;
import java.time.Duration;
import java.util.OptionalLong;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.Configuration;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.ExpiryPolicyBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.jsr107.Eh107Configuration;

/** Sets up caches with the old providers' own classes, as applications made by JHipster do. */
public final class Caches {
  /** The old jars bring their providers along, so this one must be named. */
  static final String PROVIDER = "dev.collisioncache.jcache.CollisionCachingProvider";

  private Caches() {}

  public static CacheManager open() {
    CacheManager manager =
        Caching.getCachingProvider(PROVIDER)
            .getCacheManager(URI.create("classpath:ehcache.xml"), null);
    manager.createCache("users", forEhcache());
    manager.createCache("roles", forCaffeine());
    return manager;
  }

  private static Configuration<Object, Object> forEhcache() {
    return Eh107Configuration.fromEhcacheCacheConfiguration(
        CacheConfigurationBuilder.newCacheConfigurationBuilder(
                Object.class, Object.class, ResourcePoolsBuilder.heap(100))
            .withExpiry(ExpiryPolicyBuilder.timeToLiveExpiration(Duration.ofHours(1)))
            .build());
  }

  private static Configuration<Object, Object> forCaffeine() {
    return new CaffeineConfiguration<>()
        .setMaximumSize(OptionalLong.of(100))
        .setExpireAfterWrite(OptionalLong.of(Duration.ofHours(1).toNanos()))
        .setStatisticsEnabled(true);
  }
}
