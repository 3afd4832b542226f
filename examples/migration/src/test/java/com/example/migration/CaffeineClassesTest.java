package com.example.migration;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.Weigher;
import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;

class CaffeineClassesTest extends Fixture {
  public static final class Length implements Weigher<Integer, String> {
    @Override
    public int weigh(Integer key, String value) {
      return value.length();
    }
  }

  @Test
  void theFileMayNameAWeigher() throws IOException {
    String conf = "caffeine.jcache.a.policy.maximum { weight = 10, weigher = \"%s\" }";
    Cache<Integer, String> cache =
        open("a.conf", conf.formatted(Length.class.getName())).getCache("a");
    for (int i = 0; i < 10; i++) {
      cache.put(i, "12345");
    }
    assertThat(cache).hasSize(2);
  }

  @Test
  void aConfigurationObjectGivesItsExpiryAndItsTicker() {
    AtomicLong nanos = new AtomicLong(-5);
    var configuration =
        new CaffeineConfiguration<String, Integer>()
            .setTickerFactory(() -> nanos::get)
            .setMaximumWeight(OptionalLong.of(100))
            .setWeigherFactory(Optional.of(() -> (key, value) -> 1))
            .setExpiryFactory(
                Optional.of(
                    () ->
                        Expiry.creating((String key, Integer value) -> Duration.ofSeconds(value))));
    Cache<String, Integer> cache =
        provider.getCacheManager(URI.create("objects"), null).createCache("a", configuration);
    cache.putAll(Map.of("short", 10, "long", 100));
    cache.put("short", 1000);
    nanos.addAndGet(Duration.ofSeconds(9).toNanos());
    assertThat(cache.get("short")).isEqualTo(1000);
    nanos.addAndGet(Duration.ofSeconds(2).toNanos());
    assertThat(cache.getAll(Set.of("short", "long"))).containsOnlyKeys("long");
    assertThat(settings(cache).getMaxWeight()).isEqualTo(100);
  }
}
