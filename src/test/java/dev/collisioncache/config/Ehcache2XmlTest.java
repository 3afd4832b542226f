package dev.collisioncache.config;

import static dev.collisioncache.jcache.CollisionConfiguration.UNBOUNDED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.config.manager.ManagerSettings;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.redis.RedisServer;
import dev.collisioncache.testing.Storages;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class Ehcache2XmlTest extends ProviderFixture {
  /** The body starts on line 2. */
  private URI xml(String attributes, String body) {
    return write(
        "ehcache.xml",
        "<ehcache %s><diskStore path='%s'/>\n%s</ehcache>"
            .formatted(attributes, directory.resolve("data"), body));
  }

  private CacheManager ehcache(String body, String... properties) {
    return open(xml("", body), properties);
  }

  private CollisionConfiguration<Object, Object> cache(String attributes, String children) {
    return declared(ehcache("<cache name='a' " + attributes + ">" + children + "</cache>"), "a");
  }

  @Test
  void theDefaultCacheIsForCreateCacheAlone() {
    CacheManager manager =
        ehcache(
            """
            <defaultCache maxElementsInMemory="7" timeToLiveSeconds="60" timeToIdleSeconds="30"/>
            <cache name="own" maxEntriesLocalHeap="3"/>
            """);
    assertThat(manager.getCacheNames()).containsExactly("own");
    var own = declared(manager, "own");
    assertThat(own.getCapacity()).isEqualTo(3);
    assertThat(own.getExpireAfterWrite()).isNull();
    assertThat(own.isStoreByValue()).isFalse();
    assertThat(own.isStatisticsEnabled()).isTrue();
    var other = created(manager, "other");
    assertThat(other.getCapacity()).isEqualTo(7);
    assertThat(other.getExpireAfterWrite()).isEqualTo(Duration.ofSeconds(60));
    assertThat(other.getExpireAfterAccess()).isEqualTo(Duration.ofSeconds(30));
    assertThat(other.isStoreByValue()).isFalse();
    var timestamps = created(manager, "default-update-timestamps-region");
    assertThat(timestamps.getCapacity()).isEqualTo(UNBOUNDED);
    assertThat(timestamps.getExpireAfterWrite()).isNull();
    assertThat(log).isEmpty();
  }

  @Test
  void zeroIsNoLimitWhateverTheDefaultsSay() {
    var settings =
        declared(
            ehcache(
                "<cache name='a' maxElementsInMemory='0' timeToLiveSeconds='0' maxBytesLocalDisk='0'/>",
                "collision.default.capacity=5",
                "collision.default.expire-after-write=1s"),
            "a");
    assertThat(settings.getCapacity()).isEqualTo(UNBOUNDED);
    assertThat(settings.getExpireAfterWrite()).isNull();
    assertThat(settings.getStorage()).isEqualTo(Storage.HEAP);
  }

  @Test
  void eternalCancelsBothTimes() {
    var settings =
        cache(
            "maxEntriesLocalHeap='1' eternal='true' timeToLiveSeconds='5' timeToIdleSeconds='5'",
            "");
    assertThat(settings.getExpireAfterWrite()).isNull();
    assertThat(settings.getExpireAfterAccess()).isNull();
    assertThat(log).singleElement().asString().contains("WARNING", "line 2", "eternal");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          maxEntriesLocalDisk='50'                      | ""                                         | HEAP     | 5  | 0
          overflowToDisk='false'                        | <persistence strategy='none'/>             | HEAP     | 5  | 0
          overflowToDisk='true' maxElementsOnDisk='50'  | ""                                         | FILE     | 50 | 5
          overflowToDisk='true' maxElementsOnDisk='2'   | ""                                         | FILE     | 5  | 5
          diskPersistent='true' overflowToDisk='false'  | ""                                         | FILE     | -1 | 5
          maxEntriesLocalDisk='50'                      | <persistence strategy='localTempSwap'/>    | FILE     | 50 | 5
          maxBytesLocalDisk='2m'                        | ""                                         | FILE     | -1 | 5
          maxBytesLocalOffHeap='2M'                     | ""                                         | OFF_HEAP | -1 | 5
          overflowToOffHeap='true' maxMemoryOffHeap='2m' | ""                                        | OFF_HEAP | -1 | 5
          overflowToOffHeap='false' maxMemoryOffHeap='2m' | ""                                       | HEAP     | 5  | 0
          ""                                            | <pinning store='inCache'/>                 | HEAP     | -1 | 0
          ""                                            | <terracotta clustered='false'/>            | HEAP     | 5  | 0
          """)
  void overflowAndPersistenceBecomeTiers(
      String attributes, String children, Storage storage, long capacity, long heapEntries) {
    var settings = cache("maxElementsInMemory='5' " + attributes, children);
    assertThat(settings.getStorage()).isEqualTo(storage);
    assertThat(settings.getCapacity()).isEqualTo(capacity < 0 ? UNBOUNDED : capacity);
    assertThat(settings.getHeapEntries()).isEqualTo(heapEntries);
  }

  @Test
  void aCacheThatIsMovedOffTheDiskKeepsTheLimitOfItsHeap() {
    String body = "<cache name='a' maxElementsInMemory='5' maxBytesLocalDisk='9g'/>";
    var settings = declared(ehcache(body, "collision.cache.a.storage=heap"), "a");
    assertThat(settings.getCapacity()).isEqualTo(5);
    assertThat(settings.getMaxBytes()).isEqualTo(UNBOUNDED);
  }

  @Test
  void onlyAPersistentCacheOutlivesItsManager() {
    String body =
        """
        <cache name="old" maxElementsInMemory="1" diskPersistent="true"/>
        <cache name="new" maxElementsInMemory="1"><persistence strategy="localRestartable"/></cache>
        <cache name="swap" maxElementsInMemory="1" overflowToDisk="true"/>
        """;
    try (CacheManager manager = ehcache(body)) {
      for (String name : manager.getCacheNames()) {
        manager.getCache(name).putAll(Map.of(1, "one", 2, "two"));
        assertThat(manager.getCache(name)).hasSize(2);
      }
    }
    CacheManager reopened = ehcache(body);
    assertThat(reopened.getCache("old")).hasSize(2);
    assertThat(reopened.getCache("new")).hasSize(2);
    assertThat(reopened.getCache("swap")).isEmpty();
  }

  @Test
  void twoManagersCanSwapToOneDirectory() {
    String content =
        "<ehcache><diskStore path='%s'/><cache name='a' overflowToDisk='true'/></ehcache>"
            .formatted(directory);
    Cache<Object, Object> first = file("ehcache.xml", content).getCache("a");
    first.put(1, "first");
    Cache<Object, Object> second = file("ehcache.xml", content).getCache("a");
    second.put(1, "second");
    assertThat(first.get(1)).isEqualTo("first");
    assertThat(second.get(1)).isEqualTo("second");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ehcache.disk.store.dir/sub", "${ehcache.disk.store.dir}//sub"})
  void aPathMayNameSystemProperties(String path) {
    setSystemProperty("ehcache.disk.store.dir", directory.toString());
    CacheManager manager =
        file(
            "ehcache.xml",
            "<ehcache><diskStore path='"
                + path
                + "'/><cache name='a' overflowToDisk='true'/></ehcache>");
    assertThat(declared(manager, "a").getDirectory()).isEqualTo(directory.resolve("sub"));
  }

  @Test
  void theManagersHeapIsTheBudgetAndItsOtherPoolsAreDivided() {
    URI uri =
        xml(
            "maxBytesLocalHeap='10m' maxBytesLocalDisk='10m'",
            """
        <cache name="own" maxBytesLocalHeap="10%" maxBytesLocalDisk="40%"/>
        <cache name="first"/>
        <cache name="second"/>
        <cache name="heap" overflowToDisk="false" maxEntriesLocalHeap="0"/>
        """);
    ManagerSettings settings = new ManagerSettings(uri, loader, new Properties(), null);
    assertThat(settings.heapBudget()).isEqualTo(10 << 20);
    assertThat(settings.valuesFor("heap", null)).doesNotContainKey(Setting.CAPACITY);
    CacheManager manager = open(uri);
    assertThat(declared(manager, "own").getHeapBytes()).isEqualTo(1 << 20);
    assertThat(declared(manager, "own").getMaxBytes()).isEqualTo(4 << 20);
    assertThat(declared(manager, "first").getMaxBytes()).isEqualTo(3 << 20);
  }

  @Test
  void copyingLeavesKeysAlone() {
    Cache<Object, List<Integer>> cache =
        ehcache("<cache name='a' copyOnRead='true'/>").getCache("a");
    Object key = new Object();
    List<Integer> value = new ArrayList<>(List.of(1));
    cache.put(key, value);
    assertThat(cache.get(key)).isEqualTo(value).isNotSameAs(value);
  }

  @Test
  void writeBehindAppliesToTheWriterThatReplacesTheFactory() {
    String body =
        """
        <cache name="a">
          <cacheWriter writeMode="write-behind" maxWriteDelay="8" writeBatching="true" writeBatchSize="20"
              writeCoalescing="true" writeBehindMaxQueueSize="500">
            <cacheWriterFactory class="com.shop.Writers"/>
          </cacheWriter>
        </cache>
        """;
    assertRefusal(() -> ehcache(body)).contains("com.shop.Writers", "collision.cache.a.writer");
    var settings =
        declared(
            ehcache(body, "collision.cache.a.writer=" + Callbacks.Discarder.class.getName()), "a");
    assertThat(settings.getWriteBehind()).isEqualTo(Duration.ofSeconds(8));
    assertThat(settings.getWriteBehindBatchSize()).isEqualTo(20);
    assertThat(settings.getWriteBehindQueueSize()).isEqualTo(500);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "<cacheManagerPeerProviderFactory class='net.sf.ehcache.distribution.RMICacheManagerPeerProviderFactory'/><cache name='a'/>",
        "<cache name='a'><cacheEventListenerFactory class='net.sf.ehcache.distribution.RMICacheReplicatorFactory'/></cache>",
        "<cache name='a' overflowToDisk='true'><terracotta/></cache>",
        "<cache name='a'><persistence strategy='distributed'/></cache>",
        "<cache name='a'/><defaultCache><terracotta/></defaultCache>"
      })
  void replicationIsRefusedUntilRedisReplacesIt(String body) {
    assertRefusal(() -> ehcache(body))
        .contains("line 2", "collision.default.storage=redis", "redis-uri");
    CacheManager manager =
        ehcache(
            body,
            "collision.default.storage=redis",
            "collision.default.redis-timeout=" + Storages.REDIS_TIMEOUT,
            "collision.default.redis-uri=" + RedisServer.shared().uri());
    assertThat(declared(manager, "a").getStorage()).isEqualTo(Storage.REDIS);
    manager.destroyCache("a");
  }

  @Test
  void whatHasNoEffectIsLogged() {
    open(
        xml(
            "updateCheck='false'",
            """
        <cacheManagerEventListenerFactory class="" properties=""/>
        <cache name="a" MaxElementsInMemory="1" memoryStoreEvictionPolicy="LFU">
          <cacheExtensionFactory class="com.shop.Extension"/>
        </cache>
        """));
    assertThat(log).hasSize(2);
    assertThat(log.get(0)).contains("WARNING", "line 4", "com.shop.Extension");
    assertThat(log.get(1)).contains("INFO", "updateCheck", "memoryStoreEvictionPolicy");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          <cache name='a' timeToLive='1'/>                       | nearest is timeToLiveSeconds
          <cache name='a' timeToLiveSeconds='-1'/>               | whole number
          <cache maxElementsInMemory='1'/>                       | needs the attribute name
          <cache name='a'/><cache name='a'/>                     | repeats
          <defaultCache/><defaultCache/>                         | twice
          <cach name='a'/>                                       | nearest is <cache>
          <cache name='a' maxBytesLocalHeap='5%'/>               | percentage
          <cache name='a' maxBytesLocalHeap='1m' maxElementsInMemory='1'/> | keep one
          <cache name='a' transactionalMode='xa'/>               | after the commit
          <cache name='a'><persistence strategy='disk'/></cache> | localtempswap
          """)
  void aMistakeNamesItsLine(String body, String advice) {
    assertRefusal(() -> ehcache(body)).contains("ehcache.xml, line 2", advice);
  }
}
