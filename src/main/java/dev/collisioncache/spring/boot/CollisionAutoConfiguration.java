package dev.collisioncache.spring.boot;

import dev.collisioncache.spring.CollisionCacheManager;
import dev.collisioncache.spring.cache.CacheSource;
import dev.collisioncache.spring.cache.PlainCacheManager;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigureOrder;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingClass;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.Ordered;

/**
 * Brings the environment's keys to every Collision manager of the application, and makes Collision
 * the cache manager unless the application has chosen another.
 *
 * <p>It runs just before Boot's own cache configuration, which then backs off. So it also does what
 * that does for a JCache provider, under the same bean names. The lowest precedence lets other
 * libraries that precede Boot's configuration precede this one too.
 */
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
    })
@AutoConfigureOrder(Ordered.LOWEST_PRECEDENCE)
@ConditionalOnClass(name = "javax.cache.Caching")
@Import(BootAdapters.class)
public final class CollisionAutoConfiguration {
  private static final String JCACHE_SUPPORT =
      "org.springframework.cache.jcache.JCacheCacheManager";

  @Bean
  static BootApplication collisionApplication(ConfigurableApplicationContext context) {
    return new BootApplication(context);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnBean(CacheAspectSupport.class)
  @ConditionalOnMissingBean(
      value = {CacheManager.class, javax.cache.CacheManager.class, Cache.class},
      name = "cacheResolver")
  @ConditionalOnCollision
  @EnableConfigurationProperties
  @Import(BootCacheBeans.class)
  static class Caching {
    @Bean
    CacheManagerFactory collisionCacheManagerFactory(
        ApplicationContext context, BootApplication application) {
      return new CacheManagerFactory(context, application);
    }

    @Bean
    javax.cache.CacheManager jCacheCacheManager(CacheManagerFactory factory) {
      return factory.open();
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = JCACHE_SUPPORT)
    static class WithJCacheSupport {
      @Bean
      CollisionCacheManager cacheManager(
          CacheManagerFactory factory, javax.cache.CacheManager jCacheCacheManager) {
        return factory.customize(new CollisionCacheManager(jCacheCacheManager));
      }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnMissingClass(JCACHE_SUPPORT)
    static class WithoutJCacheSupport {
      @Bean
      PlainCacheManager cacheManager(
          CacheManagerFactory factory, javax.cache.CacheManager jCacheCacheManager) {
        return factory.customize(new PlainCacheManager(new CacheSource(jCacheCacheManager)));
      }
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = CacheMetrics.REGISTRY)
  static class Metrics {
    @Bean
    CacheMetrics collisionCacheMetrics(ApplicationContext context, BootApplication application) {
      return new CacheMetrics(context, application);
    }
  }
}
