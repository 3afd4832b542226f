package dev.collisioncache.spring.boot;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.properties.Property;
import dev.collisioncache.jcache.CollisionCachingProvider;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.cache.Caching;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.ConfigurationCondition;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.ClassUtils;

/**
 * Decides whether the properties leave the caching to Collision. They do unless they name another
 * cache whose library is there: a name may well be left over from the library that was replaced.
 */
final class CacheChoice {
  private static final String TYPE = "spring.cache.type";
  private static final String PROVIDER = "spring.cache.jcache.provider";
  private static final String HIBERNATE_PROVIDER = "hibernate.javax.cache.provider";
  private static final String COLLISION = CollisionCachingProvider.class.getName();

  /** Values of the type that mean Collision, though Boot 3 and 4 would refuse them. */
  private static final Set<String> OWN_TYPES = Set.of("collision", "ehcache");

  /** The types that need a library, each with a class of it. */
  private static final Map<String, String> LIBRARIES =
      Map.of(
          "caffeine", "com.github.benmanes.caffeine.cache.Caffeine",
          "cache2k", "org.cache2k.Cache2kBuilder",
          "redis", "org.springframework.data.redis.connection.RedisConnectionFactory",
          "hazelcast", "com.hazelcast.core.HazelcastInstance",
          "infinispan", "org.infinispan.manager.EmbeddedCacheManager",
          "couchbase", "com.couchbase.client.java.Cluster");

  /** The packages of JCache providers whose caches span machines, each with Boot's type for it. */
  private static final Map<String, String> SHARED =
      Map.of(
          "org.redisson.", "redis", "com.hazelcast.", "hazelcast", "org.infinispan.", "infinispan");

  private final Environment environment;
  private final @Nullable ClassLoader loader;
  private final String type;
  private final String provider;

  CacheChoice(Environment environment, @Nullable ClassLoader loader) {
    this.environment = environment;
    this.loader = loader;
    type = Property.loosen(environment.getProperty(TYPE, ""));
    provider = environment.getProperty(PROVIDER, "").strip();
  }

  /** The condition, which shows in Boot's report with its reason. */
  static final class IsCollision extends SpringBootCondition implements ConfigurationCondition {
    /** With the conditions on beans. Without a phase it would be tested, and warn, twice. */
    @Override
    public ConfigurationPhase getConfigurationPhase() {
      return ConfigurationPhase.REGISTER_BEAN;
    }

    @Override
    public ConditionOutcome getMatchOutcome(
        ConditionContext context, AnnotatedTypeMetadata metadata) {
      CacheChoice choice = new CacheChoice(context.getEnvironment(), context.getClassLoader());
      choice.warnOfSharedProvider();
      String other = choice.otherChoice();
      return other == null
          ? ConditionOutcome.match("no other cache is chosen")
          : ConditionOutcome.noMatch(other);
    }
  }

  boolean isType(String name) {
    return type.equals(name);
  }

  boolean isTypeKnownToBoot() {
    return !OWN_TYPES.contains(type);
  }

  /** Hibernate would fail among several providers, and on the name of one that has gone. */
  void chooseForHibernate(Map<String, Object> properties) {
    Object named = properties.get(HIBERNATE_PROVIDER);
    if (named == null && !namesOtherProvider() && !otherProviders().isEmpty()) {
      properties.put(HIBERNATE_PROVIDER, COLLISION);
    } else if (named instanceof String name && !ClassUtils.isPresent(name, loader)) {
      Log.GENERAL.warn(
          "%s names %s, which is absent, so Hibernate uses Collision; remove the property"
              .formatted(HIBERNATE_PROVIDER, name));
      properties.put(HIBERNATE_PROVIDER, COLLISION);
    }
  }

  /** Says what the application might have expected in Collision's place. */
  void warnOfWhatIsPassedOver() {
    if (LIBRARIES.containsKey(type) && !type.matches("caffeine|cache2k")) {
      warn(
          "%s is %s, whose library is absent. Each instance has its own caches, unless you set collision.default.storage=redis"
              .formatted(TYPE, type));
    }
    if (!provider.isEmpty() && !provider.equals(COLLISION)) {
      warn("%s names %s, which is absent; remove the property".formatted(PROVIDER, provider));
    } else if (provider.isEmpty() && !otherProviders().isEmpty()) {
      warn(
          "The class path also has %s; set %s to choose one".formatted(otherProviders(), PROVIDER));
    }
    for (String library : List.of("redis", "couchbase", "infinispan")) {
      String prefix = "spring.cache." + library;
      if (Binder.get(environment)
          .bind(prefix, Bindable.mapOf(String.class, Object.class))
          .isBound()) {
        warn(
            "The keys under %s have no effect; write collision keys in their place, or set %s=%s"
                .formatted(prefix, TYPE, library));
      }
    }
  }

  static void warn(String problem) {
    Log.GENERAL.warn("Collision is the cache manager. " + problem);
  }

  /** Returns what the application has chosen in Collision's place, or null. */
  private @Nullable String otherChoice() {
    String library = LIBRARIES.get(type);
    boolean leavesItOpen =
        library == null
            ? type.isEmpty() || isType("jcache") || OWN_TYPES.contains(type)
            : !ClassUtils.isPresent(library, loader);
    if (!leavesItOpen) {
      return TYPE + " is " + type;
    }
    if (namesOtherProvider()) {
      return "another JCache provider is named";
    }
    String shared = sharedProvider();
    return shared == null ? null : shared + " may share the caches between machines";
  }

  /** Says why Collision has backed off, if no property asked for that. */
  private void warnOfSharedProvider() {
    String shared = sharedProvider();
    if (shared != null) {
      Log.GENERAL.warn(
          "Collision is not the cache manager, because %s may share the caches between machines; to choose, set %s to collision or to the other cache"
              .formatted(shared, TYPE));
    }
  }

  /**
   * Between two providers Boot takes neither, and goes on to its other caches. Where one of those
   * spans machines, a cache for each instance in its place would serve stale values.
   */
  private @Nullable String sharedProvider() {
    if (!type.isEmpty() || !provider.isEmpty()) {
      return null;
    }
    for (String other : otherProviders()) {
      for (Map.Entry<String, String> shared : SHARED.entrySet()) {
        if (other.startsWith(shared.getKey())
            && ClassUtils.isPresent(requireNonNull(LIBRARIES.get(shared.getValue())), loader)) {
          return other;
        }
      }
    }
    return null;
  }

  private boolean namesOtherProvider() {
    String named =
        provider.isEmpty()
            ? System.getProperty(Caching.JAVAX_CACHE_CACHING_PROVIDER, "")
            : provider;
    return !named.isEmpty() && !named.equals(COLLISION) && ClassUtils.isPresent(named, loader);
  }

  private List<String> otherProviders() {
    List<String> names = new ArrayList<>();
    Caching.getCachingProviders().forEach(each -> names.add(each.getClass().getName()));
    names.remove(COLLISION);
    return names;
  }
}
