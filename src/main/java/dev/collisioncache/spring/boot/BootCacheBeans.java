package dev.collisioncache.spring.boot;

import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.ClassUtils;

/** Registers the beans that Boot's cache configuration would, had it not backed off. */
final class BootCacheBeans implements ImportBeanDefinitionRegistrar {
  private static final String JPA = "org.springframework.orm.jpa.AbstractEntityManagerFactoryBean";

  private final Environment environment;
  private final ClassLoader loader;

  BootCacheBeans(Environment environment, ClassLoader loader) {
    this.environment = environment;
    this.loader = loader;
  }

  @Override
  public void registerBeanDefinitions(
      AnnotationMetadata metadata, BeanDefinitionRegistry registry) {
    Class<?> properties = BootType.CACHE_PROPERTIES.find();
    if (properties != null && new CacheChoice(environment, loader).isTypeKnownToBoot()) {
      // The name is the one that @EnableConfigurationProperties gives.
      String name = "spring.cache-" + properties.getName();
      if (!registry.containsBeanDefinition(name)) {
        registry.registerBeanDefinition(name, new RootBeanDefinition(properties));
      }
    }
    // The customizers must have created their caches before Hibernate looks for its regions.
    Class<?> dependsOn = BootType.JPA_DEPENDS_ON.find();
    if (dependsOn != null && ClassUtils.isPresent(JPA, loader)) {
      RootBeanDefinition bean = new RootBeanDefinition(dependsOn);
      bean.getConstructorArgumentValues().addIndexedArgumentValue(0, new String[] {"cacheManager"});
      registry.registerBeanDefinition("collisionJpaDependsOnPostProcessor", bean);
    }
  }
}
