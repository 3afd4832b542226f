package dev.collisioncache.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.config.Callbacks;
import dev.collisioncache.config.ProviderFixture;
import dev.collisioncache.spi.Storage;
import java.io.ObjectInputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import javax.cache.Cache;
import javax.cache.expiry.ExpiryPolicy;
import org.junit.jupiter.api.Test;

/** Reads configurations that version 1.0.0 serialized, one from each way of configuring. */
class SerializedFormTest extends ProviderFixture {
  @SuppressWarnings("unchecked") // The file holds such a map.
  private static CollisionConfiguration<Object, Object> stored(String name) throws Exception {
    try (var in =
        new ObjectInputStream(
            SerializedFormTest.class.getResourceAsStream("configurations-1.ser"))) {
      return ((Map<String, CollisionConfiguration<Object, Object>>) in.readObject()).get(name);
    }
  }

  @Test
  void valuesFromCodeAreAllThere() throws Exception {
    assertThat(stored("code"))
        .isEqualTo(
            new CollisionConfiguration<Long, String>()
                .setTypes(Long.class, String.class)
                .setCapacity(5)
                .setExpireAfterWrite(Duration.ofSeconds(1))
                .setExpireAfterAccess(Duration.ofSeconds(2))
                .setRefreshAfterWrite(null)
                .setStorage(Storage.FILE)
                .setMaxBytes(1 << 20)
                .setMaxEntryBytes(1000)
                .setDirectory(Path.of("data"))
                .setRedisUri("redis://localhost")
                .setRedisTimeout(Duration.ofSeconds(3))
                .setRedisLease(Duration.ofSeconds(4))
                .setCompression(true)
                .setSerialFilter("java.base/*")
                .setMaxWeight(7)
                .setExpireAfterFactory(null)
                .setKeySerializerFactory(null)
                .setValueSerializerFactory(null)
                .setHasherFactory(null)
                .setWeigherFactory(null)
                .setEvictionListenerFactory(null)
                .setExecutorFactory(null)
                .setClockFactory(null)
                .setCacheLoaderFactory(null)
                .setCacheWriterFactory(null)
                .setExpiryPolicyFactory(null)
                .setReadThrough(true)
                .setWriteThrough(true)
                .setStoreByValue(false)
                .setStatisticsEnabled(true)
                .setManagementEnabled(true));
  }

  @Test
  void whatCodeHadSetStillBeatsTheProperties() throws Exception {
    var manager = manager("collision.default.statistics=true", "collision.default.management=true");
    var settings = effective(manager.createCache("a", stored("statistics off")));
    assertThat(settings.isStatisticsEnabled()).isFalse();
    assertThat(settings.isManagementEnabled()).isTrue();
  }

  @Test
  void classesThatPropertiesNamedAreMadeAgain() throws Exception {
    var settings = stored("properties");
    assertThat(settings.getCacheLoaderFactory().create()).isInstanceOf(Callbacks.Doubler.class);
    assertThat(settings.getCacheEntryListenerConfigurations()).hasSize(1);
    assertThat(manager().createCache("a", settings).get("ab")).isEqualTo("abab");
  }

  @Test
  void anEhcacheHeapInBytesKeepsItsLimitAndCopiesOnlyValues() throws Exception {
    Cache<Object, Object> cache = manager().createCache("a", stored("heap in bytes"));
    Object key = new Object();
    byte[] value = new byte[100];
    cache.put(key, value);
    assertThat(cache.get(key)).isEqualTo(value).isNotSameAs(value);
    for (int i = 0; i < 100; i++) {
      cache.put(i, new byte[1000]);
    }
    assertThat(cache).hasSizeBetween(5, 10);
  }

  @Test
  void anEhcacheDiskTierStaysTemporary() throws Exception {
    assertThat(stored("disk").isTemporary()).isTrue();
  }

  @Test
  void caffeinesLazyExpirationKeepsItsThreeDurations() throws Exception {
    ExpiryPolicy policy = stored("lazy expiration").getExpiryPolicyFactory().create();
    assertThat(policy.getExpiryForCreation().getDurationAmount()).isEqualTo(1000);
    assertThat(policy.getExpiryForUpdate().getDurationAmount()).isEqualTo(2000);
    assertThat(policy.getExpiryForAccess().getDurationAmount()).isEqualTo(3000);
  }
}
