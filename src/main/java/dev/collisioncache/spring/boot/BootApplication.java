package dev.collisioncache.spring.boot;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.manager.Application;
import dev.collisioncache.config.manager.Applications;
import dev.collisioncache.config.properties.Property;
import dev.collisioncache.util.Log;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.ResolvableType;
import org.springframework.util.ClassUtils;

/**
 * An application context, as Collision's managers see it. Being a post-processor, it is created
 * before any bean that could open a manager, and destroyed after them. It reads the environment
 * only when a manager opens, since tests add their containers' addresses late.
 */
final class BootApplication implements Application, BeanFactoryPostProcessor, DisposableBean {
  /** Hears of the caches of all the application's managers, one call at a time. */
  interface Watcher {
    void opened(Cache<?, ?> cache);

    void closed(Cache<?, ?> cache);
  }

  private final ConfigurableApplicationContext context;

  // Both are guarded by this object's monitor.
  private final Set<Cache<?, ?>> caches = new LinkedHashSet<>();
  private @Nullable Watcher watcher;

  private volatile @Nullable EnvironmentKeys keys;
  private volatile boolean opensManager;
  private volatile boolean warnedOfEhcacheXml;

  BootApplication(ConfigurableApplicationContext context) {
    this.context = context;
  }

  @Override
  public void postProcessBeanFactory(ConfigurableListableBeanFactory factory) {
    enter();
  }

  @Override
  public void destroy() {
    Applications.leave(this);
  }

  /** Makes this the application whose managers the calling thread gets from the provider. */
  private void enter() {
    Applications.enter(this, requireNonNull(context.getClassLoader()));
  }

  /** Gets the application's own manager, which lazy initialization does after the start. */
  <T> T asStarting(Supplier<T> lookUp) {
    enter();
    opensManager = true;
    try {
      return lookUp.get();
    } finally {
      opensManager = false;
    }
  }

  @Override
  public boolean isStarting() {
    return opensManager || !context.isRunning();
  }

  void warnOfEhcacheXml(String file, String reason) {
    warnedOfEhcacheXml = true;
    Log.GENERAL.warn(file + " is ignored: " + reason);
  }

  @Override
  public boolean hasWarnedOfEhcacheXml() {
    return warnedOfEhcacheXml;
  }

  @Override
  public List<Property> keys() {
    return environmentKeys().properties();
  }

  /** Version 1.0 read none of these keys, so an application that ran on it may have any. */
  @Override
  public boolean toleratesMistakes() {
    return !opensManager || jcacheSetup().exists();
  }

  @Override
  public Map<Setting, SettingValue> fallbacks() {
    Map<Setting, SettingValue> values = new EnumMap<>(Setting.class);
    if (hasMetrics()) {
      values.put(Setting.STATISTICS, SettingValue.implied(true, "Micrometer's needs"));
    }
    values.putAll(RedisProperties.settingsOf(context));
    return values;
  }

  @Override
  public synchronized void opened(Cache<?, ?> cache) {
    if (!cache.isClosed() && caches.add(cache) && watcher != null) {
      watcher.opened(cache);
    }
  }

  @Override
  public synchronized void closed(Cache<?, ?> cache) {
    if (caches.remove(cache) && watcher != null) {
      watcher.closed(cache);
    }
  }

  /** Tells the watcher of the caches that are open, and from then on of each change. */
  synchronized void watch(Watcher watcher) {
    this.watcher = watcher;
    caches.forEach(watcher::opened);
  }

  synchronized List<Cache<?, ?>> caches() {
    return List.copyOf(caches);
  }

  EnvironmentKeys environmentKeys() {
    EnvironmentKeys read = keys;
    if (read == null) {
      read = new EnvironmentKeys(context.getEnvironment());
      keys = read;
    }
    return read;
  }

  CacheChoice choice() {
    return new CacheChoice(context.getEnvironment(), context.getClassLoader());
  }

  JCacheSetup jcacheSetup() {
    return new JCacheSetup(context);
  }

  /** Returns a bean's type as its method declares it, which a lambda's class would not tell. */
  ResolvableType beanType(String name) {
    ConfigurableListableBeanFactory factory = context.getBeanFactory();
    return factory.containsBeanDefinition(name)
        ? factory.getMergedBeanDefinition(name).getResolvableType()
        : ResolvableType.NONE;
  }

  private boolean hasMetrics() {
    ClassLoader loader = context.getClassLoader();
    if (!ClassUtils.isPresent(CacheMetrics.REGISTRY, loader)) {
      return false;
    }
    Class<?> registry = ClassUtils.resolveClassName(CacheMetrics.REGISTRY, loader);
    return context.getBeanFactory().getBeanNamesForType(registry, true, false).length > 0;
  }
}
