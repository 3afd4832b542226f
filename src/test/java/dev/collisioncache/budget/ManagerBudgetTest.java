package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.collisioncache.Internals;
import dev.collisioncache.jcache.CacheSizingMXBean;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.jcache.SizingMXBean;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Storages;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.MutableConfiguration;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class ManagerBudgetTest {
  private static final String BUDGET = "collision.heap-budget=2MB";

  private final CollisionCachingProvider provider = new CollisionCachingProvider();
  @TempDir Path directory;

  @AfterEach
  void close() {
    provider.close();
  }

  @Test
  void theBudgetSparesOnlyUnboundedCachesAndTimestamps() {
    CacheManager manager =
        manager(
            BUDGET,
            "collision.cache.all.capacity=unbounded",
            "collision.cache.a.default-update-timestamps-region.capacity=1000");
    Cache<Integer, byte[]> all = use(manager, "all", 40);
    Cache<Integer, byte[]> timestamps = use(manager, "default-update-timestamps-region", 40);
    Cache<Integer, byte[]> limited = use(manager, "a.default-update-timestamps-region", 40);
    Cache<Integer, byte[]> other = use(manager, "other", 1000);
    assertThat(all).hasSize(40);
    assertThat(timestamps).hasSize(40);
    assertThat(limited).hasSize(40);
    assertThat(other).hasSizeBetween(70, 90);
    assertThat(manager.unwrap(SizingMXBean.class).getUsedBytes()).isBetween(1_950_000L, 2_110_000L);
  }

  @Test
  void aHeapTierIsInTheBudgetAndLosesNoEntry() {
    CacheManager manager = manager(BUDGET);
    Cache<Integer, byte[]> tiered =
        use(manager, "tiered", 500, in(Storage.FILE).setHeapEntries(1000));
    assertThat(onHeap(tiered)).isBetween(180L, 210L);
    use(manager, "heap", 1000);
    assertThat(onHeap(tiered)).isLessThan(20);
    assertThat(tiered).hasSize(500);
    Storages.audit(tiered);
  }

  @Test
  void aNearCacheIsLimitedByTheBudgetOrByMaxBytes() {
    assumeTrue(Storages.chosen().contains(Storage.REDIS));
    CacheManager manager = manager(BUDGET);
    Cache<Integer, byte[]> shared = use(manager, "budgeted-near", 300, in(Storage.REDIS));
    assertThat(onHeap(shared)).isBetween(170L, 210L);
    Cache<Integer, byte[]> own =
        use(manager, "limited-near", 100, in(Storage.REDIS).setMaxBytes(300_000));
    assertThat(onHeap(own)).isBetween(20L, 30L);
    assertThat(onHeap(shared) + onHeap(own)).isLessThan(210);
    assertThat(Internals.nativeFace(shared).size()).isEqualTo(300);
    Storages.audit(shared);
    manager.destroyCache(shared.getName());
    manager.destroyCache(own.getName());
  }

  @Test
  void anEhcacheHeapInBytesCountsWhatHoldersKeep() throws IOException {
    Path file =
        Files.writeString(
            directory.resolve("ehcache.xml"),
            """
            <config xmlns="http://www.ehcache.org/v3">
              <cache alias="pages"><heap unit="MB">1</heap></cache>
            </config>
            """);
    Cache<Integer, Object> pages = provider.getCacheManager(file.toUri(), null).getCache("pages");
    for (int i = 0; i < 300; i++) {
      pages.put(i, Map.entry("body", new byte[10_000]));
    }
    assertThat(pages).hasSizeBetween(98, 104);
  }

  @Test
  void adviceShowsInJmxAndInTheReportWhileItsCacheIsOpen() throws IOException, JMException {
    Path file =
        Files.writeString(
            directory.resolve("advice.properties"),
            "collision.cache.users.sizing-advice=true\ncollision.default.capacity=100");
    CacheManager manager = provider.getCacheManager(file.toUri(), null);
    use(manager, "quiet", 10);
    assertThat(beans()).isEmpty();
    assertThat(manager.unwrap(SizingMXBean.class).getReport()).contains("sizing-advice=true");

    Cache<Integer, Integer> users = manager.createCache("users", new MutableConfiguration<>());
    for (int i = 0; i < 3000; i++) {
      // Spring's synchronized caching reads through a processor.
      users.invoke(
          i % 150,
          (entry, arguments) -> {
            if (!entry.exists()) {
              entry.setValue(1);
            }
            return null;
          });
    }
    CacheSizingMXBean advice = bean("CacheSizing", CacheSizingMXBean.class);
    assertThat(advice.getEntries()).isEqualTo(100);
    assertThat(advice.getBytes()).isPositive();
    assertThat(advice.getHitRatioAtHalf()).isLessThan(advice.getHitRatio() - 0.1);
    assertThat(advice.getHitRatioAtTwice()).isBetween(0.75, 0.98).isEqualTo(advice.hitRatioAt(200));
    assertThat(bean("Sizing", SizingMXBean.class).getReport())
        .containsPattern("Cache +Entries +Bytes +Hit ratio +At half +At twice\n")
        .containsPattern("users +100 +[\\d,]+( +[\\d.]+%){3}\n")
        .doesNotContain("quiet");
    users.close();
    assertThat(beans()).isEmpty();
  }

  private CollisionConfiguration<Integer, byte[]> in(Storage storage) {
    return Storages.configure(storage, directory);
  }

  private CacheManager manager(String... settings) {
    Properties properties = new Properties();
    for (String setting : settings) {
      String[] keyAndValue = setting.split("=", 2);
      properties.setProperty(keyAndValue[0], keyAndValue[1]);
    }
    return provider.getCacheManager(null, null, properties);
  }

  private static Cache<Integer, byte[]> use(CacheManager manager, String name, int keys) {
    return use(manager, name, keys, new MutableConfiguration<>());
  }

  private static Cache<Integer, byte[]> use(
      CacheManager manager, String name, int keys, Configuration<Integer, byte[]> configuration) {
    Cache<Integer, byte[]> cache = manager.createCache(name, configuration);
    for (int key = 0; key < keys; key++) {
      cache.put(key, new byte[10_000]);
    }
    for (int key = 0; key < keys; key++) {
      cache.get(key);
    }
    return cache;
  }

  private static long onHeap(Cache<?, ?> cache) {
    return Internals.engine(Internals.nativeFace(cache)).heapPart().size();
  }

  /** Leaves out the beans of other tests' managers. */
  private static Set<ObjectName> beans() throws JMException {
    return beans("*Sizing");
  }

  private static Set<ObjectName> beans(String type) throws JMException {
    String pattern = "dev.collisioncache:type=" + type + ",CacheManager=*advice.properties,*";
    return ManagementFactory.getPlatformMBeanServer().queryNames(new ObjectName(pattern), null);
  }

  private static <T> T bean(String type, Class<T> view) throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    return JMX.newMXBeanProxy(server, beans(type).iterator().next(), view);
  }
}
