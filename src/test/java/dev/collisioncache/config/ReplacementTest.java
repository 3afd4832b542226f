package dev.collisioncache.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.time.Duration;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Where a file names a class that cannot be used, the advice in the refusal lets it open. */
class ReplacementTest extends ProviderFixture {
  private static final String OURS = Callbacks.class.getName() + ".";
  private static final String LISTENER =
      "<listeners><listener><class>a.Missing</class></listener></listeners>";

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          <listeners><listener><class>a.Missing</class></listener></listeners> | listeners | none
          <listeners><listener><class>java.lang.Object</class></listener></listeners> | listeners | $Recorder
          <loader-writer><class>a.Missing</class></loader-writer> | loader | $Doubler
          <loader-writer><class>a.Missing</class></loader-writer> | writer | $Discarder
          <expiry><class>a.Missing</class></expiry> | expire-after-write | 5m
          <value-type>a.Missing</value-type> | value-type | java.lang.String
          <value-type copier='a.Missing'/> | store-by-value | true
          <value-type serializer='a.Missing'/><resources><offheap unit='MB'>2</offheap></resources> | value-serializer | none
          """)
  void inEhcache3(String part, String setting, String value) {
    followAdvice(
        "ehcache.xml", EhcacheXmlTest.xml("<cache alias='a'>" + part + "</cache>"), setting, value);
  }

  @ParameterizedTest
  @CsvSource({
    "cacheEventListenerFactory, listeners, $Recorder",
    "cacheLoaderFactory, loader, $Doubler"
  })
  void inEhcache2(String element, String setting, String value) {
    followAdvice(
        "ehcache.xml",
        "<ehcache><cache name='a'><" + element + " class='a.Factory'/></cache></ehcache>",
        setting,
        value);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          policy.maximum { weigher = a.Missing, weight = 10 } | weigher | $Length
          policy.eager-expiration.variable = a.Missing | expire-after | none
          store-by-value { enabled = true, strategy = a.Missing } | store-by-value | true
          """)
  void inCaffeine(String part, String setting, String value) {
    followAdvice("caches.conf", "caffeine.jcache.a { " + part + " }", setting, value);
  }

  private void followAdvice(String fileName, String content, String setting, String value) {
    String key = "collision.cache.a." + setting;
    assertRefusal(() -> file(fileName, content).getCache("a")).contains(fileName, key);
    write("collision.properties", key + "=" + value.replace("$", OURS));
    Cache<Object, Object> cache = file(fileName, content).getCache("a");
    cache.put("key", "value");
    assertThat(cache.get("key")).isEqualTo("value");
    assertThat(log).anyMatch(line -> line.contains("replaced by") && line.contains(key));
  }

  @Test
  void aDefaultReplacesWhatATemplateNames() {
    URI uri =
        write(
            "ehcache.xml",
            EhcacheXmlTest.xml(
                "<service><j:defaults default-template='t'/></service><cache-template name='t'><expiry><class>a.Missing</class></expiry></cache-template><cache alias='a' uses-template='t'/>"));
    assertRefusal(() -> open(uri)).hasLineCount(2).contains("collision.default.expire-after-write");
    CacheManager manager = open(uri, "collision.default.expire-after-write=5m");
    assertThat(created(manager, "other").getExpireAfterWrite()).isEqualTo(Duration.ofMinutes(5));
    assertThat(declared(manager, "a").getExpireAfterWrite()).isEqualTo(Duration.ofMinutes(5));
    assertThat(log).singleElement().asString().contains("replaced by");
  }

  @Test
  void aReplacementForOneCacheLeavesTheOthersRefused() {
    URI uri =
        write(
            "ehcache.xml",
            EhcacheXmlTest.xml(
                "<cache alias='a'>%1$s</cache><cache alias='b'>%1$s</cache>".formatted(LISTENER)));
    assertRefusal(() -> open(uri, "collision.cache.a.listeners=none"))
        .hasLineCount(1)
        .contains("collision.cache.b.listeners");
  }
}
