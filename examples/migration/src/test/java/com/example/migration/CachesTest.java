package com.example.migration;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Map;
import java.util.Set;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CachesTest {
  @ParameterizedTest
  @ValueSource(strings = {"users", "roles"})
  void theOldProvidersConfigurationsKeepTheirMeaning(String name) {
    try (CacheManager manager = Caches.open()) {
      Cache<Object, Object> cache = manager.getCache(name);
      var settings = Fixture.settings(cache);
      assertThat(settings.getCapacity()).isEqualTo(100);
      assertThat(settings.getExpireAfterWrite()).isEqualTo(Duration.ofHours(1));
      assertThat(settings.isStatisticsEnabled()).isTrue();
      Object notSerializable = new Object();
      cache.put(1, notSerializable);
      assertThat(cache.get(1)).isSameAs(notSerializable);
    }
  }

  @Test
  void theListenerHearsTheEventsThatItAsksFor() {
    Audit.LINES.clear();
    try (CacheManager manager = Caches.open()) {
      Cache<Integer, String> orders = manager.getCache("orders");
      orders.put(1, "new");
      orders.put(1, "paid");
      orders.put(2, "new");
      orders.remove(2);
    }
    assertThat(Audit.LINES)
        .containsExactly(
            "UPDATED 1: new to paid", "EVICTED 1: paid to null", "REMOVED 2: new to null");
  }

  @Test
  void theLoaderWriterReadsThroughAndWritesBehind() {
    PriceTable.ROWS.putAll(Map.of("tea", 300, "milk", 100));
    try (CacheManager manager = Caches.open()) {
      Cache<String, Integer> prices = manager.getCache("prices");
      assertThat(prices.getAll(Set.of("tea", "absent"))).isEqualTo(Map.of("tea", 300));
      prices.put("tea", 350);
      prices.remove("milk");
      assertThat(prices.get("milk")).isNull();
      assertThat(PriceTable.ROWS).isEqualTo(Map.of("tea", 300, "milk", 100));
    }
    assertThat(PriceTable.ROWS).isEqualTo(Map.of("tea", 350));
  }
}
