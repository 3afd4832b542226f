package dev.collisioncache.spring.cache;

import dev.collisioncache.config.Copying;
import dev.collisioncache.config.FallbackConfiguration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.manager.OnDemandCaches;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.Configuration;

/** Finds or creates the JCache caches behind a Spring cache manager. */
public record CacheSource(CacheManager manager) {
  public Cache<Object, Object> open(String name) {
    OnDemandCaches caches = manager.unwrap(OnDemandCaches.class);
    Configuration<Object, Object> fromBoot = caches.fallbackFor(name);
    return caches.getOrCreate(name, fromBoot != null ? fromBoot : withoutBoot(name));
  }

  public <T> List<T> openAll(Function<Cache<Object, Object>, T> wrapper) {
    return namesOf(manager).stream().map(this::open).map(wrapper).toList();
  }

  /** Returns the given names, followed by those of the manager's other caches. */
  public Collection<String> namesAfter(Collection<String> first) {
    Set<String> names = new LinkedHashSet<>(first);
    names.addAll(namesOf(manager));
    return Collections.unmodifiableSet(names);
  }

  /** Undeclared caches store by reference, and declared ones stay as they are. */
  private Configuration<Object, Object> withoutBoot(String name) {
    return new FallbackConfiguration<>(
        namesOf(manager).contains(name)
            ? Map.of()
            : Map.of(Setting.STORE_BY_VALUE, Copying.NOTHING),
        "Spring's defaults");
  }

  private static Set<String> namesOf(CacheManager manager) {
    Set<String> names = new LinkedHashSet<>();
    if (!manager.isClosed()) {
      manager.getCacheNames().forEach(names::add);
    }
    return names;
  }
}
