package dev.collisioncache.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.testing.EqualsTester;
import com.google.common.testing.SerializableTester;
import dev.collisioncache.config.Callbacks;
import dev.collisioncache.config.ProviderFixture;
import dev.collisioncache.spi.Storage;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import javax.cache.Cache;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;

class CollisionConfigurationTest extends ProviderFixture {
  private static CollisionConfiguration<Long, String> full() {
    return new CollisionConfiguration<Long, String>()
        .setTypes(Long.class, String.class)
        .setStatisticsEnabled(true)
        .setCapacity(5)
        .setStorage(Storage.FILE)
        .setDirectory(Path.of("data"))
        .setRedisUri("redis://:s3cret@host")
        .setExpireAfterAccess(Duration.ofMinutes(1));
  }

  @Test
  void copiesAndSerializedFormsAreEqual() {
    var original = full();
    var changed = new CollisionConfiguration<>(original).setCapacity(6);
    new EqualsTester()
        .addEqualityGroup(
            original,
            full(),
            new CollisionConfiguration<>(original),
            SerializableTester.reserialize(original))
        .addEqualityGroup(changed)
        .addEqualityGroup(full().setReadThrough(true))
        .addEqualityGroup(new CollisionConfiguration<>(), new MutableConfiguration<>())
        .testEquals();
  }

  @Test
  void whatTheSettingsNameIsSerializableToo() {
    var settings =
        declared(manager("collision.cache.a.loader=" + Callbacks.Doubler.class.getName()), "a");
    assertThat(SerializableTester.reserialize(settings)).isEqualTo(settings);
  }

  @Test
  void showsEachSettingOnceAndAsAKeyWouldSpellIt() {
    var settings =
        declared(
            manager(
                "collision.cache.a.capacity=unbounded",
                "collision.cache.a.weigher=none",
                "collision.cache.a.store-by-value=false"),
            "a");
    assertThat(settings.toString())
        .contains("capacity=unbounded", "weigher=none")
        .containsOnlyOnce("store-by-value");
  }

  @Test
  void hidesTheRedisUri() {
    assertThat(full().toString()).contains("capacity=5", "redis-uri").doesNotContain("s3cret");
  }

  @Test
  void callbacksReachTheCache() {
    AtomicLong seconds = new AtomicLong();
    List<String> dropped = new ArrayList<>();
    Cache<String, Integer> cache =
        manager()
            .createCache(
                "a",
                new CollisionConfiguration<String, Integer>()
                    .setCapacity(1)
                    .setClockFactory(() -> () -> Instant.ofEpochSecond(seconds.get()))
                    .setExpireAfterFactory(() -> (key, value) -> Duration.ofSeconds(value))
                    .setHasherFactory(() -> String::length)
                    .setEvictionListenerFactory(() -> (key, value, cause) -> dropped.add(key)));
    cache.put("first", 100);
    cache.put("second", 10);
    assertThat(dropped).containsExactly("first");
    seconds.set(9);
    assertThat(cache.get("second")).isEqualTo(10);
    seconds.set(11);
    assertThat(cache.get("second")).isNull();
  }

  @Test
  void onlyTheDefaultCapacityWarnsOfEviction() {
    assertThat(new CollisionConfiguration<>().toSettings("a", loader).hasDefaultCapacity())
        .isTrue();
    var chosen = created(manager("collision.default.capacity=9"), "a");
    assertThat(chosen.toSettings("a", loader).hasDefaultCapacity()).isFalse();
  }
}
