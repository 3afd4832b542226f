package dev.collisioncache.config;

import static dev.collisioncache.jcache.CollisionConfiguration.UNBOUNDED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.EternalExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EhcacheXmlTest extends ProviderFixture {
  private static final String COPIERS = "org.ehcache.impl.copy.";
  private static final String SMALL_TEMPLATE =
      "<service><j:defaults default-template='t'/></service><cache-template name='t'><heap unit='B'>1000</heap></cache-template>";

  /** The body starts on line 2. */
  static String xml(String body) {
    return "<config xmlns='http://www.ehcache.org/v3' xmlns:j='http://www.ehcache.org/v3/jsr107'>\n"
        + body
        + "</config>";
  }

  private CacheManager ehcache(String body) {
    return file("ehcache.xml", xml(body));
  }

  @Test
  void aCacheOverridesItsTemplateElementByElement() {
    setSystemProperty("shop.idle", "3");
    CacheManager manager =
        ehcache(
            """
            <cache alias="inherits" uses-template="base"/>
            <cache-template name="base">
              <key-type>java.lang.Long</key-type>
              <expiry><ttl>90</ttl></expiry>
              <heap>20</heap>
            </cache-template>
            <cache alias="overrides" uses-template="base">
              <expiry><tti unit="Hours">${shop.idle}</tti></expiry>
              <resources><heap unit="entries">5</heap></resources>
            </cache>
            """);
    assertThat(manager.getCacheNames()).containsExactly("inherits", "overrides");
    var inherits = declared(manager, "inherits");
    assertThat(inherits.getCapacity()).isEqualTo(20);
    assertThat(inherits.getExpireAfterWrite()).isEqualTo(Duration.ofSeconds(90));
    assertThat(inherits.isStoreByValue()).isFalse();
    assertThat(inherits.isStatisticsEnabled()).isTrue();
    assertThat(inherits.isManagementEnabled()).isFalse();
    var overrides = effective(manager.getCache("overrides", Long.class, Object.class));
    assertThat(overrides.getCapacity()).isEqualTo(5);
    assertThat(overrides.getExpireAfterWrite()).isNull();
    assertThat(overrides.getExpireAfterAccess()).isEqualTo(Duration.ofHours(3));
  }

  @Test
  void aNestedClassMayBeWrittenWithADot() {
    CacheManager manager =
        ehcache("<cache alias='a'><key-type>java.lang.Thread.State</key-type></cache>");
    assertThat(manager.getCache("a", Thread.State.class, Object.class)).isEmpty();
  }

  @Test
  void aDeclaredCacheCannotBeCreatedAgain() {
    CacheManager manager = ehcache("<cache alias='a'><heap>1</heap></cache>");
    assertRefusal(() -> created(manager, "a")).contains("exists");
  }

  @Test
  void templatesOverrideTheCallersConfiguration() {
    CacheManager manager =
        ehcache(
            """
            <service>
              <j:defaults default-template="small" enable-statistics="false" enable-management="true">
                <j:cache name="named" template="shared"/>
              </j:defaults>
            </service>
            <cache-template name="small"><heap>20</heap></cache-template>
            <cache-template name="shared">
              <value-type copier="%sIdentityCopier">com.shop.NeverLoaded</value-type>
              <expiry><none/></expiry>
              <j:mbeans enable-statistics="true"/>
            </cache-template>
            """
                .formatted(COPIERS));
    var policy = CreatedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_DAY);
    var caller =
        new MutableConfiguration<>().setExpiryPolicyFactory(policy).setStatisticsEnabled(true);
    var other = effective(manager.createCache("other", caller));
    assertThat(other.getCapacity()).isEqualTo(20);
    assertThat(other.getExpiryPolicyFactory()).isEqualTo(policy);
    assertThat(other.isStoreByValue()).isTrue();
    assertThat(other.isStatisticsEnabled()).isFalse();
    assertThat(other.isManagementEnabled()).isTrue();
    var named = effective(manager.createCache("named", caller));
    assertThat(named.getCapacity()).isEqualTo(UNBOUNDED);
    assertThat(named.getExpiryPolicyFactory().create()).isInstanceOf(EternalExpiryPolicy.class);
    assertThat(named.isStoreByValue()).isFalse();
    assertThat(named.isStatisticsEnabled()).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"Identity, Serializing, false, true", "Serializing, Identity, true, false"})
  void copiesKeysAndValuesApart(
      String keys, String values, boolean keyCopied, boolean valueCopied) {
    Cache<BitSet, BitSet> cache =
        ehcache(
                """
                <default-copiers><copier type="java.util.BitSet">%1$s%3$sCopier</copier></default-copiers>
                <cache alias="a">
                  <key-type copier="%1$s%2$sCopier">java.util.BitSet</key-type>
                  <value-type>java.util.BitSet</value-type>
                  <heap>5</heap>
                </cache>
                """
                    .formatted(COPIERS, keys, values))
            .getCache("a");
    BitSet key = new BitSet();
    BitSet value = new BitSet();
    cache.put(key, value);
    assertThat(isSame(key, cache.iterator().next().getKey())).isEqualTo(!keyCopied);
    assertThat(isSame(value, cache.get(key))).isEqualTo(!valueCopied);
  }

  private static boolean isSame(Object first, Object second) {
    return first == second;
  }

  @Test
  void aHeapInBytesHoldsAboutThatMany() {
    record Order(Object body, List<String> notes, Map<String, long[]> extras) {}
    Cache<Integer, Order> cache =
        ehcache("<cache alias='a'><heap unit='MB'>1</heap></cache>").getCache("a");
    for (int i = 0; i < 300; i++) {
      List<String> notes = new ArrayList<>(List.of("x".repeat(3000)));
      cache.put(i, new Order(new byte[3000], notes, Map.of("k", new long[500])));
    }
    assertThat(cache).hasSizeBetween(95, 104);
  }

  @Test
  void aWeigherOrAMaximumWeightAloneReplacesItsHalfOfAHeapInBytes() {
    CacheManager manager =
        open(
            write("ehcache.xml", xml(SMALL_TEMPLATE)),
            "collision.cache.byKey.weigher=" + Callbacks.Length.class.getName(),
            "collision.cache.limited.max-weight=9000");
    var inCode = new CollisionConfiguration<>().setWeigherFactory(Callbacks.Length::new);
    for (var cache : List.of(manager.getCache("byKey"), manager.createCache("byCode", inCode))) {
      for (int i = 0; i < 20; i++) {
        cache.put(i, "x".repeat(100));
      }
      assertThat(cache).as(cache.getName()).hasSize(10);
    }
    assertThat(declared(manager, "limited").getMaxWeight()).isEqualTo(9000);
    assertThat(declared(manager, "limited").getMaxBytes()).isEqualTo(UNBOUNDED);
  }

  @Test
  void aWeigherKeepsTheSizeOfAHeapInBytesWhateverMaxBytesSays() {
    CacheManager manager =
        open(
            write("ehcache.xml", xml(SMALL_TEMPLATE)),
            "collision.default.max-bytes=2MB",
            "collision.cache.lifted.max-bytes=unbounded");
    var inCode = new CollisionConfiguration<>().setWeigherFactory(Callbacks.Length::new);
    for (String name : List.of("lifted", "other")) {
      log.clear();
      assertThat(effective(manager.createCache(name, inCode)).getMaxWeight()).isEqualTo(1000);
      assertThat(log).singleElement().asString().contains("WARNING", "max-bytes has no effect");
    }
  }

  @Test
  void aDefaultSizeForFilesLeavesATemplatesHeapItsOwn() {
    CacheManager manager =
        open(
            write("ehcache.xml", xml(SMALL_TEMPLATE)),
            "collision.default.max-bytes=2MB",
            "collision.cache.direct.storage=off-heap");
    assertThat(created(manager, "a").getMaxBytes()).isEqualTo(1000);
    assertThat(created(manager, "direct").getMaxBytes()).isEqualTo(2 << 20);
  }

  @Test
  void aLowerTierWhoseSizeIsLiftedGetsNoDefaultCapacity() {
    String body = "<cache alias='a'><resources><offheap unit='MB'>2</offheap></resources></cache>";
    CacheManager manager =
        open(write("ehcache.xml", xml(body)), "collision.cache.a.max-bytes=unbounded");
    assertThat(declared(manager, "a").getCapacity()).isEqualTo(UNBOUNDED);
  }

  @Test
  void theDirectoryAlsoServesCachesThatTheFileDoesNotDeclare() {
    Path data = directory.resolve("data");
    var inFiles = new CollisionConfiguration<>().setStorage(Storage.FILE);
    CacheManager manager = ehcache("<persistence directory='" + data + "'/>");
    assertThat(effective(manager.createCache("a", inFiles)).getDirectory()).isEqualTo(data);
    assertThat(created(manager, "b").getDirectory()).isNull();
    assertThat(created(ehcache("<persistence directory='${no.such}'/>"), "a")).isNotNull();
  }

  @Test
  void anEstimateSurvivesCyclesAndLongChains() {
    Object[] head = new Object[1];
    Object[] link = head;
    for (int i = 0; i < 20_000; i++) {
      link = new Object[] {link};
    }
    head[0] = link;
    assertThat(new HeapSize().applyAsInt("", head)).isBetween(480_000, 481_000);
  }

  @Test
  void tuningIsIgnoredWithOneLine() {
    ehcache(
        """
        <thread-pools><thread-pool alias="p" min-size="1" max-size="2"/></thread-pools>
        <event-dispatch thread-pool="p"/>
        <cache-template name="unused"><resilience>com.shop.R</resilience></cache-template>
        <cache alias="a">
          <value-type serializer="com.shop.UnusedOnTheHeap">java.lang.String</value-type>
          <listeners dispatcher-concurrency="4"/>
          <heap>1</heap>
          <heap-store-settings/>
        </cache>
        """);
    assertThat(log)
        .singleElement()
        .asString()
        .contains("INFO", "thread-pools", "event-dispatch", "dispatcher-", "heap-store-settings");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          <listeners><listener><class>a.B</class></listener></listeners> | <listeners> | CacheEntryListener
          <loader-writer><class>a.B</class></loader-writer> | <loader-writer> | CacheLoader
          <expiry><class>a.B</class></expiry>          | <expiry>     | ExpiryPolicy
          <expiry><ttl>1</ttl><tti>1</tti></expiry>    | <expiry>     | exactly one
          <expiry><ttl unit='weeks'>1</ttl></expiry>   | <ttl>        | days
          <expiry><ttl units='days'>1</ttl></expiry>   | <ttl>        | nearest is unit
          <expiry><ttl>${no.such}</ttl></expiry>       | <ttl>        | system property 'no.such'
          <expiry>10</expiry>                          | <expiry>     | <ttl>
          <expiry><ttl>0</ttl></expiry>                | <ttl>        | 1 or more
          <expiri/>                                    | <expiri>     | nearest is <expiry>
          <key-type copier='a.B'>java.lang.Long</key-type> | <key-type> | SerializingCopier
          <value-type>a.B</value-type>                 | <value-type> | full name
          <heap>0</heap>                               | <heap>       | 1 or more
          <heap unit='rows'>1</heap>                   | <heap>       | entries
          <heap>1</heap><heap>2</heap>                 | <heap>       | twice
          <resources><disk unit='MB'>1</disk></resources> | <disk>    | <persistence
          <resources><sharedHeap/></resources>         | <sharedHeap> | its own size
          <resources><t:clustered xmlns:t='http://www.ehcache.org/v3/clustered'/></resources> | <clustered> | redis
          <t:xa-store xmlns:t='http://www.ehcache.org/v3/tx'/> | <xa-store> | after the commit
          <key-type serializer='a.B'/><resources><offheap unit='MB'>9</offheap></resources> | <key-type> | key-serializer
          """)
  void refusesWhatItCannotHonour(String part, String element, String wayForward) {
    assertRefusal(() -> ehcache("<cache alias='a'>\n" + part + "\n</cache>"))
        .contains("ehcache.xml, line 3", element, wayForward);
  }

  @Test
  void namesEveryObstacleAtOnce() {
    String body =
        """
        <cache-template name="t"><expiry><ttl>soon</ttl></expiry></cache-template>
        <cache alias="a" uses-template="t"><heap unit="rows">1</heap></cache>
        <cache alias="b" uses-template="t"><heap>many</heap></cache>
        """;
    assertRefusal(() -> ehcache(body)).hasLineCount(3).containsSubsequence("soon", "rows", "many");
  }

  @Test
  void theLowestTierDecidesStorageAndPersistence() {
    setSystemProperty("shop.home", directory.toString());
    String body =
        """
        <persistence directory="${shop.home}/data"/>
        <cache alias="direct"><resources><heap>1</heap><offheap unit="kB">2048</offheap></resources></cache>
        <cache alias="kept">
          <resources><offheap unit="MB">1</offheap><disk unit="MB" persistent="true">3</disk></resources>
        </cache>
        <cache alias="scratch"><resources><heap>1</heap><disk unit="MB">3</disk></resources></cache>
        """;
    try (CacheManager manager = ehcache(body)) {
      for (String name : manager.getCacheNames()) {
        manager.getCache(name).putAll(Map.of(1, "one", 2, "two"));
        assertThat(manager.getCache(name)).hasSize(2);
      }
      assertThat(declared(manager, "direct").getStorage()).isEqualTo(Storage.OFF_HEAP);
      assertThat(declared(manager, "direct").getMaxBytes()).isEqualTo(2 << 20);
      assertThat(declared(manager, "kept").getMaxBytes()).isEqualTo(3 << 20);
    }
    assertThat(directory.resolve("data"))
        .isDirectoryContaining("glob:**kept*")
        .isDirectoryNotContaining("glob:**scratch*");
    CacheManager reopened = ehcache(body);
    assertThat(reopened.getCache("kept").get(2)).isEqualTo("two");
    assertThat(reopened.getCache("scratch")).isEmpty();
  }

  @Test
  void aHeapAboveAnotherTierHoldsObjectsByReference() {
    CacheManager manager =
        ehcache(
            """
        <cache alias="entries"><resources><heap>10</heap><offheap unit="MB">2</offheap></resources></cache>
        <cache alias="bytes"><resources><heap unit="kB">64</heap><offheap unit="MB">2</offheap></resources></cache>
        """);
    assertThat(declared(manager, "entries").getHeapEntries()).isEqualTo(10);
    assertThat(declared(manager, "bytes").getHeapBytes()).isEqualTo(64 << 10);
    for (String name : manager.getCacheNames()) {
      Cache<Object, Object> cache = manager.getCache(name);
      cache.put(1, new BitSet());
      cache.get(1);
      assertThat(cache.get(1)).isNotNull().isSameAs(cache.get(1));
    }
  }

  @Test
  void whatALowerTierCannotSerializeIsLeftOut() {
    Cache<Object, Object> cache =
        ehcache(
                "<cache alias='a'><resources><heap>10</heap><offheap unit='MB'>2</offheap></resources></cache>")
            .getCache("a");
    Object plain = new Object();
    cache.putAll(Map.of(1, "old", 2, "old", 3, "old"));
    cache.put(1, List.of(plain));
    cache.putAll(Map.of(2, plain, 4, "kept"));
    cache.invoke(
        3,
        (entry, arguments) -> {
          entry.setValue(plain);
          return null;
        });
    cache.put(plain, "value");
    assertThat(cache.get(plain)).isNull();
    assertThat(cache.remove(plain)).isFalse();
    assertThat(cache).extracting(Cache.Entry::getKey).containsExactly(4);
    assertThat(log)
        .singleElement()
        .asString()
        .contains("WARNING", "java.lang.Object is not Serializable");
  }

  @Test
  void aSharedPoolIsDividedEqually() {
    CacheManager manager =
        ehcache(
            """
        <shared-resources><offheap unit="MB">8</offheap></shared-resources>
        <cache-template name="t"><resources><sharedOffheap/></resources></cache-template>
        <cache alias="a" uses-template="t"/>
        <cache alias="b"><resources><sharedOffheap/></resources></cache>
        """);
    assertThat(declared(manager, "a").getMaxBytes()).isEqualTo(4 << 20);
    assertThat(log).singleElement().asString().contains("WARNING", "divided equally");
  }

  @Test
  void adviceAndResilienceAreLogged() {
    ehcache(
        "<cache alias='a'><eviction-advisor>a.A</eviction-advisor><resilience>a.R</resilience></cache>");
    assertThat(log)
        .hasSize(2)
        .allMatch(line -> line.matches("WARNING .*line 2.* a\\.[AR], which is never.*"));
  }

  @Test
  void refusesBrokenFiles() {
    assertRefusal(() -> file("a.xml", "<beans/>")).contains("<beans>", "ehcache.org/v3");
    assertRefusal(() -> ehcache("\n<cache alias='a'>")).contains("line 3");
    assertRefusal(() -> file("a.xml", "")).contains("a.xml, line 1");
    assertRefusal(() -> ehcache("<a>".repeat(100_000))).contains("nested");
    assertRefusal(() -> ehcache("<cache alias='a'/><cache alias='a'/>")).contains("repeats");
    assertRefusal(
            () -> ehcache("<cache-template name='base'/><cache alias='a' uses-template='bsae'/>"))
        .contains("'bsae'", "nearest is base");
  }

  @Test
  void ownSettingsApplyOnTop() {
    CacheManager manager =
        open(
            write(
                "ehcache.xml",
                xml(
                    "<cache alias='a'><heap>5</heap></cache><cache alias='b'><heap>5</heap></cache>")),
            "collision.default.capacity=6",
            "collision.default.statistics=false",
            "collision.cache.b.capacity=7");
    assertThat(declared(manager, "a").getCapacity()).isEqualTo(5);
    assertThat(declared(manager, "a").isStatisticsEnabled()).isFalse();
    assertThat(declared(manager, "b").getCapacity()).isEqualTo(7);
    assertThat(created(manager, "c").getCapacity()).isEqualTo(6);
  }

  @Test
  void theDefaultTemplateSparesHibernatesTimestamps() {
    CacheManager manager =
        ehcache(
            """
            <service><j:defaults default-template="t"/></service>
            <cache-template name="t">
              <expiry><ttl>5</ttl></expiry>
              <resources><offheap unit="MB">8</offheap></resources>
            </cache-template>
            """);
    var timestamps = created(manager, "default-update-timestamps-region");
    assertThat(timestamps.getExpireAfterWrite()).isNull();
    assertThat(timestamps.getCapacity()).isEqualTo(UNBOUNDED);
    assertThat(timestamps.getMaxBytes()).isEqualTo(UNBOUNDED);
  }
}
