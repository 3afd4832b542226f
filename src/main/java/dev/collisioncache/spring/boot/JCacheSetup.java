package dev.collisioncache.spring.boot;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.manager.ManagerSettings;
import dev.collisioncache.config.properties.Property;
import dev.collisioncache.util.ClassFiles;
import java.util.List;
import java.util.Objects;
import java.util.Properties;
import java.util.stream.Stream;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ConfigurableApplicationContext;

/**
 * What an application has that any JCache provider would use. Such an application ran on version
 * 1.0, which read no keys or files of Boot's other caches. So what is left of those must not stop
 * its start.
 */
record JCacheSetup(ConfigurableApplicationContext context) {
  static final String FILE_KEY = "spring.cache.jcache.config";

  /** A class file's descriptor for {@code createCache}, a name that many other methods have too. */
  private static final String CREATE_CACHE_TYPES =
      "(Ljava/lang/String;Ljavax/cache/configuration/Configuration;)Ljavax/cache/Cache;";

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
    return Stream.of(beans.getBeanDefinitionNames())
        .map(name -> beans.getMergedBeanDefinition(name).getResolvableType().resolve())
        .filter(Objects::nonNull)
        .<Class<?>>flatMap(
            type -> Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass))
        .distinct()
        .filter(JCacheSetup::callsCreateCache)
        .map(Class::getName)
        .findFirst()
        .orElse(null);
  }

  private static boolean callsCreateCache(Class<?> type) {
    String text = ClassFiles.textOf(type);
    return text != null
        && !CacheManager.class.isAssignableFrom(type)
        && text.contains("createCache")
        && text.contains(CREATE_CACHE_TYPES);
  }
}
