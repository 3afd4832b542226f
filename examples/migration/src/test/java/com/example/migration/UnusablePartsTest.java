package com.example.migration;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import java.net.URI;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.logging.Level;
import java.util.logging.Logger;
import javax.cache.Cache;
import javax.cache.configuration.Configuration;
import org.ehcache.config.ResourcePool;
import org.ehcache.config.ResourceType;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.ExpiryPolicyBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.config.units.MemoryUnit;
import org.ehcache.jsr107.Eh107Configuration;
import org.ehcache.spi.persistence.StateRepository;
import org.ehcache.spi.serialization.StatefulSerializer;
import org.junit.jupiter.api.Test;

/** A configuration object opens its cache, and one warning names what is left out. */
class UnusablePartsTest extends Fixture {
  private static final Duration HOUR = Duration.ofHours(1);

  /** Stands for the pool of Ehcache's clustering module. */
  private enum Clustered implements ResourceType<ResourcePool>, ResourcePool {
    CLUSTERED;

    @Override
    public Class<ResourcePool> getResourcePoolClass() {
      return ResourcePool.class;
    }

    @Override
    public boolean isPersistable() {
      return true;
    }

    @Override
    public boolean requiresSerialization() {
      return true;
    }

    @Override
    public int getTierHeight() {
      return 10;
    }

    @Override
    public ResourceType<?> getType() {
      return this;
    }

    @Override
    public boolean isPersistent() {
      return true;
    }

    @Override
    public void validateUpdate(ResourcePool pool) {}
  }

  private static final class Stateful implements StatefulSerializer<Object> {
    @Override
    public void init(StateRepository state) {}

    @Override
    public ByteBuffer serialize(Object value) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Object read(ByteBuffer bytes) {
      throw new UnsupportedOperationException();
    }

    @Override
    public boolean equals(Object value, ByteBuffer bytes) {
      return false;
    }
  }

  @Test
  void aClusteredTier() {
    var settings = open(ehcache(ResourcePoolsBuilder.heap(3).with(Clustered.CLUSTERED)), "redis");
    assertThat(settings.getCapacity()).isEqualTo(3);
    assertThat(settings.getExpireAfterWrite()).isEqualTo(HOUR);
  }

  @Test
  void aDiskTierWithoutADirectory() {
    var settings = open(ehcache(ResourcePoolsBuilder.heap(3).disk(1, MemoryUnit.MB)), "directory");
    assertThat(settings.getStorage()).isEqualTo(Storage.HEAP);
    assertThat(settings.getCapacity()).isEqualTo(3);
    assertThat(settings.getExpireAfterWrite()).isEqualTo(HOUR);
  }

  @Test
  void aSerializerThatCannotRun() {
    var pools = ResourcePoolsBuilder.heap(3).offheap(2, MemoryUnit.MB);
    var settings = open(ehcache(pools).withValueSerializer(new Stateful()), "keeps state");
    assertThat(settings.getStorage()).isEqualTo(Storage.OFF_HEAP);
    assertThat(settings.getExpireAfterWrite()).isEqualTo(HOUR);
  }

  @Test
  void aMaximumWeightWithoutAWeigher() {
    var settings = open(caffeine().setMaximumWeight(OptionalLong.of(5)), "no weigher");
    assertThat(settings.getCapacity()).isEqualTo(1 << 20);
    assertThat(settings.getExpireAfterWrite()).isEqualTo(HOUR);
  }

  @Test
  void aWeigherWithoutAMaximumWeight() {
    open(caffeine().setWeigherFactory(Optional.of(() -> (key, value) -> 1)), "weigher has no");
  }

  @Test
  void anythingElseLeavesThePartThatJsr107Defines() {
    var invalid = caffeine().setMaximumSize(OptionalLong.of(-1)).setStatisticsEnabled(true);
    assertThat(open(invalid, "capacity is -1").isStatisticsEnabled()).isTrue();
  }

  private static CacheConfigurationBuilder<Object, Object> ehcache(ResourcePoolsBuilder pools) {
    return CacheConfigurationBuilder.newCacheConfigurationBuilder(Object.class, Object.class, pools)
        .withExpiry(ExpiryPolicyBuilder.timeToLiveExpiration(HOUR));
  }

  private static CaffeineConfiguration<Object, Object> caffeine() {
    return new CaffeineConfiguration<>().setExpireAfterWrite(OptionalLong.of(HOUR.toNanos()));
  }

  private CollisionConfiguration<?, ?> open(
      CacheConfigurationBuilder<Object, Object> builder, String warning) {
    return open(Eh107Configuration.fromEhcacheCacheConfiguration(builder), warning);
  }

  private CollisionConfiguration<?, ?> open(Configuration<Object, Object> given, String warning) {
    List<String> warnings = new ArrayList<>();
    Logger logger = Logger.getLogger("dev.collisioncache");
    logger.setFilter(
        line -> line.getLevel().equals(Level.WARNING) && !warnings.add(line.getMessage()));
    try {
      Cache<Object, Object> cache =
          provider.getCacheManager(URI.create("objects"), null).createCache("a", given);
      cache.put(1, "one");
      assertThat(cache.get(1)).isEqualTo("one");
      assertThat(warnings).singleElement().asString().contains(warning);
      return settings(cache);
    } finally {
      logger.setFilter(null);
    }
  }
}
