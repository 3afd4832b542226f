package dev.collisioncache.spring.boot;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.cache.Cache;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.ClassUtils;

/**
 * Registers the beans that implement a {@link BootType}. A {@code @Bean} method could not declare
 * such a type, so each bean comes from the static method of its name here.
 */
final class BootAdapters implements ImportBeanDefinitionRegistrar {
  static {
    // This module may be on the module path while Micrometer or part of Spring is not.
    Class<?> self = BootAdapters.class;
    self.getModule().addReads(self.getClassLoader().getUnnamedModule());
  }

  private final Environment environment;
  private final ClassLoader loader;

  BootAdapters(Environment environment, ClassLoader loader) {
    this.environment = environment;
    this.loader = loader;
  }

  @Override
  public void registerBeanDefinitions(
      AnnotationMetadata metadata, BeanDefinitionRegistry registry) {
    if (ClassUtils.isPresent(CacheMetrics.REGISTRY, loader)) {
      register(registry, BootType.METER_BINDER_PROVIDER, "collisionMeterBinderProvider");
    }
    if (ClassUtils.isPresent("io.lettuce.core.RedisClient", loader) && isHealthEnabled()) {
      register(registry, BootType.HEALTH_INDICATOR, "collisionHealthIndicator");
    }
    if (hasHibernate(loader)) {
      register(registry, BootType.HIBERNATE_CUSTOMIZER, "collisionHibernateCustomizer");
    }
  }

  /** Whether Hibernate's JCache module is present. */
  static boolean hasHibernate(@Nullable ClassLoader loader) {
    return ClassUtils.isPresent("org.hibernate.cache.jcache.ConfigSettings", loader);
  }

  /** Boot asks the providers in the order of their beans, so this one precedes its JCache one. */
  static Object collisionMeterBinderProvider(CacheMetrics metrics) {
    return BootType.METER_BINDER_PROVIDER.implement(
        arguments -> metrics.binderOf((Cache) arguments[0], (Iterable<?>) arguments[1]));
  }

  static Object collisionHealthIndicator(
      BootApplication application, ObjectProvider<CacheManager> manager) {
    return BootType.HEALTH_INDICATOR.implement(
        none -> {
          RedisHealth health = RedisHealth.of(application, manager.getIfUnique());
          Object builder = requireNonNull(BootType.HEALTH.call(null, "status", health.status()));
          BootType.invoke(builder.getClass(), builder, "withDetails", health.servers());
          return BootType.invoke(builder.getClass(), builder, "build");
        });
  }

  @SuppressWarnings("unchecked") // The argument is Hibernate's map of properties.
  static Object collisionHibernateCustomizer(BootApplication application) {
    return BootType.HIBERNATE_CUSTOMIZER.implement(
        arguments -> {
          application.choice().chooseForHibernate((Map<String, Object>) arguments[0]);
          return null;
        });
  }

  private boolean isHealthEnabled() {
    boolean byDefault =
        environment.getProperty("management.health.defaults.enabled", Boolean.class, true);
    return environment.getProperty("management.health.collision.enabled", Boolean.class, byDefault);
  }

  private static void register(BeanDefinitionRegistry registry, BootType type, String name) {
    Class<?> found = type.find();
    if (found != null && !registry.containsBeanDefinition(name)) {
      RootBeanDefinition bean = new RootBeanDefinition(BootAdapters.class);
      bean.setFactoryMethodName(name);
      bean.setAutowireMode(AbstractBeanDefinition.AUTOWIRE_CONSTRUCTOR);
      bean.setTargetType(found);
      registry.registerBeanDefinition(name, bean);
    }
  }
}
