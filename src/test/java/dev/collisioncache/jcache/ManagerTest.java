package dev.collisioncache.jcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.testing.GcFinalization;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.config.Callbacks.Doubler;
import dev.collisioncache.config.ProviderFixture;
import dev.collisioncache.config.Setting;
import dev.collisioncache.spi.Storage;
import java.io.Closeable;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Duration;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.integration.CacheLoader;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ManagerTest extends ProviderFixture {
  private static final MBeanServer SERVER = ManagementFactory.getPlatformMBeanServer();
  private static final MutableConfiguration<Object, Object> WATCHED =
      new MutableConfiguration<>().setStatisticsEnabled(true).setManagementEnabled(true);

  /** As Micrometer builds it. */
  private static ObjectName statistics(CacheManager manager, String cache) throws JMException {
    String uri = manager.getURI().toString().replace(':', '.');
    return new ObjectName(
        "javax.cache:type=CacheStatistics,CacheManager=" + uri + ",Cache=" + cache);
  }

  private static Set<ObjectName> beans(CacheManager manager) throws JMException {
    return SERVER.queryNames(
        new ObjectName("javax.cache:CacheManager=" + manager.getURI() + ",*"), null);
  }

  @Test
  void theConfigurationReportsLimitsThatChangeAtRunTime() {
    CacheManager manager = provider.getCacheManager();
    Cache<Object, Object> weighed =
        manager.createCache(
            "weighed",
            new CollisionConfiguration<>()
                .setWeigherFactory(() -> (key, value) -> 1)
                .setMaxWeight(10));
    Cache<Object, Object> offHeap =
        manager.createCache(
            "off-heap",
            new CollisionConfiguration<>().setStorage(Storage.OFF_HEAP).setMaxBytes(1 << 20));

    weighed.unwrap(CollisionCache.class).setMaxWeight(5);
    offHeap.unwrap(CollisionCache.class).bytes().setMaxBytes(1 << 19);

    assertThat(effective(weighed).getMaxWeight()).isEqualTo(5);
    assertThat(effective(offHeap).getMaxBytes()).isEqualTo(1 << 19);
  }

  @Test
  void theConfigurationReportsThatABudgetLiftsTheDefaultCapacity() {
    Properties budget = new Properties();
    budget.setProperty("collision.heap-budget", "1MB");
    CacheManager manager = provider.getCacheManager(URI.create("budget"), null, budget);
    CollisionConfiguration<?, ?> reported =
        effective(manager.createCache("a", new MutableConfiguration<>()));

    assertThat(reported.getCapacity()).isEqualTo(CollisionConfiguration.UNBOUNDED);
    // Set to unbounded, a cache from this configuration would be exempt from the budget.
    assertThat(reported.isSet(Setting.CAPACITY)).isFalse();
  }

  @Test
  void cachingFindsTheProvider() {
    assertThat(Caching.getCachingProviders())
        .hasAtLeastOneElementOfType(CollisionCachingProvider.class);
  }

  @Test
  void managersAreKeyedByUriAndLoader() {
    CacheManager first = provider.getCacheManager(null, null, null);
    assertThat(provider.getCacheManager()).isSameAs(first);
    assertThat(provider.getCacheManager(null, loader)).isNotSameAs(first);
    assertThat(provider.getCacheManager(URI.create("other"), null)).isNotSameAs(first);
    provider.close();
    CacheManager second = provider.getCacheManager();
    first.close();
    assertThat(second.isClosed()).isFalse();
    assertThat(provider.getCacheManager()).isSameAs(second);
    assertThatIllegalStateException().isThrownBy(() -> first.getCache("a"));
  }

  @Test
  void theDefaultLoaderIsTheApplications() {
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    try {
      thread.setContextClassLoader(loader);
      var application = new CollisionCachingProvider();
      thread.setContextClassLoader(ClassLoader.getPlatformClassLoader());
      assertThat(application.getDefaultClassLoader()).isSameAs(loader);
      assertThat(new CollisionCachingProvider().getDefaultClassLoader())
          .isSameAs(Manager.class.getClassLoader());
    } finally {
      thread.setContextClassLoader(before);
    }
  }

  @Test
  void closingActsOnItsOwnInstanceAndClosesCallbacksOnce() throws JMException {
    CacheManager manager = manager();
    Doubler callback = new Doubler();
    var first =
        manager.createCache(
            "a", new MutableConfiguration<>(WATCHED).setCacheLoaderFactory(() -> callback));
    first.close();
    assertThat(manager.getCache("a")).isNull();
    var second = manager.createCache("a", WATCHED);
    first.close();
    assertThat(manager.getCache("a")).isSameAs(second);
    assertThat(beans(manager)).hasSize(2);
    manager.close();
    second.close();
    assertThat(callback.closes).isOne();
    assertThat(beans(manager)).isEmpty();
  }

  @Test
  void closeKeepsStoredDataAndDestroyDeletesIt() {
    CacheManager manager = manager();
    var onFile =
        new CollisionConfiguration<>()
            .setStorage(Storage.FILE)
            .setMaxBytes(1 << 20)
            .setDirectory(directory);
    try (var cache = manager.createCache("a", onFile)) {
      cache.put(1, "one");
    }
    try (var cache = manager.createCache("a", onFile)) {
      assertThat(cache.get(1)).isEqualTo("one");
    }
    manager.destroyCache("a");
    var open = manager.createCache("a", onFile);
    assertThat(open).isEmpty();
    open.put(2, "two");
    manager.destroyCache("a");
    assertThat(manager.createCache("a", onFile)).isEmpty();
  }

  @Test
  void destroyFindsByTheSettingsWhatAnEarlierManagerStored() {
    String[] settings = {
      "collision.cache.a.storage=file",
      "collision.cache.a.statistics=true",
      "collision.default.max-bytes=1MB",
      "collision.default.directory=" + directory
    };
    var typed = new MutableConfiguration<Long, String>().setTypes(Long.class, String.class);
    try (CacheManager first = manager(settings)) {
      first.createCache("a", typed).put(1L, "one");
    }
    try (CacheManager second = manager(settings)) {
      assertThat(second.createCache("a", typed).get(1L)).isEqualTo("one");
    }
    CacheManager third = manager(settings);
    third.destroyCache("a");
    assertThat(third.createCache("a", typed)).isEmpty();
  }

  @Test
  void aFailingFactoryLeavesNothingBehind() {
    CacheManager manager = manager();
    Doubler callback = new Doubler();
    var broken =
        new MutableConfiguration<>(WATCHED)
            .setCacheLoaderFactory(() -> callback)
            .setExpiryPolicyFactory(
                () -> {
                  throw new ArithmeticException();
                });
    assertThatThrownBy(() -> manager.createCache("a", broken))
        .isInstanceOf(ArithmeticException.class);
    assertThat(callback.closes).isOne();
    assertThat(manager.getCacheNames()).isEmpty();
  }

  @Test
  void aManagerThatFailsToOpenLeavesNoMBean() throws JMException {
    String xml =
        """
        <config xmlns="http://www.ehcache.org/v3">
          <cache alias="good"><heap>1</heap></cache>
          <cache alias="bad"><key-type>absent.Type</key-type><heap>1</heap></cache>
        </config>
        """;
    write("half.xml", xml);
    assertRefusal(() -> open(URI.create("half.xml"))).contains("absent.Type");
    write("half.xml", xml.replace("absent.Type", "java.lang.Long").replace("good", "other"));
    assertThat(beans(open(URI.create("half.xml"))))
        .extracting(name -> name.getKeyProperty("Cache"))
        .containsExactlyInAnyOrder("other", "bad");
  }

  @Test
  void aClosedManagerReleasesItsLoader() {
    GcFinalization.awaitClear(openAndCloseOnANewLoader());
    assertThat(provider.getCacheManager().isClosed()).isFalse();
  }

  private WeakReference<ClassLoader> openAndCloseOnANewLoader() {
    ClassLoader application = new URLClassLoader(new URL[0], loader);
    provider.getCacheManager(null, application).createCache("a", WATCHED).put(1, 1);
    provider.close(application);
    return new WeakReference<>(application);
  }

  @Test
  void aDeclaredCacheMayBeCreatedUntilSomebodyHasAskedForIt() throws JMException {
    CacheManager manager =
        manager(
            "collision.cache.a.statistics=true",
            "collision.cache.b.capacity=1",
            "collision.cache.c.capacity=1");
    assertThat(manager.getCacheNames()).containsExactly("a", "b", "c");
    assertThat(beans(manager)).containsExactly(statistics(manager, "a"));
    Cache<Long, String> a =
        manager.createCache(
            "a", new MutableConfiguration<Long, String>().setTypes(Long.class, String.class));
    a.put(1L, "one");
    assertThat(SERVER.getAttribute(statistics(manager, "a"), "CachePuts")).isEqualTo(1L);
    assertThat(manager.getCache("a")).isSameAs(a);
    assertRefusal(() -> created(manager, "a")).contains("exists");
    assertThat(manager.getCache("b")).isEmpty();
    assertRefusal(() -> created(manager, "b")).contains("exists");
    manager.destroyCache("c");
    assertThat(manager.getCache("c")).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"capacity=5", "statistics=true"})
  void aCacheDeclaredWithoutTypesMayBeAskedForWithThem(String setting) {
    CacheManager manager =
        manager(
            "collision.cache.typedFirst." + setting,
            "collision.cache.untypedFirst." + setting,
            "collision.cache.keyed.key-type=java.lang.Long");
    Cache<Long, String> typed = manager.getCache("typedFirst", Long.class, String.class);
    assertThat(effective(typed).getKeyType()).isEqualTo(Long.class);
    assertThatThrownBy(() -> manager.getCache("typedFirst", String.class, String.class))
        .isInstanceOf(ClassCastException.class);
    manager.getCache("untypedFirst").put(1L, "one");
    assertThat(manager.getCache("untypedFirst", Long.class, String.class).get(1L)).isEqualTo("one");
    assertThatThrownBy(() -> manager.getCache("keyed", String.class, String.class))
        .isInstanceOf(ClassCastException.class);
    assertThat(manager.getCache("keyed", Long.class, Integer.class)).isEmpty();
  }

  @Test
  void aTypedLookUpReopensWhatATypedCreationStored() {
    String[] settings = {
      "collision.cache.a.storage=file",
      "collision.default.max-bytes=1MB",
      "collision.default.directory=" + directory
    };
    var typed = new MutableConfiguration<Long, String>().setTypes(Long.class, String.class);
    try (CacheManager first = manager(settings)) {
      first.createCache("a", typed).put(1L, "one");
    }
    assertThat(manager(settings).getCache("a", Long.class, String.class).get(1L)).isEqualTo("one");
  }

  @Test
  void aFactoryDoesNotFindOrCreateTheCacheThatItIsMadeFor() {
    CacheManager manager = manager("collision.cache.a.capacity=5");
    Doubler callback = new Doubler();
    var prying =
        new MutableConfiguration<>()
            .setCacheLoaderFactory(
                () -> {
                  assertThat(manager.getCache("a")).isNull();
                  assertRefusal(() -> created(manager, "a")).contains("exists");
                  created(manager, "b");
                  return callback;
                });
    var a = manager.createCache("a", prying);
    assertThat(manager.getCache("a")).isSameAs(a);
    assertThat(manager.getCacheNames()).containsExactly("a", "b");
  }

  @Test
  void aFactoryThatClosesTheManagerLeavesNothingOpen() throws JMException {
    CacheManager manager = manager();
    Doubler callback = new Doubler();
    var closing =
        new MutableConfiguration<>(WATCHED)
            .setCacheLoaderFactory(
                () -> {
                  manager.close();
                  return callback;
                });
    assertThatIllegalStateException().isThrownBy(() -> manager.createCache("a", closing));
    assertThat(callback.closes).isOne();
    assertThat(beans(manager)).isEmpty();
  }

  /** Runs an action while the cache that names it opens. */
  public static final class Interlude implements Factory<Doubler> {
    static volatile Runnable action = () -> {};

    @Override
    public Doubler create() {
      action.run();
      return new Doubler();
    }
  }

  private CacheManager openWhile(Runnable action) {
    Interlude.action = action;
    try {
      return manager(
          "collision.cache.a.statistics=true",
          "collision.cache.a.loader=" + Interlude.class.getName());
    } finally {
      Interlude.action = () -> {};
    }
  }

  @Test
  void aManagerThatIsOpeningHoldsUpNoOther() {
    Runnable openAnother =
        () ->
            assertThat(CompletableFuture.supplyAsync(() -> open(URI.create("other"))))
                .succeedsWithin(Duration.ofSeconds(20));
    assertThat(openWhile(openAnother).getCache("a").get("x")).isEqualTo("xx");
  }

  @Test
  void aManagerMayBeClosedWhileItOpens() throws JMException {
    CacheManager manager = openWhile(provider::close);
    assertThat(manager.isClosed()).isTrue();
    assertThat(beans(manager)).isEmpty();
  }

  @Test
  void destroyDeletesTheDataOfACacheThatIsClosing() {
    CacheManager manager =
        manager(
            "collision.default.storage=file",
            "collision.default.max-bytes=1MB",
            "collision.default.directory=" + directory);
    class Destroyer implements CacheLoader<Object, Object>, Closeable {
      @Override
      public Object load(Object key) {
        return key;
      }

      @Override
      public Map<Object, Object> loadAll(Iterable<?> keys) {
        return Map.of();
      }

      @Override
      public void close() {
        manager.destroyCache("a");
      }
    }
    try (var cache =
        manager.createCache(
            "a", new MutableConfiguration<>().setCacheLoaderFactory(() -> new Destroyer()))) {
      cache.put(1, "one");
    }
    assertThat(manager.createCache("a", new MutableConfiguration<>())).isEmpty();
  }

  @Test
  void racersGetOneManagerAndOneDeclaredCache() {
    URI uri = write("a.properties", "collision.cache.a.capacity=1");
    Set<Cache<Object, Object>> seen =
        IntStream.range(0, 64)
            .parallel()
            .mapToObj(i -> open(uri).getCache("a"))
            .collect(Collectors.toSet());
    assertThat(seen).hasSize(1).doesNotContainNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " ", "a:b,c=d", "*?\"", "line\nbreak", "../\u00fc\0", "{0} 100%s"})
  void anyStringIsACacheName(String name) throws JMException {
    CacheManager manager = manager();
    assertThat(manager.getCache(name)).isNull();
    manager.createCache(name, WATCHED);
    assertThat(manager.getCacheNames()).containsExactly(name);
    assertThat(beans(manager))
        .hasSize(2)
        .contains(statistics(manager, name.replaceAll("[:,=*?\"\n]", ".")));
    manager.destroyCache(name);
    assertThat(beans(manager)).isEmpty();
  }

  @Test
  void micrometerFindsTheCounts() throws JMException {
    for (CacheManager manager : new CacheManager[] {open(null), file("a.properties", "")}) {
      Cache<Object, Object> cache = manager.createCache("counted", WATCHED);
      cache.put(1, 1);
      IntStream.of(1, 1, 1, 2).forEach(cache::get);
      ObjectName name = statistics(manager, "counted");
      assertThat(SERVER.getAttribute(name, "CacheHits")).isEqualTo(3L);
      assertThat(SERVER.getAttribute(name, "CacheMissPercentage")).isEqualTo(25f);
    }
  }

  @Test
  void neverUnregistersAnotherManagersBean() throws JMException {
    URI uri = URI.create("shared");
    CacheManager first = provider.getCacheManager(uri, loader);
    CacheManager second = provider.getCacheManager(uri, null);
    first.createCache("a", WATCHED);
    second.createCache("a", WATCHED);
    assertThat(log)
        .hasSize(2)
        .allMatch(line -> line.contains("WARNING") && line.contains("another cache"));
    second.enableManagement("a", false);
    assertThat(beans(first)).hasSize(2);
    SERVER.unregisterMBean(statistics(first, "a"));
    second.enableStatistics("a", true);
    first.close();
    assertThat(beans(second)).containsExactly(statistics(second, "a"));
  }
}
