package dev.collisioncache.bench.subject;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import com.github.benmanes.caffeine.jcache.copy.JavaSerializationCopier;
import dev.collisioncache.jcache.CollisionConfiguration;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.Duration;
import javax.cache.expiry.EternalExpiryPolicy;
import javax.cache.expiry.TouchedExpiryPolicy;
import javax.cache.integration.CacheLoader;
import org.cache2k.Cache2kBuilder;
import org.cache2k.jcache.ExtendedMutableConfiguration;
import org.cache2k.jcache.JCacheConfig;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.ExpiryPolicyBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.jsr107.Eh107Configuration;
import org.ehcache.spi.loaderwriter.CacheLoaderWriter;

/** The JCache providers. */
public enum Provider {
  COLLISION("Collision", "dev.collisioncache.jcache.CollisionCachingProvider") {
    @Override
    <K, V> Configuration<K, V> configure(Spec<K, V> spec) {
      return standard(spec, new CollisionConfiguration<K, V>().setCapacity(spec.capacity()));
    }
  },

  CAFFEINE("Caffeine", "com.github.benmanes.caffeine.jcache.spi.CaffeineCachingProvider") {
    @Override
    <K, V> Configuration<K, V> configure(Spec<K, V> spec) {
      var configuration = new CaffeineConfiguration<>(standard(spec, new MutableConfiguration<>()));
      if (spec.expiry() != null) {
        // Its own expiry is faster than a JCache policy.
        OptionalLong nanos = OptionalLong.of(spec.expiry().duration().toNanos());
        configuration.setExpiryPolicyFactory(EternalExpiryPolicy.factoryOf());
        if (spec.expiry().afterAccess()) {
          configuration.setExpireAfterAccess(nanos);
        } else {
          configuration.setExpireAfterWrite(nanos);
        }
      }
      configuration.setCopierFactory(JavaSerializationCopier::new);
      return configuration.setMaximumSize(OptionalLong.of(spec.capacity()));
    }
  },

  CACHE2K("cache2k", "org.cache2k.jcache.provider.JCacheProvider") {
    @Override
    <K, V> Configuration<K, V> configure(Spec<K, V> spec) {
      Cache2kBuilder<K, V> builder =
          Cache2kBuilder.of(spec.keyType(), spec.valueType())
              .entryCapacity(spec.capacity())
              .boostConcurrency(spec.contended())
              .disableStatistics(!spec.statistics())
              // Given a configuration of its own, cache2k copies only when told twice.
              .with(JCacheConfig.class, jcache -> jcache.copyAlwaysIfRequested(spec.byValue()));
      return standard(spec, ExtendedMutableConfiguration.of(builder));
    }
  },

  EHCACHE("Ehcache", "org.ehcache.jsr107.EhcacheCachingProvider") {
    // Only Ehcache's own configuration takes a size, and it cannot be mixed with the standard one.
    @Override
    <K, V> Configuration<K, V> configure(Spec<K, V> spec) {
      CacheConfigurationBuilder<K, V> builder =
          CacheConfigurationBuilder.newCacheConfigurationBuilder(
              spec.keyType(), spec.valueType(), ResourcePoolsBuilder.heap(spec.capacity()));
      if (spec.byValue()) {
        builder = builder.withValueSerializingCopier();
      }
      if (spec.expiry() != null) {
        builder =
            builder.withExpiry(
                spec.expiry().afterAccess()
                    ? ExpiryPolicyBuilder.timeToIdleExpiration(spec.expiry().duration())
                    : ExpiryPolicyBuilder.timeToLiveExpiration(spec.expiry().duration()));
      }
      if (spec.loader() != null) {
        builder = builder.withLoaderWriter(new EhcacheLoader<>(spec.loader()));
      }
      return Eh107Configuration.fromEhcacheCacheConfiguration(builder);
    }
  };

  /** The name of the unbounded map that shows what the hardware allows. */
  public static final String MAP = "ConcurrentHashMap";

  private final String label;
  private final String className;

  Provider(String label, String className) {
    this.label = label;
    this.className = className;
  }

  public static Provider named(String label) {
    for (Provider provider : values()) {
      if (provider.label.equalsIgnoreCase(label)) {
        return provider;
      }
    }
    throw new IllegalArgumentException(label + " is not a JCache provider");
  }

  /** Opens a cache of the named provider, or the map. */
  public static <K, V> Subject<K, V> subject(String label, Spec<K, V> spec) {
    return label.equals(MAP)
        ? Subject.of(new ConcurrentHashMap<K, V>())
        : Subject.of(named(label).create("bench", spec));
  }

  public String label() {
    return label;
  }

  public CacheManager manager() {
    return Caching.getCachingProvider(className).getCacheManager();
  }

  /** Opens a manager from the text of an ehcache.xml, which Collision and Ehcache can read. */
  public CacheManager manager(String ehcacheXml) throws IOException {
    Path file = Files.writeString(Files.createTempFile("ehcache", ".xml"), ehcacheXml);
    try {
      return Caching.getCachingProvider(className)
          .getCacheManager(file.toUri(), Provider.class.getClassLoader());
    } finally {
      Files.delete(file);
    }
  }

  public <K, V> Cache<K, V> create(String name, Spec<K, V> spec) {
    Cache<K, V> cache = manager().createCache(name, configure(spec));
    if (spec.statistics()) {
      manager().enableStatistics(name, true);
    }
    return cache;
  }

  abstract <K, V> Configuration<K, V> configure(Spec<K, V> spec);

  private static <K, V> MutableConfiguration<K, V> standard(
      Spec<K, V> spec, MutableConfiguration<K, V> configuration) {
    configuration.setTypes(spec.keyType(), spec.valueType()).setStoreByValue(spec.byValue());
    if (spec.expiry() != null) {
      var duration = new Duration(MILLISECONDS, spec.expiry().duration().toMillis());
      configuration.setExpiryPolicyFactory(
          spec.expiry().afterAccess()
              ? TouchedExpiryPolicy.factoryOf(duration)
              : CreatedExpiryPolicy.factoryOf(duration));
    }
    if (spec.loader() != null) {
      configuration.setReadThrough(true).setCacheLoaderFactory(() -> new Loader<>(spec.loader()));
    }
    return configuration;
  }

  private record Loader<K, V>(Function<K, V> function) implements CacheLoader<K, V> {
    @Override
    public V load(K key) {
      return function.apply(key);
    }

    @Override
    public Map<K, V> loadAll(Iterable<? extends K> keys) {
      Map<K, V> loaded = new HashMap<>();
      keys.forEach(key -> loaded.put(key, load(key)));
      return loaded;
    }
  }

  private record EhcacheLoader<K, V>(Function<K, V> function) implements CacheLoaderWriter<K, V> {
    @Override
    public V load(K key) {
      return function.apply(key);
    }

    @Override
    public void write(K key, V value) {}

    @Override
    public void delete(K key) {}
  }
}
