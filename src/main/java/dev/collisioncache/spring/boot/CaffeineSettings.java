package dev.collisioncache.spring.boot;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.caffeine.CaffeineSpec;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationContext;
import org.springframework.util.ClassUtils;

/**
 * What an application has written for Boot's Caffeine support. As there, the property beats a
 * {@code CaffeineSpec} bean, and that beats a {@code Caffeine} bean.
 */
record CaffeineSettings(boolean present, Map<Setting, Object> values, String origin) {
  static final CaffeineSettings NONE = new CaffeineSettings(false, Map.of(), "Spring's defaults");

  private static final String SPEC = "spring.cache.caffeine.spec";
  private static final String PACKAGE = "com.github.benmanes.caffeine.cache.";

  static CaffeineSettings of(ApplicationContext context) {
    // The loader is not created: it may need a bean that needs the cache manager.
    Class<?> loader = type(context, "CacheLoader");
    if (loader != null && context.getBeanNamesForType(loader, true, false).length > 0) {
      warnOfLoss("Caffeine's CacheLoader bean");
    }
    String property = context.getEnvironment().resolvePlaceholders("${" + SPEC + ":}");
    if (!property.isBlank()) {
      return parse(property, SPEC);
    }
    Object spec = bean(context, "CaffeineSpec");
    if (spec != null) {
      Object text = BootType.invoke(spec.getClass(), spec, "toParsableString");
      return parse(String.valueOf(text), "The CaffeineSpec bean");
    }
    Object builder = bean(context, "Caffeine");
    return builder == null ? NONE : ofBuilder(builder.toString());
  }

  /** The builder has no getters. It prints as {@code Caffeine{maximumSize=9, removalListener}}. */
  static CaffeineSettings ofBuilder(String text) {
    Map<Boolean, List<String>> options =
        Stream.of(text.substring(text.indexOf('{') + 1, text.lastIndexOf('}')).split(", ", -1))
            .filter(option -> !option.isEmpty())
            .collect(
                Collectors.partitioningBy(
                    option -> option.matches("(initialCapacity|maximumSize|expireAfter\\w+)=.*")));
    List<String> lost = options.getOrDefault(false, List.of());
    CaffeineSettings kept =
        parse(String.join(",", options.getOrDefault(true, List.of())), "The Caffeine bean");
    if (lost.isEmpty()) {
      return kept;
    }
    warnOfLoss("The Caffeine bean's " + String.join(", ", lost));
    // What was lost may have been the only limit, so the default capacity takes its place.
    kept.values.remove(Setting.CAPACITY, CollisionCache.UNBOUNDED);
    return kept;
  }

  private static CaffeineSettings parse(String spec, String origin) {
    return new CaffeineSettings(true, CaffeineSpec.parse(spec, origin), origin);
  }

  private static void warnOfLoss(String what) {
    CacheChoice.warn(
        what
            + " has no effect; write collision keys in its place, or set spring.cache.type=caffeine");
  }

  private static @Nullable Object bean(ApplicationContext context, String simpleName) {
    Class<?> type = type(context, simpleName);
    return type == null ? null : context.getBeanProvider(type).getIfUnique();
  }

  private static @Nullable Class<?> type(ApplicationContext context, String simpleName) {
    ClassLoader loader = context.getClassLoader();
    String name = PACKAGE + simpleName;
    return ClassUtils.isPresent(name, loader) ? ClassUtils.resolveClassName(name, loader) : null;
  }
}
