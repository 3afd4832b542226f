package dev.collisioncache.config;

import static dev.collisioncache.jcache.CollisionConfiguration.UNBOUNDED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.config.caffeine.CaffeineSpec;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CaffeineSpecTest extends ProviderFixture {
  @Test
  void appliesWhereNoKeyDoes() {
    var values =
        CaffeineSpec.parse(
            " maximumSize=5_000, expireAfterWrite=10m,expireAfterAccess=PT30S,recordStats,initialCapacity=4,",
            "spec");
    var settings =
        effective(
            manager("collision.default.expire-after-write=1h")
                .createCache("a", new FallbackConfiguration<>(values, "spec")));
    assertThat(settings.getCapacity()).isEqualTo(5000);
    assertThat(settings.getExpireAfterWrite()).isEqualTo(Duration.ofHours(1));
    assertThat(settings.getExpireAfterAccess()).isEqualTo(Duration.ofSeconds(30));
    assertThat(settings.isStatisticsEnabled()).isTrue();
    assertThat(log).isEmpty();
  }

  @Test
  void isUnboundedWithoutASizeUnlessItReliedOnTheCollector() {
    assertThat(CaffeineSpec.parse("", "spec")).containsEntry(Setting.CAPACITY, UNBOUNDED);
    assertThat(CaffeineSpec.parse("softValues", "spec")).isEmpty();
    assertThat(log).singleElement().asString().contains("WARNING", "softValues");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          maximumSise=1               | nearest option is maximumSize
          maximumSize                 | whole number
          expireAfterWrite=10         | unit
          maximumSize=1,maximumSize=2 | twice
          """)
  void aMistakeIsNamed(String spec, String advice) {
    assertRefusal(() -> CaffeineSpec.parse(spec, "the spec")).contains("the spec", advice);
  }
}
