package dev.collisioncache.jcache;

import static dev.collisioncache.jcache.CollisionConfiguration.UNBOUNDED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.collisioncache.config.Callbacks;
import dev.collisioncache.config.ProviderFixture;
import dev.collisioncache.store.redis.RedisServer;
import dev.collisioncache.testing.Storages;
import java.time.Duration;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.EternalExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PrecedenceTest extends ProviderFixture {
  @Test
  void codeBeatsSystemBeatsManagerBeatsFile() {
    String file = "collision.cache.%s.capacity=1\n".repeat(4).formatted("a", "b", "c", "d");
    setSystemProperty("collision.cache.c.capacity", "3");
    setSystemProperty("collision.cache.d.capacity", "3");
    CacheManager manager =
        open(
            write("a.properties", file),
            "collision.cache.b.capacity=2",
            "collision.cache.c.capacity=2");
    assertThat(created(manager, "a").getCapacity()).isEqualTo(1);
    assertThat(created(manager, "b").getCapacity()).isEqualTo(2);
    assertThat(created(manager, "c").getCapacity()).isEqualTo(3);
    var code = new CollisionConfiguration<>().setCapacity(4);
    assertThat(effective(manager.createCache("d", code)).getCapacity()).isEqualTo(4);
  }

  @Test
  void theNarrowerKeyWinsWhereverItStands() {
    setSystemProperty("collision.default.capacity", "1");
    CacheManager manager =
        file(
            "a.properties",
            """
            collision.cache.com.shop.User.capacity=4
            collision.cache.com.*.U*r.capacity=3
            collision.cache.com.*.capacity=2
            collision.cache.com.*.statistics=true
            """);
    assertThat(manager.getCacheNames()).containsExactly("com.shop.User");
    assertThat(created(manager, "comXshop").getCapacity()).isEqualTo(1);
    assertThat(created(manager, "com.shop.Users").getCapacity()).isEqualTo(2);
    assertThat(created(manager, "com.bank.Ur").getCapacity()).isEqualTo(3);
    assertThat(declared(manager, "com.shop.User").getCapacity()).isEqualTo(4);
    assertThat(declared(manager, "com.shop.User").isStatisticsEnabled()).isTrue();
  }

  @Test
  void aPlainConfigurationYieldsWhereItKeepsTheDefault() {
    CacheManager manager =
        manager(
            "collision.default.store-by-value=false",
            "collision.default.statistics=false",
            "collision.default.expire-after-write=1m",
            "collision.cache.named.expire-after-write=2m");
    assertThat(created(manager, "plain").isStoreByValue()).isFalse();
    var caller =
        new MutableConfiguration<>()
            .setStatisticsEnabled(true)
            .setExpiryPolicyFactory(
                CreatedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_DAY));
    var decided = effective(manager.createCache("decided", caller));
    assertThat(decided.isStatisticsEnabled()).isTrue();
    assertThat(decided.getExpireAfterWrite()).isNull();
    assertThat(effective(manager.createCache("named", caller)).getExpireAfterWrite())
        .isEqualTo(Duration.ofMinutes(2));
    var typed = new CollisionConfiguration<>().setStoreByValue(true).setExpireAfterWrite(null);
    var insisted = effective(manager.createCache("typed", typed));
    assertThat(insisted.isStoreByValue()).isTrue();
    assertThat(insisted.getExpireAfterWrite()).isNull();
  }

  @Test
  void aRedisCacheReportsThatItStoresByValue() {
    CacheManager manager =
        manager(
            "collision.default.store-by-value=false",
            "collision.default.storage=redis",
            "collision.default.redis-timeout=" + Storages.REDIS_TIMEOUT,
            "collision.default.redis-uri=" + RedisServer.shared().uri());
    assertThat(created(manager, "by value").isStoreByValue()).isTrue();
  }

  @Test
  void collisionsConfigurationHoldsWhatWasSetEvenToADefault() {
    CacheManager manager =
        manager(
            "collision.default.expire-after-write=1m",
            "collision.default.key-type=java.lang.Long",
            "collision.default.loader=" + Callbacks.Doubler.class.getName());
    var code =
        new CollisionConfiguration<>()
            .setExpiryPolicyFactory(EternalExpiryPolicy.factoryOf())
            .setTypes(Object.class, Object.class)
            .setCacheLoaderFactory(null);
    var effective = effective(manager.createCache("a", code));
    assertThat(effective.getExpireAfterWrite()).isNull();
    assertThat(effective.getKeyType()).isEqualTo(Object.class);
    assertThat(effective.getCacheLoaderFactory()).isNull();
  }

  @Test
  void collisionsConfigurationKeepsItsPolicyAgainstATemplate() {
    CacheManager manager =
        file(
            "ehcache.xml",
            """
            <config xmlns="http://www.ehcache.org/v3" xmlns:j="http://www.ehcache.org/v3/jsr107">
              <service><j:defaults default-template="t"/></service>
              <cache-template name="t"><expiry><ttl>5</ttl></expiry></cache-template>
            </config>
            """);
    var policy = CreatedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_DAY);
    var code = new CollisionConfiguration<>().setExpiryPolicyFactory(policy);
    var effective = effective(manager.createCache("a", code));
    assertThat(effective.getExpiryPolicyFactory()).isEqualTo(policy);
    assertThat(effective.getExpireAfterWrite()).isNull();
  }

  @Test
  void aBadFilterInCodeIsRefusedByName() {
    var code = new CollisionConfiguration<>().setSerialFilter("maxdepth=x");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> manager().createCache("a", code))
        .withMessageContainingAll("serial-filter", "maxdepth=x", "jdk.serialFilter");
  }

  @Test
  void aDefaultPassesOverCachesThatItCannotApplyTo() {
    CacheManager manager =
        manager(
            "collision.default.directory=data",
            "collision.default.max-bytes=1GB",
            "collision.default.max-entry-bytes=1MB",
            "collision.default.redis-uri=redis://unused",
            "collision.default.refresh-after-write=1m",
            "collision.cache.clash.max-entry-bytes=1GB");
    assertThat(created(manager, "a").getCapacity()).isEqualTo(1 << 20);
    assertRefusal(() -> manager.getCache("clash"))
        .contains("storage=heap", "collision.cache.clash.max-entry-bytes");
    assertThatIllegalArgumentException().isThrownBy(() -> created(manager, "clash"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "default-update-timestamps-region", "shop.default-update-timestamps-region",
        "org.hibernate.cache.spi.TimestampsRegion",
            "shop.org.hibernate.cache.spi.UpdateTimestampsCache"
      })
  void onlyItsExactNameLimitsHibernatesTimestamps(String name) {
    CacheManager manager =
        manager(
            "collision.default.capacity=2",
            "collision.default.statistics=true",
            "collision.default.expire-after-write=0s",
            "collision.cache.*.expire-after-access=0s");
    Cache<Object, Object> cache = manager.createCache(name, new MutableConfiguration<>());
    for (int i = 0; i < 50; i++) {
      cache.put(i, i);
    }
    assertThat(cache).hasSize(50);
    assertThat(effective(cache).getCapacity()).isEqualTo(UNBOUNDED);
    assertThat(effective(cache).isStatisticsEnabled()).isTrue();
    assertThat(created(manager("collision.cache." + name + ".capacity=9"), name).getCapacity())
        .isEqualTo(9);
  }

  @Test
  void aVendorsConfigurationGetsAWarning() {
    class VendorConfiguration extends MutableConfiguration<Object, Object> {}
    CacheManager manager = manager();
    created(manager, "plain");
    assertThat(log).isEmpty();
    manager.createCache("a", new VendorConfiguration());
    assertThat(log)
        .singleElement()
        .asString()
        .contains("WARNING", "VendorConfiguration", "size or expiry");
  }
}
