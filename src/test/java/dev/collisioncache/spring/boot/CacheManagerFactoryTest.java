package dev.collisioncache.spring.boot;

import static dev.collisioncache.spring.boot.Contexts.cache;
import static dev.collisioncache.spring.boot.Contexts.jcache;
import static dev.collisioncache.spring.boot.Contexts.runner;
import static dev.collisioncache.spring.boot.Contexts.settings;
import static dev.collisioncache.spring.boot.Contexts.withResources;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import dev.collisioncache.config.Callbacks;
import dev.collisioncache.config.Setting;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.cache.CacheException;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.BeanUtils;
import org.springframework.boot.autoconfigure.cache.CacheManagerCustomizer;
import org.springframework.boot.autoconfigure.cache.JCacheManagerCustomizer;
import org.springframework.boot.autoconfigure.cache.JCachePropertiesCustomizer;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.jcache.JCacheCacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/** What the caches are like, and the ways that Boot offers to configure them. */
final class CacheManagerFactoryTest {
  private static final String SPEC =
      "spring.cache.caffeine.spec=maximumSize=500,expireAfterWrite=10m";

  private static final String CAFFEINE = "com.github.benmanes.caffeine.cache";

  private static final String REPLICATION =
      "<cacheManagerPeerProviderFactory class='net.sf.ehcache.distribution.Peers'/>";

  private final Warnings warnings = new Warnings();

  @TempDir Path directory;

  @AfterEach
  void stopListening() {
    warnings.close();
  }

  @Test
  void undeclaredCachesAndThoseOfTheEnvironmentStoreByReference() {
    runner("collision.cache.sized.capacity=5")
        .run(
            context -> {
              assertThat(copies(cache(context, "undeclared"))).isFalse();
              assertThat(copies(cache(context, "sized"))).isFalse();
              assertThat(jcache(context).getCache("sized", Long.class, String.class)).isNotNull();
            });
  }

  @Test
  void aKeyMakesThemCopy() {
    runner("collision.default.store-by-value=true")
        .run(
            context -> {
              assertThat(copies(cache(context, "undeclared"))).isTrue();
              assertThatThrownBy(() -> cache(context, "undeclared").put(1, new Object()))
                  .isInstanceOf(CacheException.class);
            });
  }

  @Test
  void cachesThatAnyProviderWouldDeclareCopyUntilTheyCannot() throws IOException {
    runner("spring.cache.cache-names=listed", "collision.cache.filed.expire-after-write=1h")
        .withSystemProperties("collision.cache.system.capacity=5")
        .withClassLoader(
            withResources(
                directory, Map.of("collision.properties", "collision.cache.filed.capacity=5")))
        .run(
            context -> {
              for (String name : List.of("listed", "filed", "system")) {
                Cache cache = cache(context, name);
                assertThat(copies(cache)).as(name).isTrue();
                Object plain = new ArrayList<>(List.of(new Object()));
                cache.put(2, plain);
                assertThat(cache.get(2).get()).isSameAs(plain);
              }
            });

    assertThat(warnings.messages())
        .hasSize(3)
        .allMatch(each -> each.contains("java.lang.Object is not Serializable"));
  }

  @Test
  void caffeinesSpecReachesEachCacheAndLosesToKeys() {
    runner(SPEC, "spring.cache.cache-names=listed", "collision.cache.sized.capacity=5")
        .run(
            context -> {
              assertThat(context.getBean(CacheManager.class).getCacheNames())
                  .containsExactly("listed", "sized");
              for (String name : List.of("listed", "sized", "undeclared")) {
                assertThat(settings(context, name).getExpireAfterWrite())
                    .isEqualTo(Duration.ofMinutes(10));
                assertThat(settings(context, name).getCapacity())
                    .isEqualTo(name.equals("sized") ? 5 : 500);
                assertThat(copies(cache(context, name))).isFalse();
              }
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCacheIsTheSameIfJCacheAsksForItFirst(boolean opensEarlyForJmx) {
    JCacheManagerCustomizer early =
        manager -> {
          manager.getCache("plain");
          manager.getCache("typed", Integer.class, ArrayList.class);
        };
    runner(
            SPEC,
            "collision.cache.plain.statistics=" + opensEarlyForJmx,
            "collision.cache.typed.statistics=" + opensEarlyForJmx)
        .withBean(JCacheManagerCustomizer.class, () -> early)
        .run(
            context -> {
              for (String name : List.of("plain", "typed")) {
                assertThat(settings(context, name).getExpireAfterWrite())
                    .isEqualTo(Duration.ofMinutes(10));
                assertThat(copies(cache(context, name))).isFalse();
              }
              assertThat(settings(context, "typed").getKeyType()).isEqualTo(Integer.class);
            });
  }

  @Test
  void aCacheThatKeysDeclareTakesAllOfCaffeinesDefaultBlock() throws IOException {
    Map<String, String> files =
        Map.of(
            "application.conf",
            "caffeine.jcache.default.read-through { enabled = true, loader = \"%s\" }"
                .formatted(Callbacks.Doubler.class.getName()),
            "collision.properties",
            "collision.cache.users.capacity=5");
    runner()
        .withClassLoader(withResources(directory, files))
        .run(
            context -> {
              assertThat(settings(context, "users").isReadThrough()).isTrue();
              assertThat(settings(context, "users").isStoreByValue()).isFalse();
            });
  }

  @Test
  void aBadSpecStopsTheStart() {
    runner("spring.cache.caffeine.spec=maximumSise=5")
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .hasMessageContainingAll("spring.cache.caffeine.spec", "maximumSize"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"maximumSise=5", "${GONE}", "maximumWeight=5"})
  void aBadSpecIsLeftOverWhereJCacheHasItsCaches(String spec) {
    runner("spring.cache.caffeine.spec=" + spec, "spring.cache.cache-names=listed")
        .run(context -> assertThat(copies(cache(context, "listed"))).isTrue());

    assertThat(warnings.messages()).singleElement().asString().contains(spec);
  }

  @Test
  void aBadSpecThatWasAskedForStopsTheStart() {
    runner(
            "spring.cache.caffeine.spec=maximumSise=5",
            "spring.cache.cache-names=listed",
            "spring.cache.type=caffeine")
        .withClassLoader(new FilteredClassLoader("com.github.benmanes"))
        .run(context -> assertThat(context).getFailure().hasMessageContaining("maximumSise"));
  }

  @Test
  void aBadSpecIsLeftOverWhereHibernateHasItsCaches() throws Exception {
    runner("spring.cache.caffeine.spec=maximumSise=5")
        .withClassLoader(standIn("org.hibernate.cache.jcache", "ConfigSettings").getClassLoader())
        .run(context -> assertThat(context).hasNotFailed());

    assertThat(warnings.messages()).singleElement().asString().contains("maximumSise");
  }

  @Test
  void caffeinesLoaderMayNeedTheCacheManager() throws Exception {
    withBeanThatNeedsTheManager(standIn(CAFFEINE, "CacheLoader"))
        .run(context -> assertThat(context).hasNotFailed());

    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains("CacheLoader bean has no effect");
  }

  @Test
  void aBuilderThatNeedsTheCacheManagerIsLeftOverWhereJCacheHasItsCaches() throws Exception {
    withBeanThatNeedsTheManager(standIn(CAFFEINE, "Caffeine"))
        .withPropertyValues("spring.cache.cache-names=listed")
        .run(context -> assertThat(context).hasNotFailed());

    assertThat(warnings.messages()).singleElement().asString().contains("for Caffeine are ignored");
  }

  @Test
  void caffeinesBuilderGivesItsSizeAndExpiryAndTheRestIsNamed() {
    String printed = "Caffeine{initialCapacity=4, maximumSize=9, expireAfterAccess=60000000000ns}";
    assertThat(CaffeineSettings.ofBuilder(printed).values())
        .containsOnly(
            entry(Setting.CAPACITY, 9L), entry(Setting.EXPIRE_AFTER_ACCESS, Duration.ofMinutes(1)));
    assertThat(warnings.messages()).isEmpty();

    assertThat(CaffeineSettings.ofBuilder("Caffeine{maximumWeight=9, removalListener}").values())
        .isEmpty();
    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains("maximumWeight=9, removalListener");
  }

  @Configuration(proxyBeanMethods = false)
  static class Customizers {
    @Bean
    JCachePropertiesCustomizer properties() {
      return properties -> properties.setProperty("collision.default.capacity", "11");
    }

    @Bean
    JCacheManagerCustomizer caches() {
      return manager ->
          manager.createCache(
              "typed", new MutableConfiguration<Long, String>().setTypes(Long.class, String.class));
    }

    @Bean
    CacheManagerCustomizer<JCacheCacheManager> transactions() {
      return manager -> manager.setTransactionAware(true);
    }

    @Bean
    CacheManagerCustomizer<ConcurrentMapCacheManager> forAnother() {
      return manager -> manager.setAllowNullValues(false);
    }
  }

  @Test
  void customizersRunAndOneForAnotherManagerIsNamed() {
    runner("collision.cache.typed.expire-after-write=1h")
        .withUserConfiguration(Customizers.class)
        .run(
            context -> {
              CollisionConfiguration<?, ?> typed = settings(context, "typed");
              assertThat(typed.getValueType()).isEqualTo(String.class);
              assertThat(typed.getCapacity()).isEqualTo(11);
              assertThat(typed.getExpireAfterWrite()).isEqualTo(Duration.ofHours(1));

              Cache later = cache(context, "later");
              TransactionSynchronizationManager.initSynchronization();
              try {
                later.put(1, "one");
                assertThat(later.get(1)).isNull();
                TransactionSynchronizationUtils.triggerAfterCommit();
              } finally {
                TransactionSynchronizationManager.clearSynchronization();
              }
              assertThat(later.get(1, String.class)).isEqualTo("one");
            });

    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains("forAnother customizes a ConcurrentMapCacheManager");
  }

  @Test
  void aConfigurationBeanIsForTheListedCaches() {
    runner("spring.cache.cache-names=listed")
        .withBean(CollisionConfiguration.class, () -> new CollisionConfiguration<>().setCapacity(3))
        .run(context -> assertThat(settings(context, "listed").getCapacity()).isEqualTo(3));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "spring.cache.jcache.config=classpath:ehcache.xml",
        "spring.cache.ehcache.config=ehcache.xml",
        "spring.cache.type=ehcache"
      })
  void aFileDeclaresCachesThatMayBeListedToo(String property) throws IOException {
    String file =
        "<config xmlns='http://www.ehcache.org/v3'><cache alias='users'><heap>8</heap></cache></config>";
    runner(
            property,
            "spring.cache.cache-names=users",
            "collision.cache.users.expire-after-write=1h")
        .withClassLoader(withResources(directory, Map.of("ehcache.xml", file)))
        .run(
            context -> {
              assertThat(settings(context, "users").getCapacity()).isEqualTo(8);
              assertThat(settings(context, "users").getExpireAfterWrite())
                  .isEqualTo(Duration.ofHours(1));
            });
  }

  @Test
  void anEhcache2FileIsFoundAsBoot2FoundIt() throws IOException {
    String file = "<ehcache><defaultCache maxEntriesLocalHeap='8'/></ehcache>";
    runner()
        .withClassLoader(withResources(directory, Map.of("ehcache.xml", file)))
        .run(context -> assertThat(settings(context, "any").getCapacity()).isEqualTo(8));
  }

  @Test
  void anEhcache2FileBesideCollisionsOwnIsLeftOver() throws IOException {
    Map<String, String> files =
        Map.of(
            "ehcache.xml",
            "<ehcache><broken>",
            "collision.properties",
            "collision.default.capacity=8");
    runner()
        .withClassLoader(withResources(directory, files))
        .run(context -> assertThat(settings(context, "any").getCapacity()).isEqualTo(8));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "<cache name='a'><cacheEventListenerFactory class='com.shop.Audit'/></cache>",
        REPLICATION,
        "<unclosed>"
      })
  void aFoundFileThatCannotBeUsedIsPassedOver(String body) throws IOException {
    runner("collision.default.capacity=5")
        .withClassLoader(withEhcache2(body))
        .run(context -> assertThat(settings(context, "a").getCapacity()).isEqualTo(5));

    assertThat(warnings.messages()).singleElement().asString().contains("ehcache.xml, line 1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"spring.cache.ehcache.config=ehcache.xml", "spring.cache.type=ehcache"})
  void replicationInAFileThatWasAskedForStopsTheStart(String property) throws IOException {
    runner(property)
        .withClassLoader(withEhcache2(REPLICATION))
        .run(context -> assertThat(context).getFailure().hasMessageContaining("storage=redis"));
  }

  @Test
  void aFoundFileYieldsToACustomizerThatMayCreateItsCaches() throws IOException {
    JCacheManagerCustomizer customizer =
        manager -> manager.createCache("a", new CollisionConfiguration<>().setCapacity(3));
    runner()
        .withBean(JCacheManagerCustomizer.class, () -> customizer)
        .withClassLoader(withEhcache2("<cache name='a' maxEntriesLocalHeap='8'/>"))
        .run(context -> assertThat(settings(context, "a").getCapacity()).isEqualTo(3));

    assertThat(warnings.messages()).singleElement().asString().contains("ehcache.xml");
  }

  static class Creator {
    Creator(javax.cache.CacheManager manager) {
      manager.createCache("a", new CollisionConfiguration<>().setCapacity(3));
    }
  }

  static class Heir extends Creator {
    Heir(javax.cache.CacheManager manager) {
      super(manager);
    }
  }

  @Configuration(proxyBeanMethods = false)
  static class CreatorFromMethod {
    @Bean
    Creator creator(javax.cache.CacheManager manager) {
      return new Creator(manager);
    }
  }

  static class Delegator {
    Delegator(javax.cache.CacheManager manager) {
      new Heir(manager);
    }
  }

  static class Reader {
    Reader(javax.cache.CacheManager manager) {
      manager.getCacheNames();
    }
  }

  @Test
  void aFoundFileServesABeanThatCreatesNoCache() throws IOException {
    runner()
        .withUserConfiguration(Reader.class)
        .withClassLoader(withEhcache2("<cache name='a' maxEntriesLocalHeap='8'/>"))
        .run(context -> assertThat(settings(context, "a").getCapacity()).isEqualTo(8));
  }

  @ParameterizedTest
  @ValueSource(strings = {"unrelated=true", "spring.cache.ehcache.config=ehcache.xml"})
  void aFileOfBoot2YieldsToABeanThatCreatesCaches(String property) throws IOException {
    for (Class<?> bean :
        List.of(Creator.class, Heir.class, CreatorFromMethod.class, Delegator.class)) {
      runner(property)
          .withUserConfiguration(bean)
          .withClassLoader(withEhcache2("<cache name='a' maxEntriesLocalHeap='8'/>"))
          .run(context -> assertThat(settings(context, "a").getCapacity()).isEqualTo(3));
    }

    assertThat(warnings.messages())
        .hasSize(4)
        .allMatch(
            each ->
                each.contains(Creator.class.getName())
                    && each.contains("spring.cache.jcache.config"));
  }

  @Test
  void aFileInBoot2sKeyIsLeftOverWhereJCacheHasItsCaches() throws IOException {
    runner("spring.cache.ehcache.config=ehcache.xml", "spring.cache.cache-names=a")
        .withClassLoader(withEhcache2(REPLICATION))
        .run(context -> assertThat(jcache(context).getCacheNames()).containsExactly("a"));

    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains("spring.cache.ehcache.config", "storage=redis");
  }

  @Test
  void aFoundFileThatFailsAListedCacheIsPassedOver() throws IOException {
    String body =
        "<diskStore path='%s'/><defaultCache maxEntriesLocalHeap='8' overflowToDisk='true'/>"
            .formatted(Files.createFile(directory.resolve("no-directory")));
    runner("spring.cache.cache-names=a")
        .withClassLoader(withEhcache2(body))
        .run(context -> assertThat(settings(context, "a").getDirectory()).isNull());

    assertThat(warnings.messages()).singleElement().asString().contains("no-directory");
  }

  @Test
  void aFoundFileYieldsToCaffeines() throws IOException {
    Files.writeString(
        directory.resolve("application.conf"), "caffeine.jcache.a.policy.maximum.size = 3");
    runner()
        .withClassLoader(withEhcache2("<defaultCache maxEntriesLocalHeap='8'/>"))
        .run(context -> assertThat(settings(context, "a").getCapacity()).isEqualTo(3));

    assertThat(warnings.messages()).singleElement().asString().contains("ehcache.xml");
  }

  @ParameterizedTest
  @ValueSource(strings = {"classpath:gone.xml", "${GONE}"})
  void boot2sKeyMayHaveOutlivedItsFile(String file) {
    runner("spring.cache.ehcache.config=" + file)
        .run(context -> assertThat(context).hasNotFailed());

    assertThat(warnings.messages()).singleElement().asString().contains(file);
  }

  @Test
  void aMissingFileStopsTheStart() {
    runner("spring.cache.jcache.config=classpath:gone.xml")
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .hasMessageContaining("spring.cache.jcache.config is 'classpath:gone.xml'"));
  }

  private ClassLoader withEhcache2(String body) throws IOException {
    return withResources(directory, Map.of("ehcache.xml", "<ehcache>" + body + "</ehcache>"));
  }

  private Class<?> standIn(String packageName, String name) throws Exception {
    return Contexts.standIn(directory, packageName + "." + name, Object.class);
  }

  private static <T> ApplicationContextRunner withBeanThatNeedsTheManager(Class<T> type) {
    return runner()
        .withClassLoader(type.getClassLoader())
        .withBean(
            type,
            () -> BeanUtils.instantiateClass(type),
            bean -> {
              bean.setDependsOn("cacheManager");
              bean.setLazyInit(true);
            });
  }

  private static boolean copies(Cache cache) {
    Object value = new ArrayList<>(List.of("mutable"));
    cache.put(1, value);
    return cache.get(1).get() != value;
  }
}
