package dev.collisioncache.spring.boot;

import static dev.collisioncache.spring.boot.Contexts.jcache;
import static dev.collisioncache.spring.boot.Contexts.runner;
import static dev.collisioncache.spring.boot.Contexts.settings;
import static dev.collisioncache.spring.boot.Contexts.variables;
import static dev.collisioncache.spring.boot.Contexts.withResources;
import static dev.collisioncache.spring.boot.Contexts.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.collisioncache.config.Setting;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The spellings and the precedence of {@code collision} keys in Spring's environment. */
final class EnvironmentKeysTest {
  private final Warnings warnings = new Warnings();

  @TempDir Path directory;

  @AfterEach
  void stopListening() {
    warnings.close();
  }

  /** Hears of nothing, but can be named in a key. */
  public static class Listener implements CacheEntryCreatedListener<Object, Object> {
    @Override
    public void onCreated(Iterable<CacheEntryEvent<?, ?>> events) {}
  }

  public static class SecondListener extends Listener {}

  @ParameterizedTest
  @ValueSource(strings = {"[prod*]", "\"[prod*]\"", "'[prod*]'"})
  void aPatternMayStandInsideADottedKey(String pattern) {
    runner()
        .withInitializer(yaml("collision.cache." + pattern + ".capacity: 3"))
        .run(context -> assertThat(settings(context, "products").getCapacity()).isEqualTo(3));
  }

  @Test
  void yamlTakesBootsSpellingsAndAnyName() {
    String text =
        """
        minutes: 5
        collision:
          default:
            capacity: 10_000
          cache:
            userProfiles:
              expireAfterWrite: ${minutes}m
              statistics: on
              listeners:
                - %s
                - %s
            "[com.shop.*]":
              expire_after_access: 1h
            com.shop.Item.capacity: 3
            "[a:b]":
              capacity: 4
            empty:
        """
            .formatted(Listener.class.getName(), SecondListener.class.getName());
    runner()
        .withInitializer(yaml(text))
        .run(
            context -> {
              CollisionConfiguration<?, ?> profiles = settings(context, "userProfiles");
              assertThat(profiles.getCapacity()).isEqualTo(10_000);
              assertThat(profiles.getExpireAfterWrite()).isEqualTo(Duration.ofMinutes(5));
              assertThat(profiles.isStatisticsEnabled()).isTrue();
              assertThat(profiles.getCacheEntryListenerConfigurations()).hasSize(2);
              assertThat(settings(context, "com.shop.Item").getCapacity()).isEqualTo(3);
              assertThat(settings(context, "com.shop.Item").getExpireAfterAccess())
                  .isEqualTo(Duration.ofHours(1));
              assertThat(settings(context, "a:b").getCapacity()).isEqualTo(4);
              assertThat(warnings.messages()).isEmpty();
            });
  }

  @Test
  void systemPropertiesTakeBootsSpellingsAndPlaceholdersToo() {
    runner("size=7")
        .withSystemProperties(
            "collision.default.expireAfterWrite=5m", "collision.cache[a.b].capacity=${size}")
        .run(
            context -> {
              assertThat(settings(context, "a.b").getCapacity()).isEqualTo(7);
              assertThat(settings(context, "a.b").getExpireAfterWrite())
                  .isEqualTo(Duration.ofMinutes(5));
            });
  }

  @Test
  void theStrongestSourceDecidesAndHidesTheOthers() throws IOException {
    String file =
        "collision.cache.a.capacity=1\ncollision.cache.from-file.capacity=1\ncollision.cache.e.capacity=1";
    runner("collision.cache.a.capacity=5", "collision.default.expire-after-write=")
        .withClassLoader(withResources(directory, Map.of("collision.properties", file)))
        .withInitializer(
            variables(
                Map.of(
                    "COLLISION_CACHE_A_CAPACITY", "4",
                    "COLLISION_CACHE_USERPROFILES_CAPACITY", "4",
                    "COLLISION_CACHE_FROM_FILE_CAPACITY", "4")))
        .withInitializer(
            yaml("collision.cache: {user-profiles.capacity: '${unset}', d.capacity: 3}"))
        .withInitializer(yaml("collision: {cache.d.capacity: 2, default.expireAfterWrite: 1s}"))
        .run(
            context -> {
              assertThat(jcache(context).getCacheNames())
                  .extracting(name -> name + "=" + settings(context, name).getCapacity())
                  .containsExactly("a=5", "d=3", "e=1", "from-file=4", "user-profiles=4");
              assertThat(settings(context, "d").getExpireAfterWrite()).isNull();
            });
  }

  @Test
  void aVariableFindsACacheThatNothingElseNames() {
    runner()
        .withInitializer(
            variables(
                Map.of(
                    "COLLISION_DEFAULT_EXPIREAFTERWRITE", "1m",
                    "COLLISION_CACHE_COM_SHOP_ITEM_EXPIRE_AFTER_ACCESS", "2m",
                    "COLLISION_HEAP_BUDGET", "none",
                    "COLLISION_SERVICE_HOST", "somewhere")))
        .run(
            context -> {
              assertThat(jcache(context).getCacheNames()).isEmpty();
              assertThat(settings(context, "com.shop.Item").getExpireAfterWrite())
                  .isEqualTo(Duration.ofMinutes(1));
              assertThat(settings(context, "com.shop.Item").getExpireAfterAccess())
                  .isEqualTo(Duration.ofMinutes(2));
              assertThat(settings(context, "other").getExpireAfterAccess()).isNull();
              assertThat(warnings.messages()).isEmpty();
            });
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "collision.default.capacty: 5 | the nearest is 'collision.default.capacity'",
        "collision.defaults.capacity: 5 | the nearest is 'collision.default.capacity'",
        "collision.cache.capacity: 5 | the nearest is 'collision.default.capacity'",
        "collision.cache.users.expire-after-write: 600 | write a duration with its unit",
        "collision.heapBudget: lots | collision.heap-budget is 'lots'"
      })
  void aMistakeStopsTheStartAndSaysWhereItIs(String line, String advice) {
    runner()
        .withInitializer(yaml("\n" + line))
        .run(context -> assertThat(context).getFailure().hasMessageContainingAll(" - 2:", advice));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "collision.default.capacty=5",
        "collision.cache.capacity=5",
        "collision.cache.users.expire-after-write=600",
        "collision.default.storage=${GONE}",
        "collision.cache.users.capacity=0",
        "collision.heap-budget=lots"
      })
  void aMistakeIsAWarningWhereJCacheHasItsCaches(String property) {
    runner(property, "spring.cache.cache-names=users", "collision.default.capacity=7")
        .run(context -> assertThat(settings(context, "users").getCapacity()).isEqualTo(7));

    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains(property.replaceFirst("=.*", ""), "The key is ignored");
  }

  @Test
  void aMistakeIsAWarningForAManagerThatTheApplicationOpens() {
    runner("collision.default.capacty=5")
        .withBean("own", CacheManager.class, () -> Caching.getCachingProvider().getCacheManager())
        .run(context -> assertThat(context).hasNotFailed());

    assertThat(warnings.messages()).singleElement().asString().contains("capacty");
  }

  @Test
  void whatMayBeTheApplicationsOwnIsOnlyAWarning() {
    runner("collision.radius=5")
        .withInitializer(variables(Map.of("COLLISION_CACHE_PORT", "80")))
        .run(context -> assertThat(context).hasNotFailed());

    assertThat(warnings.messages())
        .satisfiesExactly(
            first -> assertThat(first).contains("collision.radius is not a setting"),
            second -> assertThat(second).contains("COLLISION_CACHE_PORT is not a setting"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "collision.grid.size=5",
        "collision.block=stone",
        "collision.reports.directory=/data",
        "collision.cache.enabled=true",
        "collision.radius=${collision.radius}"
      })
  void anApplicationsOwnKeyMayEndLikeASetting(String property) {
    runner(property).run(context -> assertThat(context).hasNotFailed());

    assertThat(warnings.messages())
        .singleElement()
        .asString()
        .contains(property.replaceFirst("=.*", " is not a setting"));
  }

  @Test
  void theMetadataForEditorsDescribesEachSetting() throws IOException {
    JsonNode metadata =
        new ObjectMapper()
            .readTree(Path.of("META-INF/spring-configuration-metadata.json").toFile());
    Stream<String> defaults =
        Stream.of(Setting.values())
            .filter(Setting::hasKey)
            .map(each -> "collision.default." + each);
    Stream<String> others =
        Stream.of(
            "collision.cache", "collision.heap-budget", "management.health.collision.enabled");

    assertThat(metadata.get("properties").findValuesAsText("name"))
        .containsExactlyInAnyOrderElementsOf(Stream.concat(defaults, others).toList());
    assertThat(metadata.get("properties"))
        .allMatch(each -> each.hasNonNull("type") && each.hasNonNull("description"));
    assertThat(metadata.at("/hints/0/values")).hasSameSizeAs(Storage.values());
  }
}
