package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.testing.ManualClock;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.ExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Entries in a file obey the expiry settings of the cache that opens it. */
class StoredExpiryTest {
  private static final Duration MINUTE = Duration.ofMinutes(1);

  @TempDir Path directory;

  private final ManualClock clock = new ManualClock();

  @Test
  void aNewOrShorterTimeToLiveCountsFromTheFirstOpeningWithIt() {
    write(builder(), "eternal");
    write(builder().setExpireAfterWrite(minutes(60)), "an hour");
    builder().setExpireAfterWrite(minutes(10)).build().close();
    clock.advance(minutes(6));

    assertThat(minutesSurvived(builder().setExpireAfterWrite(minutes(10)), "eternal", "an hour"))
        .containsExactly(4, 4);
  }

  @Test
  void aLongerOneExtendsNothing() {
    write(builder().setExpireAfterWrite(minutes(10)), "key");

    assertThat(minutesSurvived(builder().setExpireAfterWrite(minutes(60)), "key"))
        .containsExactly(10);
  }

  @Test
  void readsDoNotCarryAnEntryPastTheTimeToLiveThatItWasWrittenWith() {
    write(builder().setExpireAfterWrite(minutes(10)), "key");
    clock.advance(minutes(3));

    assertThat(
            minutesSurvived(
                builder().setExpireAfterWrite(minutes(10)).setExpireAfterAccess(minutes(5)), "key"))
        .containsExactly(7);
  }

  @Test
  void aTimeToLiveLimitsAnEntryThatOnlyHadAnIdleTime() {
    write(builder().setExpireAfterAccess(minutes(5)), "key");

    assertThat(
            minutesSurvived(
                builder().setExpireAfterWrite(minutes(10)).setExpireAfterAccess(minutes(5)), "key"))
        .containsExactly(10);
  }

  @Test
  void anEntryKeepsATimeOfItsOwnWhileTheSettingsStay() {
    try (CollisionCache<String, String> cache =
        builder().setExpireAfterWrite(minutes(10)).build()) {
      cache.put("key", "key", minutes(30));
    }

    assertThat(minutesSurvived(builder().setExpireAfterWrite(minutes(10)), "key"))
        .containsExactly(30);
  }

  @Test
  void aFunctionSeesEachEntry() {
    write(builder(), "two", "three");

    assertThat(
            minutesSurvived(
                builder().<String>setExpireAfter((key, value) -> minutes(value.length())),
                "two",
                "three"))
        .containsExactly(3, 5);
  }

  @Test
  void aRefreshTimeIsAdded() {
    write(builder(), "key");
    try (CollisionCache<String, String> cache =
        builder()
            .setRefreshAfterWrite(minutes(5))
            .setExecutor(Runnable::run)
            .setLoader((String key) -> "fresh")
            .build()) {
      clock.advance(minutes(6));
      cache.get("key");

      assertThat(cache.get("key")).isEqualTo("fresh");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPolicyApplies(boolean custom) {
    write(builder(), "key");
    CollisionConfiguration<String, String> configuration = new CollisionConfiguration<>();
    configuration
        .setTypes(String.class, String.class)
        .setStorage(Storage.FILE)
        .setDirectory(directory)
        .setClockFactory(() -> clock);
    configuration.setExpiryPolicyFactory(
        () -> custom ? new OneMinute() : new CreatedExpiryPolicy(OneMinute.LIFE));
    try (CollisionCachingProvider provider = new CollisionCachingProvider()) {
      Cache<String, String> cache =
          provider.getCacheManager().createCache("default", configuration);
      assertThat(cache.get("key")).isEqualTo("key");
      clock.advance(MINUTE);
      assertThat(cache.get("key")).isNull();
    }
  }

  private static final class OneMinute implements ExpiryPolicy {
    static final javax.cache.expiry.Duration LIFE = javax.cache.expiry.Duration.ONE_MINUTE;

    @Override
    public javax.cache.expiry.Duration getExpiryForCreation() {
      return LIFE;
    }

    @Override
    public javax.cache.expiry.Duration getExpiryForAccess() {
      return null;
    }

    @Override
    public javax.cache.expiry.Duration getExpiryForUpdate() {
      return null;
    }
  }

  /** Reads each key once a minute, for up to 100 minutes. */
  private int[] minutesSurvived(CollisionBuilder<String, String> builder, String... keys) {
    int[] minutes = new int[keys.length];
    try (CollisionCache<String, String> cache = builder.build()) {
      audit(cache);
      for (int minute = 0; minute < 100; minute++) {
        for (int i = 0; i < keys.length; i++) {
          minutes[i] += keys[i].equals(cache.getIfPresent(keys[i])) ? 1 : 0;
        }
        clock.advance(MINUTE);
      }
    }
    return minutes;
  }

  private static void write(CollisionBuilder<String, String> builder, String... keys) {
    try (CollisionCache<String, String> cache = builder.build()) {
      Stream.of(keys).forEach(key -> cache.put(key, key));
    }
  }

  private CollisionBuilder<String, String> builder() {
    return Fixtures.builder(String.class, String.class, Storage.FILE, directory, MB)
        .setClock(clock);
  }

  private static Duration minutes(int count) {
    return MINUTE.multipliedBy(count);
  }
}
