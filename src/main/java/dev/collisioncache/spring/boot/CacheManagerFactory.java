package dev.collisioncache.spring.boot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.collisioncache.config.Copying;
import dev.collisioncache.config.FallbackConfiguration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.manager.OnDemandCaches;
import dev.collisioncache.jcache.CollisionCachingProvider;
import java.io.IOException;
import java.net.URI;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.Function;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.util.LambdaSafe;
import org.springframework.context.ApplicationContext;
import org.springframework.core.io.ClassPathResource;
import org.springframework.core.io.Resource;

/** Opens and customizes the two cache managers, in the steps that Boot takes for any provider. */
final class CacheManagerFactory {
  private static final List<String> FILE_KEYS =
      List.of("spring.cache.jcache.config", "spring.cache.ehcache.config");
  private static final Pattern EHCACHE_2 = Pattern.compile("<ehcache[\\s>]");

  private final ApplicationContext context;
  private final BootApplication application;
  private final List<String> cacheNames;
  private final CaffeineSettings caffeine;
  private final EnvironmentKeys keys;

  CacheManagerFactory(ApplicationContext context, BootApplication application) {
    this.context = context;
    this.application = application;
    cacheNames =
        Binder.get(context.getEnvironment())
            .bind("spring.cache.cache-names", Bindable.listOf(String.class))
            .orElseGet(List::of);
    caffeine = CaffeineSettings.of(context);
    keys = application.environmentKeys();
  }

  CacheManager open() {
    application.choice().warnOfWhatIsPassedOver();
    Properties properties = new Properties();
    customize(BootType.JCACHE_PROPERTIES_CUSTOMIZER, properties);
    CacheManager manager =
        application.asStarting(
            () ->
                Caching.getCachingProvider(CollisionCachingProvider.class.getName())
                    .getCacheManager(settingsFile(), context.getClassLoader(), properties));
    try {
      createListedCaches(manager);
      customize(BootType.JCACHE_MANAGER_CUSTOMIZER, manager);
      return manager;
    } catch (RuntimeException | Error e) {
      manager.close();
      throw e;
    }
  }

  /** Gives what a cache is like where no key or file says otherwise. */
  Function<String, Configuration<Object, Object>> configurations(CacheManager manager) {
    OnDemandCaches caches = manager.unwrap(OnDemandCaches.class);
    return name -> {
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
    };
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
  private void createListedCaches(CacheManager manager) {
    for (String name : cacheNames) {
      Configuration<Object, Object> given =
          context.getBeanProvider(Configuration.class).getIfAvailable();
      manager
          .unwrap(OnDemandCaches.class)
          .getOrCreate(name, given != null ? given : configurations(manager).apply(name));
    }
  }

  /** Returns null for the default URI. */
  private @Nullable URI settingsFile() {
    try {
      for (String key : FILE_KEYS) {
        String location = context.getEnvironment().getProperty(key, "").strip();
        if (!location.isEmpty()) {
          return existing(key, location).getURI();
        }
      }
      Resource ehcache = onClassPath("ehcache.xml");
      return ehcache.exists() && isForSpring(ehcache) ? ehcache.getURI() : null;
    } catch (IOException e) {
      throw new CacheException("The cache manager's settings cannot be read: " + e.getMessage(), e);
    }
  }

  /**
   * Whether to read an ehcache.xml that no property names. Boot 2 did, so a file of version 2 is
   * read unless collision.properties has replaced it. Later lines of Boot do not, so a file of
   * version 3 is Hibernate's.
   */
  private boolean isForSpring(Resource ehcache) throws IOException {
    return application.choice().isType("ehcache")
        || (!onClassPath("collision.properties").exists()
            && EHCACHE_2.matcher(ehcache.getContentAsString(ISO_8859_1)).find());
  }

  /** In a web application, Spring looks for a plain name among the web pages only. */
  private Resource existing(String key, String location) {
    for (Resource resource : List.of(context.getResource(location), onClassPath(location))) {
      if (resource.exists()) {
        return resource;
      }
    }
    throw new CacheException("%s is '%s', which does not exist".formatted(key, location));
  }

  private Resource onClassPath(String name) {
    return new ClassPathResource(name, context.getClassLoader());
  }
}
