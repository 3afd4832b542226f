package dev.collisioncache.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.SizingMXBean;
import dev.collisioncache.spi.SizingAdvice;
import java.util.Properties;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;

/** The code of docs/sizing.md. */
final class SizingTest {
  @Test
  void nativeCachesShareABudget() {
    HeapBudget budget = HeapBudget.ofPercent(20);
    CollisionCache<Long, String> names =
        CollisionCache.<Long, String>builder().setName("names").setHeapBudget(budget).build();
    CollisionCache<String, byte[]> pages =
        CollisionCache.<String, byte[]>builder().setName("pages").setHeapBudget(budget).build();
    pages.put("/", new byte[100_000]);
    for (int i = 0; i < 4; i++) {
      names.get(1L, id -> "Ada");
    }

    SizingAdvice advice = names.sizingAdvice();
    double atTwice = advice.hitRatioAt(2 * advice.entries());
    String report = budget.report();

    assertThat(atTwice).isEqualTo(0.75);
    assertThat(report).contains("names", "pages", "75.0%");
    assertThat(budget.usedBytes()).isBetween(100_000L, 110_000L);
  }

  @Test
  void aManagerReports() {
    Properties settings = new Properties();
    settings.setProperty("collision.heap-budget", "256MB");
    try (CacheManager manager =
        new CollisionCachingProvider().getCacheManager(null, null, settings)) {
      manager.createCache("orders", new MutableConfiguration<>());

      String report = manager.unwrap(SizingMXBean.class).getReport();

      assertThat(report).contains("of 268,435,456 bytes used", "orders");
    }
  }
}
