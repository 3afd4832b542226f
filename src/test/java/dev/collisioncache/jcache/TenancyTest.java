package dev.collisioncache.jcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.manager.Application;
import dev.collisioncache.config.manager.Applications;
import dev.collisioncache.config.properties.Property;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;

class TenancyTest {
  @Test
  void cacheClosesWithItsManagerThoughTheApplicationFailedToHearOfIt() throws IOException {
    FailingApplication application = new FailingApplication();
    try (URLClassLoader loader = new URLClassLoader(new URL[0], getClass().getClassLoader())) {
      Applications.enter(application, loader);
      try (CacheManager manager = new CollisionCachingProvider().getCacheManager(null, loader)) {
        assertThatThrownBy(() -> manager.createCache("a", new MutableConfiguration<>()))
            .hasMessage("a meter filter failed");
      } finally {
        Applications.leave(application);
      }
    }

    assertThat(application.caches).singleElement().matches(Cache::isClosed);
  }

  private static final class FailingApplication implements Application {
    final List<Cache<?, ?>> caches = new ArrayList<>();

    @Override
    public List<Property> keys() {
      return List.of();
    }

    @Override
    public Map<Setting, SettingValue> fallbacks() {
      return Map.of();
    }

    @Override
    public boolean isStarting() {
      return true;
    }

    @Override
    public void opened(Cache<?, ?> cache) {
      caches.add(cache);
      throw new IllegalStateException("a meter filter failed");
    }

    @Override
    public void closed(Cache<?, ?> cache) {}
  }
}
