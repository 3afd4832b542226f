package dev.collisioncache.config;

import static dev.collisioncache.jcache.CollisionConfiguration.UNBOUNDED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Properties;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.FactoryBuilder;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A setting takes effect, or is refused, or is logged. */
class NothingLostTest extends ProviderFixture {
  private static final String XML = EhcacheXmlTest.xml("<cache alias='a'><heap>5</heap></cache>");

  @Test
  void collisionPropertiesAppliesBesideAnotherProvidersFile() {
    write("collision.properties", "collision.cache.a.expire-after-write=3s");
    for (CacheManager manager :
        List.of(
            file("ehcache.xml", XML),
            file("a.conf", "caffeine.jcache.a.policy.maximum.size = 5"))) {
      assertThat(declared(manager, "a").getCapacity()).isEqualTo(5);
      assertThat(declared(manager, "a").getExpireAfterWrite()).isEqualTo(Duration.ofSeconds(3));
    }
    assertThat(log).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "collision.cache.a.capacty=9, The key is ignored",
    "collision.cache.a.capacity=lots, The key is ignored",
    "collision.cache.a.directory=C:\\temp, The file is ignored"
  })
  void aMistakeBesideAnotherProvidersFileIsAWarning(String line, String outcome) {
    write("collision.properties", line);
    assertThat(declared(file("ehcache.xml", XML), "a").getCapacity()).isEqualTo(5);
    assertThat(log).singleElement().asString().contains("WARNING", "line 1", outcome);
  }

  @Test
  void aManagerThatPassesOverCollisionPropertiesSaysSo() {
    URI own = write("collision.properties", "collision.default.capacity=3");
    open(own);
    assertThat(log).isEmpty();
    assertThat(created(manager(), "a").getCapacity()).isEqualTo(1 << 20);
    assertThat(log)
        .singleElement()
        .asString()
        .contains("WARNING", "collision.properties", "does not apply");
  }

  @Test
  void anEhcacheXmlThatIsNotReadIsPointedOutAndTheAdviceWorks() {
    write("ehcache.xml", XML);
    open(null).close();
    assertThat(log)
        .singleElement()
        .asString()
        .contains("-Dehcache.jsr107.config.default=classpath:ehcache.xml");
    setSystemProperty("ehcache.jsr107.config.default", "classpath:ehcache.xml");
    assertThat(declared(open(null), "a").getCapacity()).isEqualTo(5);
  }

  @Test
  void ehcachesPropertyMayBeAmongTheManagersAndAUri() {
    Properties properties = new Properties();
    properties.put("ehcache.jsr107.config.default", write("other.xml", XML));
    URI ehcachesDefault = URI.create("urn:X-ehcache:jsr107-default-config");
    assertThat(provider.getCacheManager(ehcachesDefault, loader, properties).getCacheNames())
        .containsExactly("a");
  }

  @Test
  void aStaleEhcachePropertyStillLetsTheManagerOpen() {
    assertThat(open(null, "ehcache.jsr107.config.default=classpath:gone.xml").getCacheNames())
        .isEmpty();
    assertThat(log).singleElement().asString().contains("WARNING", "gone.xml");
  }

  @Test
  void keysForAManagerThatIsOpenAlreadyAreLogged() {
    open(null, "collision.default.capacity=3");
    open(null, "collision.default.capacity=3");
    assertThat(log).isEmpty();
    open(null, "collision.default.capacity=4");
    assertThat(log)
        .singleElement()
        .asString()
        .contains("open already", "collision.default.capacity");
  }

  private static final class CreatesIfMissing {
    static Cache<Object, Object> users(CacheManager manager) {
      Cache<Object, Object> found = manager.getCache("users");
      return found != null
          ? found
          : manager.createCache(
              "users", new CollisionConfiguration<>().setExpireAfterWrite(Duration.ofHours(1)));
    }
  }

  private static final class OnlyLooksUp {
    static Cache<Object, Object> users(CacheManager manager) {
      return manager.getCache("users");
    }
  }

  @Test
  void aConfigurationThatADeclaredCacheHidesIsPointedOutAndTheAdviceWorks() {
    String size = "collision.cache.users.capacity=5";
    OnlyLooksUp.users(manager(size));
    CreatesIfMissing.users(manager(size, "collision.cache.users.declare=true"));
    var both =
        effective(CreatesIfMissing.users(manager(size, "collision.cache.users.declare=false")));
    assertThat(both.getCapacity()).isEqualTo(5);
    assertThat(both.getExpireAfterWrite()).isEqualTo(Duration.ofHours(1));
    assertThat(log).isEmpty();
    CacheManager manager = manager(size);
    CreatesIfMissing.users(manager);
    CreatesIfMissing.users(manager);
    assertThat(log)
        .singleElement()
        .asString()
        .contains("WARNING", "CreatesIfMissing", "collision.cache.users.declare=false");
  }

  @ParameterizedTest
  @CsvSource({
    "write-through=true, no writer",
    "read-through=true, no loader",
    "redis-timeout=1s, redis-timeout has no effect",
    "write-behind-queue-size=5, without write-behind",
    "compression=true, only to snapshots"
  })
  void aSettingWithoutEffectIsLoggedForItsOwnCacheButNotAsADefault(String setting, String message) {
    created(manager("collision.default." + setting), "a");
    assertThat(log).isEmpty();
    created(manager("collision.cache.a." + setting), "a");
    assertThat(log).singleElement().asString().contains("Cache 'a'", message);
  }

  @Test
  void aWriterThatIsNeverCalledIsLogged() {
    manager()
        .createCache(
            "a",
            new MutableConfiguration<>()
                .setCacheWriterFactory(FactoryBuilder.factoryOf(Callbacks.Discarder.class)));
    assertThat(log).singleElement().asString().contains("WARNING", "write-through is off");
  }

  @Test
  void aDefaultSizeForFilesLeavesHeapCachesAlone() {
    String size = "collision.default.max-bytes=1MB";
    assertThat(created(manager(size), "a").getMaxBytes()).isEqualTo(1 << 20);
    assertThat(created(manager(size), "default-update-timestamps-region").getMaxBytes())
        .isEqualTo(UNBOUNDED);
    CacheManager mixed = manager(size, "collision.cache.direct.storage=off-heap");
    assertThat(created(mixed, "a").getMaxBytes()).isEqualTo(UNBOUNDED);
    assertThat(created(mixed, "direct").getMaxBytes()).isEqualTo(1 << 20);
  }

  @Test
  void aDefaultSizeThatNoHeapCouldHoldIsForFilesToo() {
    CacheManager manager = manager("collision.default.max-bytes=100TB");
    assertThat(created(manager, "a").getCapacity()).isEqualTo(1 << 20);
    var inFiles = new CollisionConfiguration<>().setStorage(Storage.FILE).setDirectory(directory);
    assertThat(effective(manager.createCache("b", inFiles)).getMaxBytes()).isEqualTo(100L << 40);
    CacheManager cancelled =
        manager("collision.default.max-bytes=1MB", "collision.cache.a*.max-bytes=unbounded");
    assertThat(created(cancelled, "b").getMaxBytes()).isEqualTo(1 << 20);
    assertThat(created(cancelled, "a").getMaxBytes()).isEqualTo(UNBOUNDED);
  }

  @ParameterizedTest
  @CsvSource({
    "collision.heap-budget=120%, up to 100",
    "collision.heap-budget=lots, 256MB",
    "collision.default.heap-budget=1MB, nearest is 'collision.heap-budget'",
    "collision.default.redis-on-failure=ignore, throw or miss",
    "collision.default.write-behind-batch-size=0, from 1"
  })
  void aBadValueSaysWhatIsAllowed(String property, String advice) {
    assertRefusal(() -> manager(property)).contains(advice);
  }
}
