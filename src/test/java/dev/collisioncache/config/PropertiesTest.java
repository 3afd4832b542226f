package dev.collisioncache.config;

import static dev.collisioncache.jcache.CollisionConfiguration.UNBOUNDED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.base.Throwables;
import dev.collisioncache.config.text.Parsers;
import java.io.IOException;
import java.net.URI;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Properties;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PropertiesTest extends ProviderFixture {
  @ParameterizedTest
  @CsvSource({
    "30s, PT30S", "10 Minutes, PT10M", "PT10M, PT10M", "pt10m, PT10M", "1.5 h, PT1H30M",
    "1h 30m, PT1H30M", "250MS, PT0.25S", "P2D, PT48H", "1_000 seconds, PT16M40S", "0s, PT0S"
  })
  void readsDurations(String text, Duration expected) {
    CacheManager manager = manager("collision.default.expire-after-write=" + text);
    assertThat(created(manager, "a").getExpireAfterWrite()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "256MB, 268435456",
    "2 GiB, 2147483648",
    "1.5 GB, 1610612736",
    "64k, 65536",
    "4_096, 4096"
  })
  void readsSizes(String text, long expected) {
    assertThat(Parsers.byteLimit(text)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          capacity           | -5                   | unbounded
          capacity           | 10,000               | 10_000
          capacity           | 1.5                  | whole number
          capacity           | 99999999999999999999 | at most
          capacity           | ''                   | whole number
          expire-after-write | 600                  | 30s
          expire-after-write | -1s                  | 30s
          expire-after-write | PT-5M                | 30s
          expire-after-write | P1M                  | 30s
          expire-after-write | 3 months             | days
          max-bytes          | 1,5 GB               | 1.5 GB
          max-bytes          | 0                    | 256MB
          statistics         | maybe                | true or false
          storage            | disk                 | off-heap, file or redis
          key-type           | Strnig               | java.lang.String
          loader             | java.lang.String     | javax.cache.integration.CacheLoader
          executor           | java.util.concurrent.ThreadPoolExecutor | constructor
          serial-filter      | maxdepth=x           | jdk.serialFilter
          directory          | ${no.such.thing}/a   | no.such.thing
          """)
  void refusesABadValueWithItsPlaceAndWhatIsAllowed(String setting, String value, String advice) {
    String key = "collision.cache.a." + setting;
    assertRefusal(() -> file("my.properties", "# one\nother=\\\n  two\n" + key + "=" + value))
        .contains("my.properties, line 4", key, "'" + value + "'", advice);
  }

  @ParameterizedTest
  @CsvSource({
    "collision.default.capacty, collision.default.capacity",
    "collision.defaults.capacity, collision.default.capacity",
    "collision.capacity, collision.default.capacity",
    "Collision.Default.Capacity, collision.default.capacity",
    "colision.default.capacity, collision.default.capacity",
    "collision.cache.capacity, collision.default.capacity",
    "collision.default.expire.after.write, collision.default.expire-after-write",
    "collision.default.temporary, collision.default.",
    "collision.cache.com.shop.User.ttl, collision.cache.com.shop.User.expire-after-write",
    "collision.caches.users.expireAfterAccess, collision.cache.users.expire-after-access",
    "collision.users.capacity, collision.cache.users.capacity",
    "collision., collision.default."
  })
  void refusesAnUnknownKeyWithTheNearest(String key, String nearest) {
    assertRefusal(() -> manager(key + "=1")).contains("'" + key + "'", "nearest is '" + nearest);
  }

  @ParameterizedTest
  @ValueSource(strings = {"collision.version", "collision.jar", "collision.physics.debug"})
  void aSystemPropertyThatResemblesNoSettingIsSomebodyElses(String key) {
    setSystemProperty(key, "1");
    assertThat(manager().getCacheNames()).isEmpty();
    assertThat(log).singleElement().asString().contains("WARNING", key);
    assertRefusal(() -> manager(key + "=1")).contains(key);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "collision.default.bogus",
        "collision.caches.a.bogus",
        "collision.capacty",
        "collision.users.ttl"
      })
  void aSystemPropertyThatResemblesASettingIsRefused(String key) {
    setSystemProperty(key, "1");
    assertRefusal(() -> manager()).contains(key, "nearest");
  }

  @Test
  void bootsBracketsArePartOfTheNameElsewhereAndGetAWarning() {
    CacheManager manager = manager("collision.cache.[com.shop.*].capacity=5");
    assertThat(created(manager, "[com.shop.Item]").getCapacity()).isEqualTo(5);
    assertThat(log).singleElement().asString().contains("WARNING", "[com.shop.*]", "brackets");
  }

  @Test
  void aCapacityOfZeroIsOnlyForANearCache() {
    assertRefusal(() -> file("a.properties", "\ncollision.default.capacity=0"))
        .contains("line 2", "collision.default.capacity", "'0'", "unbounded", "0s");
    assertThat(
            manager("collision.cache.a.capacity=0", "collision.default.redis-uri=redis://unused")
                .getCacheNames())
        .containsExactly("a");
  }

  @Test
  void ignoresForeignKeysAndTakesValuesThatAreNotStrings() {
    Properties defaults = new Properties();
    defaults.setProperty("collision.cache.a.statistics", "TRUE");
    Properties properties = new Properties(defaults);
    properties.put("collision.cache.a.capacity", 7);
    properties.put("collisions.seen", "x");
    properties.put(1, 2);
    var a = declared(provider.getCacheManager(URI.create("name"), loader, properties), "a");
    assertThat(a.getCapacity()).isEqualTo(7);
    assertThat(a.isStatisticsEnabled()).isTrue();
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8, false",
    "UTF-8, true",
    "UTF-16LE, true",
    "UTF-16BE, true",
    "UTF-16LE, false",
    "UTF-16BE, false",
    "UTF-32LE, true",
    "UTF-32BE, true",
    "windows-1252, false"
  })
  void readsEveryFormatHoweverItWasSaved(Charset charset, boolean mark) throws IOException {
    String[][] files = {
      {"a.properties", "collision.cache.caf\u00e9\u20ac.capacity = \\ \n 10_000 \t\n"},
      {"a.conf", "caffeine.jcache {\n \"caf\u00e9\u20ac\".policy.maximum.size = 10_000 \n}\n"},
      {
        "a.xml",
        """

        <?xml version="1.0" encoding="UTF-8"?>
        <config xmlns="http://www.ehcache.org/v3">
          <cache alias="caf\u00e9\u20ac"><heap unit="Entries"> 10_000 </heap></cache>
        </config>
        """
      }
    };
    for (String[] file : files) {
      String content = (mark ? "\ufeff" : "") + file[1].replace("\n", "\r\n");
      Path path = Files.write(directory.resolve(file[0]), content.getBytes(charset));
      assertThat(declared(open(path.toUri()), "caf\u00e9\u20ac").getCapacity()).isEqualTo(10_000);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"a.properties", "a.xml", "a.conf"})
  void refusesAHugeFile(String name) {
    assertRefusal(() -> file(name, "#".repeat(10 * 1024 * 1024 + 1))).contains(name, "10 MB");
  }

  @ParameterizedTest
  @ValueSource(strings = {"C:\\temp\\cache", "C:\\users"})
  void refusesAWindowsPathThatWouldBeMangled(String path) {
    assertRefusal(() -> file("a.properties", "\ncollision.default.directory=" + path))
        .contains("line 2", "backslash");
  }

  @Test
  void oneStrayByteSpoilsNothingElse() throws IOException {
    Path path = Files.write(directory.resolve("a.properties"), new byte[] {'#', (byte) 0xe9, '\n'});
    Files.writeString(path, "collision.cache.caf\u00e9.capacity=\"5\"", StandardOpenOption.APPEND);
    assertThat(created(open(path.toUri()), "caf\u00e9").getCapacity()).isEqualTo(5);
    assertThat(log).singleElement().asString().contains("a.properties", "Windows-1252");
  }

  @Test
  void fillsPlaceholders() {
    setSystemProperty("shop.size", "12");
    assertThat(created(manager("collision.default.capacity=${shop.size}"), "a").getCapacity())
        .isEqualTo(12);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "collision.default.redis-uri=:s3cret@host",
        "collision.default.redis-url=redis://:s3cret@host",
        "collision.default.storage=redis://:s3cret@host",
        "collision.default.loader=redis://:s3cret@host",
        "collision.cache.a.redis-uri=redis://:s3cret@host"
      })
  void noFailureShowsAPassword(String property) {
    Throwable thrown = catchThrowable(() -> created(manager(property), "a"));
    assertThat(Throwables.getStackTraceAsString(thrown))
        .contains("collision.")
        .doesNotContain("s3cret");
  }

  @ParameterizedTest
  @ValueSource(classes = {Callbacks.Doubler.class, Callbacks.DoublerFactory.class})
  void aLoaderReadsThroughUnlessToldNotTo(Class<?> type) {
    CacheManager manager =
        manager(
            "collision.default.loader=" + type.getName(),
            "collision.cache.a.value-type=java.lang.String",
            "collision.cache.b.read-through=false",
            "collision.cache.c.loader=none");
    assertThat(manager.getCache("a", Object.class, String.class).get("x")).isEqualTo("xx");
    assertThat(manager.getCache("b").get("x")).isNull();
    assertThat(manager.getCache("c").get("x")).isNull();
  }

  @Test
  void namesListenersWithFilters() {
    Callbacks.Recorder.KEYS.clear();
    String listener =
        Callbacks.Recorder.class.getName() + " filter=" + Callbacks.OnlyStrings.class.getName();
    Cache<Object, Object> cache = manager("collision.cache.a.listeners=" + listener).getCache("a");
    cache.put("heard", 1);
    cache.put(2, 2);
    assertThat(Callbacks.Recorder.KEYS).containsExactly("heard");
  }

  @Test
  void namesAWeigherAndArrayTypes() {
    CacheManager manager =
        manager(
            "collision.cache.a.weigher=" + Callbacks.Length.class.getName(),
            "collision.cache.a.max-weight=10",
            "collision.cache.b.key-type=long",
            "collision.cache.b.value-type=byte[]");
    Cache<Object, Object> cache = manager.getCache("a");
    for (int i = 0; i < 20; i++) {
      cache.put(i, "12345");
    }
    assertThat(cache).hasSize(2);
    assertThat(effective(cache).getCapacity()).isEqualTo(UNBOUNDED);
    assertThat(manager.getCache("b", Long.class, byte[].class)).isEmpty();
  }
}
