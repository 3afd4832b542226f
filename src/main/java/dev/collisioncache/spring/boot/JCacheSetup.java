package dev.collisioncache.spring.boot;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.manager.ManagerSettings;
import dev.collisioncache.config.properties.Property;
import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ConfigurableApplicationContext;

/**
 * What an application has that any JCache provider would use. Such an application ran on version
 * 1.0, which read nothing from Spring's environment, and no files of Boot's other caches. So what
 * it has there must not stop its start.
 */
record JCacheSetup(ConfigurableApplicationContext context) {
  static final String FILE_KEY = "spring.cache.jcache.config";

  /** Whether a plain JCache provider would give the application any caches. */
  boolean exists() {
    return !cacheNames().isEmpty()
        || context.getEnvironment().containsProperty(FILE_KEY)
        || !BootType.JCACHE_PROPERTIES_CUSTOMIZER.beans(context).isEmpty()
        || !Property.cacheNames(Property.allOf(System.getProperties(), "")).isEmpty()
        || BootAdapters.hasHibernate(context.getClassLoader())
        || defaultUriHasFile(new Properties())
        || creator() != null;
  }

  List<String> cacheNames() {
    return Binder.get(context.getEnvironment())
        .bind("spring.cache.cache-names", Bindable.listOf(String.class))
        .orElseGet(List::of);
  }

  boolean defaultUriHasFile(Properties properties) {
    return ManagerSettings.defaultUriHasFile(requireNonNull(context.getClassLoader()), properties);
  }

  /** Names code that may call {@code createCache}, which fails for a cache that a file declares. */
  @Nullable String creator() {
    if (!BootType.JCACHE_MANAGER_CUSTOMIZER.beans(context).isEmpty()) {
      return "a JCacheManagerCustomizer";
    }
    ConfigurableListableBeanFactory beans = context.getBeanFactory();
    Class<?> creator =
        CacheCreators.firstFrom(
            Stream.of(beans.getBeanDefinitionNames())
                .<Class<?>>map(
                    name -> beans.getMergedBeanDefinition(name).getResolvableType().toClass())
                .toList());
    return creator == null ? null : creator.getName();
  }
}
