package dev.collisioncache.config;

import static dev.collisioncache.jcache.CollisionConfiguration.UNBOUNDED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.expiry.ExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CaffeineConfTest extends ProviderFixture {
  /** The body starts on line 2. */
  private CacheManager caffeine(String body) {
    return file("application.conf", "caffeine.jcache {\n" + body + "\n}");
  }

  @Test
  void aCacheOverridesTheDefaultAndNullCancelsIt() {
    CacheManager manager =
        caffeine(
            """
            default.policy { maximum.size = 50, eager-expiration.after-write = 10 Minutes }
            inherits { key-type = java.lang.String, monitoring.statistics = TRUE }
            cancels {
              store-by-value.enabled = on
              policy { maximum.size = null, eager-expiration { after-write = null, after-access = 1500 } }
            }
            """);
    assertThat(manager.getCacheNames()).containsExactly("cancels", "inherits");
    assertRefusal(() -> created(manager, "inherits")).contains("exists");
    var inherits = effective(manager.getCache("inherits", String.class, Object.class));
    assertThat(inherits.getCapacity()).isEqualTo(50);
    assertThat(inherits.getExpireAfterWrite()).isEqualTo(Duration.ofMinutes(10));
    assertThat(inherits.isStoreByValue()).isFalse();
    assertThat(inherits.isStatisticsEnabled()).isTrue();
    var cancels = declared(manager, "cancels");
    assertThat(cancels.getCapacity()).isEqualTo(UNBOUNDED);
    assertThat(cancels.getExpireAfterWrite()).isNull();
    assertThat(cancels.getExpireAfterAccess()).isEqualTo(Duration.ofMillis(1500));
    assertThat(cancels.isStoreByValue()).isTrue();
    var fromCode = created(manager, "other");
    assertThat(fromCode.getCapacity()).isEqualTo(50);
    assertThat(fromCode.isStoreByValue()).isTrue();
    assertThat(log).isEmpty();
  }

  @Test
  void aWriteIsNotCheckedAgainstTheTypes() {
    Cache<Object, Object> cache =
        caffeine("a { key-type = java.lang.String, value-type = java.lang.String }").getCache("a");
    cache.put(1, 2);
    assertThat(cache.get(1)).isEqualTo(2);
    assertThat(effective(cache).getValueType()).isEqualTo(String.class);
  }

  @Test
  void dottedNamesMayBeNestedOrQuoted() {
    CacheManager manager =
        caffeine(
            """
            com.shop.User { policy.maximum.size = 1, roles { policy.maximum.size = 2 } }
            com.shop.policy.Rule {}
            com.shop.monitoring.Probe { policy.maximum.size = 3 }
            "com.shop.Order" { policy.maximum.size = 4 }
            """);
    assertThat(manager.getCacheNames())
        .containsExactlyInAnyOrder(
            "com.shop.User",
            "com.shop.User.roles",
            "com.shop.policy.Rule",
            "com.shop.monitoring.Probe",
            "com.shop.Order");
    assertThat(declared(manager, "com.shop.User").getCapacity()).isEqualTo(1);
    assertThat(declared(manager, "com.shop.User.roles").getCapacity()).isEqualTo(2);
    assertThat(declared(manager, "com.shop.monitoring.Probe").getCapacity()).isEqualTo(3);
    assertThat(declared(manager, "com.shop.Order").getCapacity()).isEqualTo(4);
    assertThat(log).isEmpty();
  }

  @Test
  void lazyExpirationIsEternalWhereItIsSilent() {
    CacheManager manager = caffeine("a.policy.lazy-expiration { creation = 2m, access = null }");
    ExpiryPolicy policy = declared(manager, "a").getExpiryPolicyFactory().create();
    assertThat(policy.getExpiryForCreation())
        .isEqualTo(new javax.cache.expiry.Duration(TimeUnit.MINUTES, 2));
    assertThat(policy.getExpiryForUpdate().isEternal()).isTrue();
    assertThat(policy.getExpiryForAccess()).isNull();
  }

  @Test
  void standardCallbacksCarryOver() {
    Callbacks.Recorder.KEYS.clear();
    CacheManager manager =
        caffeine(
            """
            default { read-through.loader = "%s", policy.refresh.after-write = 1h }
            off {}
            on { read-through.enabled = true, listeners = [caffeine.jcache.listeners.audit] }
            listeners.audit { class = "%s", filter = "%s", synchronous = true }
            """
                .formatted(
                    Callbacks.Doubler.class.getName(),
                    Callbacks.Recorder.class.getName(),
                    Callbacks.OnlyStrings.class.getName()));
    assertThat(manager.getCache("off").get("x")).isNull();
    assertThat(declared(manager, "off").getRefreshAfterWrite()).isNull();
    Cache<Object, Object> on = manager.getCache("on");
    on.put("heard", 1);
    on.put(2, 2);
    assertThat(Callbacks.Recorder.KEYS).containsExactly("heard");
    assertThat(on.get("x")).isEqualTo("xx");
    assertThat(effective(on).getRefreshAfterWrite()).isEqualTo(Duration.ofHours(1));
  }

  @Test
  void theDefaultUriReadsApplicationConfWithIncludesSubstitutionsAndOverrides() {
    write("sizes.conf", "small.policy.maximum.size = 3");
    write(
        "application.conf",
        """
        include "sizes"
        database.url = ${SET_ONLY_IN_PRODUCTION}
        caffeine.jcache { a = ${small}, b = ${small}, c = ${small} }
        """);
    write("collision.properties", "collision.cache.c.capacity=5");
    setSystemProperty("caffeine.jcache.b.policy.maximum.size", "4");
    CacheManager manager = open(null);
    assertThat(declared(manager, "a").getCapacity()).isEqualTo(3);
    assertThat(declared(manager, "b").getCapacity()).isEqualTo(4);
    assertThat(declared(manager, "c").getCapacity()).isEqualTo(5);
  }

  @Test
  void theDefaultUriReadsCaffeinesKeysFromApplicationProperties() {
    write("application.properties", "server.port=80\ncaffeine.jcache.a.policy.maximum.size=3 ");
    assertThat(declared(open(null), "a").getCapacity()).isEqualTo(3);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "caffeine {\n  # Our caches\n  jcache.a.policy.maximum.size = 3\n}",
        "caffeine { // Our caches\n  spec = other\n  jcache.a.policy.maximum.size = 3\n}"
      })
  void theBlockIsFoundWhateverStandsBetweenItsNames(String content) {
    write("application.conf", content);
    assertThat(declared(open(null), "a").getCapacity()).isEqualTo(3);
  }

  @Test
  void aManagerWithOnlyANameReadsApplicationConf() {
    write("application.conf", "caffeine.jcache.a.policy.maximum.size = 3");
    assertThat(declared(manager(), "a").getCapacity()).isEqualTo(3);
  }

  @Test
  void aSystemPropertyMayNameTheFileByItsUrl() {
    URI uri = write("other.conf", "caffeine.jcache.a.policy.maximum.size = 3");
    setSystemProperty("config.url", uri.toString());
    assertThat(declared(open(null), "a").getCapacity()).isEqualTo(3);
  }

  @Test
  void referenceConfCountsAloneIfItDeclaresCaches() {
    write("reference.conf", "caffeine.jcache.default.policy.maximum.size = null");
    assertThat(created(manager(), "a").getCapacity()).isEqualTo(1 << 20);
    write("reference.conf", "caffeine.jcache.a.policy.maximum.size = 3");
    assertThat(declared(manager(), "a").getCapacity()).isEqualTo(3);
  }

  @Test
  void anUnrelatedApplicationConfIsLeftAlone() {
    write("application.conf", "akka { broken");
    assertThat(created(open(null), "a").getCapacity()).isEqualTo(1 << 20);
    assertThat(log).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          policy.maximum.weigher = a.B           | policy.maximum.weigher           | max-weight
          policy.eager-expiration.variable = a.B | policy.eager-expiration.variable | expire-after
          store-by-value { enabled = true, strategy = a.B } | store-by-value.strategy | remove it
          key-type = a.B                         | key-type                         | full name
          listeners = [a..b]                     | listeners                        | a..b
          listeners = [absent]                   | listeners                        | absent
          """)
  void aClassThatCannotBeHonouredFailsItsCacheAlone(String part, String path, String wayForward) {
    CacheManager manager = caffeine("good {}\nbad { " + part + " }");
    assertThat(manager.getCache("good")).isEmpty();
    assertRefusal(() -> manager.getCache("bad"))
        .contains("application.conf, line 3", path, wayForward);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a.policy.maximum.size = lots",
        "a.policy.maximum.size = [1]",
        "a = 5",
        "a = ${absent}",
        "a.policy.eager-expiration.after-write = -1s",
        "default.policy.maximum.weigher = a.B",
        "a = ]"
      })
  void aMistakeNamesItsLine(String line) {
    assertRefusal(() -> caffeine("\n" + line)).contains("application.conf, line 3");
  }

  @Test
  void tuningAndUnknownKeysAreLogged() {
    CacheManager manager = caffeine("a { scheduler = a.B, policy.maximum.sise = 5 }");
    assertThat(manager.getCacheNames()).containsExactly("a");
    assertThat(log).hasSize(2);
    assertThat(log.get(0)).contains("WARNING", "line 2", "nearest is policy.maximum.size");
    assertThat(log.get(1)).contains("INFO", "scheduler");
  }

  @Test
  void refusesEndlessNesting() {
    assertRefusal(() -> caffeine("a {".repeat(100_000))).contains("nested too deep");
    assertRefusal(() -> caffeine("a.".repeat(100_000) + "a {}")).contains("nested too deep");
    assertRefusal(() -> file("a.conf", "include \"a.conf\"")).contains("cycle");
  }

  @Test
  void namesTheMissingLibraryOnlyWhenItIsNeeded() throws Exception {
    URL[] path = {
      Setting.class.getProtectionDomain().getCodeSource().getLocation(),
      Cache.class.getProtectionDomain().getCodeSource().getLocation(),
      directory.toUri().toURL()
    };
    try (URLClassLoader bare = new URLClassLoader(path, ClassLoader.getPlatformClassLoader())) {
      Object other = bare.loadClass(provider.getClass().getName()).getConstructor().newInstance();
      var open = other.getClass().getMethod("getCacheManager", URI.class, ClassLoader.class);
      ((AutoCloseable) open.invoke(other, null, bare)).close();
      write("application.conf", "caffeine {\n  jcache.a {}\n}");
      assertThatThrownBy(() -> open.invoke(other, null, bare))
          .cause()
          .hasMessageContaining("com.typesafe:config");
    }
  }
}
