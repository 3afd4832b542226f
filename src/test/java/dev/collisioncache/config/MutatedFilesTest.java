package dev.collisioncache.config;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.config.manager.ManagerSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Random;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Damages valid files at random. Each must then be read, or be refused with a message that names
 * it. No cache is opened, so that a changed path or address leads nowhere.
 */
class MutatedFilesTest extends ProviderFixture {
  private static final Map<String, String> SAMPLES =
      Map.of(
          "own.properties",
              """
          collision.heap-budget = 20%
          collision.default.capacity = 10_000
          collision.cache.com.*.expire-after-write = 1h 30m
          collision.cache.a.storage = off-heap
          collision.cache.a.max-bytes = 1.5 GB
          collision.cache.a.value-type = byte[]
          collision.cache.a.serial-filter = maxdepth=5;java.base/*
          collision.cache.b.listeners = dev.collisioncache.config.Callbacks.Recorder async
          collision.cache.b.write-behind-batch-size = 5
          """,
          "version3.xml",
              EhcacheXmlTest.xml(
                  """
          <service><j:defaults default-template="t" enable-statistics="true"/></service>
          <persistence directory="data"/>
          <shared-resources><offheap unit="MB">8</offheap></shared-resources>
          <cache-template name="t"><expiry><ttl unit="minutes">5</ttl></expiry><heap>10</heap></cache-template>
          <cache alias="a" uses-template="t">
            <key-type copier="org.ehcache.impl.copy.IdentityCopier">java.lang.Long</key-type>
            <loader-writer><class>a.B</class><write-behind size="4"><batching batch-size="2">
              <max-write-delay unit="seconds">2</max-write-delay></batching></write-behind></loader-writer>
            <listeners><listener><class>a.C</class><event-firing-mode>SYNCHRONOUS</event-firing-mode>
              <events-to-fire-on>CREATED</events-to-fire-on></listener></listeners>
            <resources><heap unit="kB">10</heap><sharedOffheap/><disk unit="GB" persistent="true">1</disk></resources>
          </cache>
          """),
          "version2.xml",
              """
          <ehcache maxBytesLocalHeap="10%" maxBytesLocalDisk="1g">
            <diskStore path="java.io.tmpdir/data"/>
            <defaultCache eternal="false" timeToLiveSeconds="120" overflowToDisk="false"/>
            <cache name="a" maxBytesLocalHeap="10%" timeToIdleSeconds="30" maxEntriesLocalDisk="100">
              <persistence strategy="localTempSwap"/>
              <cacheWriter writeMode="write-behind" writeBatching="true" writeBatchSize="5"/>
            </cache>
            <cache name="b" maxMemoryOffHeap="10m"><pinning store="localMemory"/></cache>
          </ehcache>
          """,
          "caffeine.conf",
              """
          caffeine.jcache {
            default.policy { maximum.size = 50, eager-expiration.after-write = 10m }
            a { key-type = java.lang.String, store-by-value.enabled = true, listeners = [audit] }
            b.policy.lazy-expiration { creation = 2m, access = null }
          }
          audit { class = dev.collisioncache.config.Callbacks.Recorder, synchronous = true }
          """);

  private static final List<String> PIECES =
      List.of(
          "",
          "0",
          "-1",
          "99999999999999999999",
          "9223372036854775807",
          "1e9",
          "%",
          "${",
          "${}",
          "\\",
          "\"",
          "<",
          "/>",
          "{",
          "}",
          "[",
          "[]",
          "*",
          ".",
          "\n",
          "\u00e9",
          "null",
          "none",
          "unbounded",
          "9".repeat(5000),
          "a.".repeat(500));
  private static final Pattern TOKEN = Pattern.compile("[\\w-]+|\\W");

  @ParameterizedTest
  @ValueSource(strings = {"own.properties", "version3.xml", "version2.xml", "caffeine.conf"})
  @Timeout(120)
  void aDamagedFileIsReadOrClearlyRefused(String name) {
    mutate(name, 1, 150);
  }

  @ParameterizedTest
  @ValueSource(strings = {"own.properties", "version3.xml", "version2.xml", "caffeine.conf"})
  @Tag("soak")
  @Timeout(600)
  void soAreManyMore(String name) {
    mutate(name, 2, 20_000);
  }

  private void mutate(String name, long seed, int rounds) {
    read(name, SAMPLES.get(name));
    List<String> tokens =
        TOKEN.matcher(SAMPLES.get(name)).results().map(token -> token.group()).toList();
    Random random = new Random(seed);
    int refused = 0;
    for (int round = 0; round < rounds; round++) {
      String content = damage(tokens, random);
      try {
        read(name, content);
      } catch (CacheException e) {
        assertThat(e.getMessage())
            .as(content)
            .contains(name)
            .doesNotContain("java.lang.NullPointerException");
        refused++;
      } catch (RuntimeException | StackOverflowError e) {
        throw new AssertionError(content, e);
      }
      log.clear();
    }
    assertThat(refused).isBetween(rounds / 10, rounds - rounds / 50);
  }

  private static String damage(List<String> original, Random random) {
    List<String> tokens = new ArrayList<>(original);
    for (int changes = 1 + random.nextInt(2); changes > 0; changes--) {
      int at = random.nextInt(tokens.size());
      // Most changes to punctuation only break the syntax, so three in four go to a word.
      while (random.nextInt(4) > 0 && !tokens.get(at).matches("\\w.*")) {
        at = random.nextInt(tokens.size());
      }
      List<String> source = random.nextBoolean() ? PIECES : original;
      tokens.set(
          at,
          source.get(random.nextInt(source.size()))
              + (random.nextInt(4) == 0 ? tokens.get(at) : ""));
    }
    return String.join("", tokens);
  }

  private void read(String name, String content) {
    Properties replacements = new Properties();
    if (name.equals("version3.xml")) {
      replacements.setProperty("collision.default.listeners", "none");
      replacements.setProperty("collision.default.loader", "none");
    }
    ManagerSettings settings =
        new ManagerSettings(write(name, content), loader, replacements, null);
    settings.declared().keySet().forEach(cache -> settings.valuesFor(cache, null));
    settings.valuesFor("other", new MutableConfiguration<>());
  }
}
