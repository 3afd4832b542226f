package dev.collisioncache.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.config.ProviderFixture;
import dev.collisioncache.config.Setting;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.junit.jupiter.api.Test;

class SettingsTest extends ProviderFixture {
  private static String page() throws IOException {
    return Files.readString(Path.of("docs/settings.md"));
  }

  private static String block(String language) throws IOException {
    return page().split("```" + language, 2)[1].split("```", 2)[0].strip();
  }

  @Test
  void theFileAndTheCode() throws IOException {
    write("collision.properties", block("properties"));
    CacheManager manager = open(null);
    Cache<Long, String> users =
        manager.createCache(
            "users",
            new CollisionConfiguration<Long, String>()
                .setCapacity(50_000)
                .setExpireAfterWrite(Duration.ofMinutes(10)));

    assertThat(effective(users).getCapacity()).isEqualTo(50_000);
    assertThat(declared(manager, "images").getStorage()).isEqualTo(Storage.OFF_HEAP);
    assertThat(created(manager, "com.shop.Order").getExpireAfterWrite()).hasMinutes(10);
  }

  @Test
  void theErrorMessage() throws IOException {
    assertRefusal(
            () -> file("collision.properties", "\n\n\ncollision.default.expire-after-write=600"))
        .endsWith(block("text").replace("file:/app", ""));
  }

  @Test
  void theReferenceListsEverySetting() throws IOException {
    String names = page().replaceAll("(?m)^(\\|[^|]*\\|)?.*$", "$1");
    for (Setting setting : Stream.of(Setting.values()).filter(Setting::hasKey).toList()) {
      assertThat(names).contains("`" + setting + "`");
    }
  }
}
