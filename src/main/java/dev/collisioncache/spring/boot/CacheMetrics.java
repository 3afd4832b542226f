package dev.collisioncache.spring.boot;

import dev.collisioncache.jcache.CollisionCachingProvider;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.BeanWrapperImpl;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.context.ApplicationContext;

/**
 * Keeps meters for each open cache. Boot binds only the caches that it finds at the start, through
 * {@link #binderOf}. The others are bound here as they open, with the tags that Boot would give.
 */
final class CacheMetrics implements SmartInitializingSingleton {
  static final String REGISTRY = "io.micrometer.core.instrument.MeterRegistry";

  private record Binding(MeterRegistry registry, Tags tags) {}

  private final ApplicationContext context;
  private final BootApplication application;

  /** Guarded by this object's monitor, which is taken after the application's. */
  private final Map<Cache<?, ?>, Map<Binding, List<Meter>>> meters = new HashMap<>();

  CacheMetrics(ApplicationContext context, BootApplication application) {
    this.context = context;
    this.application = application;
  }

  /** Returns null for another provider's cache. */
  @SuppressWarnings("unchecked") // Boot passes tags.
  @Nullable MeterBinder binderOf(org.springframework.cache.Cache cache, Iterable<?> tags) {
    if (cache.getNativeCache() instanceof Cache<?, ?> jcache
        && jcache.getCacheManager() != null
        && jcache.getCacheManager().getCachingProvider() instanceof CollisionCachingProvider) {
      return registry -> bind(jcache, registry, Tags.of((Iterable<Tag>) tags));
    }
    return null;
  }

  @Override
  public void afterSingletonsInstantiated() {
    MeterRegistry registry = context.getBeanProvider(MeterRegistry.class).getIfUnique();
    if (registry == null) {
      return;
    }
    Map<Object, String> managerNames = managerNames();
    application.watch(
        new BootApplication.Watcher() {
          @Override
          public void opened(Cache<?, ?> cache) {
            // A manager without a Spring bean, such as Hibernate's, goes by the name of its file.
            CacheManager manager = cache.getCacheManager();
            String file = manager.getURI().toString().replaceFirst(".*[/:]", "");
            bindUnlessBound(cache, registry, managerNames.getOrDefault(manager, file));
          }

          @Override
          public void closed(Cache<?, ?> cache) {
            unbind(cache);
          }
        });
  }

  private synchronized void bindUnlessBound(
      Cache<?, ?> cache, MeterRegistry registry, String manager) {
    if (!meters.containsKey(cache)) {
      bind(cache, registry, Tags.of("cache.manager", manager, "name", cache.getName()));
    }
  }

  private synchronized void bind(Cache<?, ?> cache, MeterRegistry registry, Tags tags) {
    meters
        .computeIfAbsent(cache, same -> new HashMap<>())
        .computeIfAbsent(
            new Binding(registry, tags), same -> CacheMeters.register(cache, registry, tags));
  }

  private synchronized void unbind(Cache<?, ?> cache) {
    Map<Binding, List<Meter>> gone = meters.remove(cache);
    if (gone != null) {
      gone.forEach((binding, each) -> each.forEach(binding.registry::remove));
    }
  }

  /** Names each JCache manager as Boot names the Spring manager around it. */
  private Map<Object, String> managerNames() {
    Map<Object, String> names = new HashMap<>();
    context
        .getBeansOfType(org.springframework.cache.CacheManager.class)
        .forEach(
            (name, manager) -> {
              // By reflection, because the class that has this property may be absent.
              BeanWrapper bean = new BeanWrapperImpl(manager);
              if (bean.isReadableProperty("cacheManager")) {
                names.putIfAbsent(
                    bean.getPropertyValue("cacheManager"),
                    name.replaceFirst("(?i)(?<=.)cacheManager$", ""));
              }
            });
    return names;
  }
}
