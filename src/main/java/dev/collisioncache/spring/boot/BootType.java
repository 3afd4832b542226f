package dev.collisioncache.spring.boot;

import static java.util.Objects.requireNonNull;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.ClassUtils;

/**
 * The types that Boot 4 has moved, each with its name in Boot 3 and in Boot 4. One jar serves both,
 * so they are used by reflection.
 */
enum BootType {
  CACHE_PROPERTIES("autoconfigure.cache.CacheProperties", "cache.autoconfigure.CacheProperties"),
  CACHE_MANAGER_CUSTOMIZER(
      "autoconfigure.cache.CacheManagerCustomizer", "cache.autoconfigure.CacheManagerCustomizer"),
  JCACHE_MANAGER_CUSTOMIZER(
      "autoconfigure.cache.JCacheManagerCustomizer", "cache.autoconfigure.JCacheManagerCustomizer"),
  JCACHE_PROPERTIES_CUSTOMIZER(
      "autoconfigure.cache.JCachePropertiesCustomizer",
      "cache.autoconfigure.JCachePropertiesCustomizer"),
  METER_BINDER_PROVIDER(
      "actuate.metrics.cache.CacheMeterBinderProvider", "cache.metrics.CacheMeterBinderProvider"),
  HEALTH("actuate.health.Health", "health.contributor.Health"),
  HEALTH_INDICATOR("actuate.health.HealthIndicator", "health.contributor.HealthIndicator"),
  REDIS_CONNECTION_DETAILS(
      "autoconfigure.data.redis.RedisConnectionDetails",
      "data.redis.autoconfigure.DataRedisConnectionDetails"),
  HIBERNATE_CUSTOMIZER(
      "autoconfigure.orm.jpa.HibernatePropertiesCustomizer",
      "hibernate.autoconfigure.HibernatePropertiesCustomizer"),
  JPA_DEPENDS_ON(
      "autoconfigure.orm.jpa.EntityManagerFactoryDependsOnPostProcessor",
      "jpa.autoconfigure.EntityManagerFactoryDependsOnPostProcessor");

  private static final String BOOT = "org.springframework.boot.";

  private final String inBoot3;
  private final String inBoot4;

  BootType(String inBoot3, String inBoot4) {
    this.inBoot3 = BOOT + inBoot3;
    this.inBoot4 = BOOT + inBoot4;
  }

  /** Returns null if the application lacks the part of Boot that has this type. */
  @Nullable Class<?> find() {
    ClassLoader loader = BootType.class.getClassLoader();
    return Stream.of(inBoot4, inBoot3)
        .filter(name -> ClassUtils.isPresent(name, loader))
        .findFirst()
        .map(name -> ClassUtils.resolveClassName(name, loader))
        .orElse(null);
  }

  /** Returns the beans of this type, in their order. */
  List<?> beans(BeanFactory factory) {
    Class<?> type = find();
    return type == null ? List.of() : factory.getBeanProvider(type).orderedStream().toList();
  }

  /** Calls a public method of this type. The target of a static one is null. */
  @Nullable Object call(@Nullable Object target, String name, Object... arguments) {
    return invoke(requireNonNull(find()), target, name, arguments);
  }

  static @Nullable Object invoke(
      Class<?> type, @Nullable Object target, String name, Object... arguments) {
    Method method =
        Stream.of(type.getMethods())
            .filter(each -> each.getName().equals(name) && accepts(each, arguments))
            .findFirst()
            .orElseThrow(() -> new IllegalStateException(type + " has no method " + name));
    try {
      // Not Method.invoke: since Java 18 that hides the ClassCastException of a lambda, by which
      // Boot tells that a customizer is for another type.
      MethodHandle handle = MethodHandles.publicLookup().unreflect(method).asFixedArity();
      return (target == null ? handle : handle.bindTo(target)).invokeWithArguments(arguments);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IllegalStateException(type.getName() + "." + name + " failed", e);
    }
  }

  /** Implements this interface. The function stands for its one abstract method. */
  Object implement(Function<Object[], @Nullable Object> function) {
    Class<?> type = requireNonNull(find());
    return Proxy.newProxyInstance(
        type.getClassLoader(),
        new Class<?>[] {type},
        (proxy, method, arguments) -> {
          if (method.isDefault()) {
            return InvocationHandler.invokeDefault(proxy, method, arguments);
          }
          return switch (method.getName()) {
            case "equals" -> proxy == arguments[0];
            case "hashCode" -> System.identityHashCode(proxy);
            case "toString" -> "Collision's " + type.getSimpleName();
            default -> function.apply(arguments);
          };
        });
  }

  private static boolean accepts(Method method, Object[] arguments) {
    Class<?>[] parameters = method.getParameterTypes();
    boolean accepts = parameters.length == arguments.length;
    for (int i = 0; accepts && i < parameters.length; i++) {
      accepts = parameters[i].isInstance(arguments[i]);
    }
    return accepts;
  }
}
