package dev.collisioncache.spring.boot;

import dev.collisioncache.config.Copying;
import dev.collisioncache.config.FallbackConfiguration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.manager.OnDemandCaches;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.util.Log;
import java.net.URI;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanCreationException;
import org.springframework.boot.util.LambdaSafe;
import org.springframework.context.ApplicationContext;

/** Opens and customizes the two cache managers, in the steps that Boot takes for any provider. */
final class CacheManagerFactory {
  private final ApplicationContext context;
  private final BootApplication application;
  private final List<String> cacheNames;
  private final CaffeineSettings caffeine;
  private final EnvironmentKeys keys;

  CacheManagerFactory(ApplicationContext context, BootApplication application) {
    this.context = context;
    this.application = application;
    cacheNames = application.jcacheSetup().cacheNames();
    caffeine = readCaffeineSettings();
    keys = application.environmentKeys();
  }

  private CaffeineSettings readCaffeineSettings() {
    try {
      return CaffeineSettings.of(context);
    } catch (CacheException | BeanCreationException e) {
      if (application.choice().isType("caffeine") || !application.jcacheSetup().exists()) {
        throw e;
      }
      Log.GENERAL.warn("The settings for Caffeine are ignored. " + e.getMessage());
      return CaffeineSettings.NONE;
    }
  }

  CacheManager open() {
    application.choice().warnOfWhatIsPassedOver();
    Properties properties = new Properties();
    customize(BootType.JCACHE_PROPERTIES_CUSTOMIZER, properties);
    ManagerFile.Choice file = new ManagerFile(context, application).choose(properties);
    if (file != null) {
      try {
        CacheManager manager = open(file.uri(), properties);
        if (file.leftOverAs() != null) {
          Log.GENERAL.info(
              file.leftOverAs() + " configures the caches; remove it if it is left over");
        }
        return manager;
      } catch (CacheException | IllegalArgumentException e) {
        if (file.leftOverAs() == null) {
          throw e;
        }
        // If the fault is not the file's, the next attempt fails too.
        application.warnOfEhcacheXml(
            file.leftOverAs(), "the cache manager did not open with it. " + e.getMessage());
      }
    }
    return open(null, properties);
  }

  private CacheManager open(@Nullable URI uri, Properties properties) {
    CacheManager manager =
        application.asStarting(
            () ->
                Caching.getCachingProvider(CollisionCachingProvider.class.getName())
                    .getCacheManager(uri, context.getClassLoader(), properties));
    try {
      OnDemandCaches caches = manager.unwrap(OnDemandCaches.class);
      caches.setFallbacks(name -> fallbackFor(name, caches));
      createListedCaches(caches);
      customize(BootType.JCACHE_MANAGER_CUSTOMIZER, manager);
      return manager;
    } catch (RuntimeException | Error e) {
      manager.close();
      throw e;
    }
  }

  /** Gives what a cache is like where no key or file says otherwise. */
  private Configuration<Object, Object> fallbackFor(String name, OnDemandCaches caches) {
    // Under any JCache provider a declared cache copies, and an application may rely on that.
    // Caffeine's own cache manager does not copy.
    boolean declared =
        cacheNames.contains(name)
            || caches.hasOwnKeysFor(name)
            || keys.isNamedBySystemPropertiesOnly(name);
    boolean copies = declared && !caffeine.present() && !application.choice().isType("caffeine");
    Map<Setting, Object> values = new EnumMap<>(Setting.class);
    values.putAll(caffeine.values());
    values.put(Setting.STORE_BY_VALUE, copies ? Copying.WHILE_POSSIBLE : Copying.NOTHING);
    return new FallbackConfiguration<>(values, caffeine.origin());
  }

  /** Applies the {@code CacheManagerCustomizer}s, and names those for another manager. */
  <T extends org.springframework.cache.CacheManager> T customize(T manager) {
    Class<?> type = BootType.CACHE_MANAGER_CUSTOMIZER.find();
    if (type != null) {
      applyThoseThatFit(type, manager);
      for (String name : context.getBeanNamesForType(type)) {
        Class<?> target = application.beanType(name).as(type).resolveGeneric();
        if (target != null && !target.isInstance(manager)) {
          CacheChoice.warn(
              "The bean %s customizes a %s, so it has no effect; write collision keys in its place, or set spring.cache.type"
                  .formatted(name, target.getSimpleName()));
        }
      }
    }
    return manager;
  }

  private <C> void applyThoseThatFit(Class<C> type, Object manager) {
    LambdaSafe.callbacks(type, context.getBeanProvider(type).orderedStream().toList(), manager)
        .invoke(customizer -> BootType.invoke(type, customizer, "customize", manager));
  }

  private void customize(BootType customizers, Object target) {
    customizers.beans(context).forEach(each -> customizers.call(each, "customize", target));
  }

  @SuppressWarnings("unchecked") // Boot takes a Configuration bean of any types.
  private void createListedCaches(OnDemandCaches caches) {
    for (String name : cacheNames) {
      Configuration<Object, Object> given =
          context.getBeanProvider(Configuration.class).getIfAvailable();
      caches.getOrCreate(name, given != null ? given : fallbackFor(name, caches));
    }
  }
}
