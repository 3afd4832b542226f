package dev.collisioncache.config.caffeine;

import static java.util.Objects.requireNonNull;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Copying;
import dev.collisioncache.config.FixedExpiry;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.foreign.Obstacle;
import dev.collisioncache.config.foreign.UserObject;
import dev.collisioncache.config.text.Durations;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.util.Log;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/**
 * One cache's block laid over {@code default}. Its values are read at once. Its classes wait until
 * the cache is asked for, as in Caffeine, so that one broken cache leaves the others usable.
 */
final class CaffeineCache {
  private static final String BY_VALUE = "store-by-value.enabled";
  private static final String COPIER = "store-by-value.strategy";
  private static final String CREATION = "policy.lazy-expiration.creation";
  private static final String UPDATE = "policy.lazy-expiration.update";
  private static final String ACCESS = "policy.lazy-expiration.access";
  private static final String VARIABLE = "policy.eager-expiration.variable";
  private static final String WEIGHT = "policy.maximum.weight";
  private static final String WEIGHER = "policy.maximum.weigher";
  private static final String STANDARD_COPIER =
      "com.github.benmanes.caffeine.jcache.copy.JavaSerializationCopier";

  /** The paths that are one setting each. */
  private static final Map<Setting, String> PATH_OF =
      Map.ofEntries(
          Map.entry(Setting.KEY_TYPE, "key-type"),
          Map.entry(Setting.VALUE_TYPE, "value-type"),
          Map.entry(Setting.STORE_BY_VALUE, BY_VALUE),
          Map.entry(Setting.EXECUTOR, "executor"),
          Map.entry(Setting.LISTENERS, "listeners"),
          Map.entry(Setting.READ_THROUGH, "read-through.enabled"),
          Map.entry(Setting.LOADER, "read-through.loader"),
          Map.entry(Setting.WRITE_THROUGH, "write-through.enabled"),
          Map.entry(Setting.WRITER, "write-through.writer"),
          Map.entry(Setting.STATISTICS, "monitoring.statistics"),
          Map.entry(Setting.MANAGEMENT, "monitoring.management"),
          Map.entry(Setting.EXPIRE_AFTER_WRITE, "policy.eager-expiration.after-write"),
          Map.entry(Setting.EXPIRE_AFTER_ACCESS, "policy.eager-expiration.after-access"),
          Map.entry(Setting.REFRESH_AFTER_WRITE, "policy.refresh.after-write"),
          Map.entry(Setting.CAPACITY, "policy.maximum.size"));

  static final List<String> PATHS =
      Stream.concat(
              PATH_OF.values().stream(),
              Stream.of(
                  COPIER,
                  CREATION,
                  UPDATE,
                  ACCESS,
                  VARIABLE,
                  WEIGHT,
                  WEIGHER,
                  "scheduler",
                  "monitoring.native-statistics"))
          .toList();

  private final Config own;
  private final Config merged;
  private final Config root;
  private final Classes classes;
  private final Map<Setting, SettingValue> plain = new EnumMap<>(Setting.class);

  CaffeineCache(Config own, Config inherited, Config root, Classes classes) {
    this.own = own;
    this.merged = own.withFallback(inherited);
    this.root = root;
    this.classes = classes;
    String caffeine = "Caffeine's defaults";
    plain.put(Setting.CAPACITY, SettingValue.implied(Parsers.UNBOUNDED, caffeine));
    plain.put(Setting.STORE_BY_VALUE, SettingValue.implied(Copying.NOTHING, caffeine));
    plain.put(Setting.CHECK_TYPES, SettingValue.implied(false, caffeine));
    take(Setting.CAPACITY, Parsers::count, Parsers.UNBOUNDED, plain);
    take(Setting.STORE_BY_VALUE, Copying.NOTHING, plain);
    for (Setting flag :
        List.of(
            Setting.STATISTICS, Setting.MANAGEMENT, Setting.READ_THROUGH, Setting.WRITE_THROUGH)) {
      take(flag, false, plain);
    }
    for (Setting time :
        List.of(
            Setting.EXPIRE_AFTER_WRITE, Setting.EXPIRE_AFTER_ACCESS, Setting.REFRESH_AFTER_WRITE)) {
      take(time, CaffeineCache::duration, null, plain);
    }
    readLazyExpiration();
  }

  /** The caller's configuration is null for a cache that opens because it is declared. */
  Map<Setting, SettingValue> values(@Nullable Configuration<?, ?> caller) {
    Map<Setting, SettingValue> values = new EnumMap<>(plain);
    addWeigher(values);
    take(Setting.EXECUTOR, null, values);
    if (caller == null) {
      addCallbacks(values);
    } else {
      yieldToCaller(values);
    }
    addVariableExpiry(values);
    if (caller == null ? isOn(merged, BY_VALUE) : caller.isStoreByValue()) {
      checkCopier(values);
    }
    return values;
  }

  private void addCallbacks(Map<Setting, SettingValue> values) {
    Stream.of(Setting.KEY_TYPE, Setting.VALUE_TYPE, Setting.LOADER, Setting.WRITER)
        .forEach(setting -> take(setting, null, values));
    // Unlike Collision's settings, Caffeine's turn nothing on by naming a class.
    implyOff(Setting.LOADER, Setting.READ_THROUGH, values);
    implyOff(Setting.WRITER, Setting.WRITE_THROUGH, values);
    if (merged.hasPath("listeners")) {
      List<Object> listeners = new ArrayList<>();
      merged.getStringList("listeners").forEach(path -> listeners.add(listener(path)));
      values.put(Setting.LISTENERS, valueAt("listeners", List.copyOf(listeners)));
    }
    if (!isOn(merged, "read-through.enabled")) {
      values.remove(Setting.REFRESH_AFTER_WRITE);
    }
  }

  private static void implyOff(Setting callback, Setting flag, Map<Setting, SettingValue> values) {
    SettingValue named = values.get(callback);
    if (named != null && named.value() != null) {
      values.putIfAbsent(flag, SettingValue.implied(false, named.origin()));
    }
  }

  /** In {@code createCache}, the caller's configuration decides the settings that JSR-107 has. */
  private static void yieldToCaller(Map<Setting, SettingValue> values) {
    List.of(Setting.STORE_BY_VALUE, Setting.READ_THROUGH, Setting.WRITE_THROUGH)
        .forEach(values::remove);
    for (Setting setting : List.of(Setting.STATISTICS, Setting.MANAGEMENT, Setting.EXPIRY_POLICY)) {
      values.computeIfPresent(
          setting, (key, c) -> new SettingValue(c.value(), c.scope(), false, c.origin()));
    }
  }

  private Object listener(String path) {
    if (!hasClassAt(path)) {
      throw new CacheException(
          "%s names %s, where there is no block with a class"
              .formatted(origin(merged, "listeners"), Messages.quote(path)));
    }
    Config block = root.getConfig(path);
    String filter = block.hasPath("filter") ? block.getString("filter") : null;
    boolean oldValue = isOn(block, "old-value-required");
    boolean synchronous = isOn(block, "synchronous");
    return parse(block, "class", name -> classes.listener(name, filter, oldValue, synchronous));
  }

  private boolean hasClassAt(String path) {
    try {
      return root.hasPath(path + ".class");
    } catch (ConfigException.BadPath e) {
      return false;
    }
  }

  private void readLazyExpiration() {
    List<String> paths = List.of(CREATION, UPDATE, ACCESS);
    Optional<String> given =
        Stream.concat(
                paths.stream().filter(own::hasPathOrNull),
                paths.stream().filter(merged::hasPathOrNull))
            .findFirst();
    if (given.isPresent()) {
      Object policy = FixedExpiry.factoryOf(lazy(CREATION), lazy(UPDATE), lazy(ACCESS));
      plain.put(Setting.EXPIRY_POLICY, valueAt(given.get(), policy));
    }
  }

  /** Caffeine's default for all three is "eternal"; only null keeps the deadline. */
  private javax.cache.expiry.@Nullable Duration lazy(String path) {
    if (!merged.hasPath(path)) {
      return merged.hasPathOrNull(path) ? null : javax.cache.expiry.Duration.ETERNAL;
    }
    return parse(
        merged,
        path,
        text ->
            Parsers.word(text).equals("eternal")
                ? javax.cache.expiry.Duration.ETERNAL
                : FixedExpiry.toJsr107(duration(text)));
  }

  private void addWeigher(Map<Setting, SettingValue> values) {
    if (merged.hasPath(WEIGHT)) {
      values.put(Setting.MAX_WEIGHT, valueAt(WEIGHT, parse(merged, WEIGHT, Parsers::count)));
    }
    if (merged.hasPath(WEIGHER)) {
      String advice = "weigher to a ToIntBiFunction, for max-weight";
      values.put(
          Setting.WEIGHER,
          adapt(
              WEIGHER,
              CaffeineAdapters.WEIGHER,
              CaffeineAdapters::weigher,
              advice,
              Setting.WEIGHER));
    }
  }

  private void addVariableExpiry(Map<Setting, SettingValue> values) {
    if (merged.hasPath(VARIABLE)) {
      String advice = "expire-after to a BiFunction from key and value to Duration";
      values.put(
          Setting.EXPIRY_POLICY,
          adapt(
              VARIABLE,
              CaffeineAdapters.EXPIRY,
              CaffeineAdapters::expiry,
              advice,
              Setting.EXPIRE_AFTER,
              Setting.EXPIRY_POLICY,
              Setting.EXPIRE_AFTER_WRITE));
    }
  }

  /** Returns an adapter to the class that a path names, or an obstacle if it cannot be used. */
  private SettingValue adapt(
      String path,
      String typeName,
      Function<UserObject, Factory<?>> adapter,
      String advice,
      Setting... replacements) {
    try {
      return valueAt(
          path, adapter.apply(UserObject.ofClass(classes.load(text(merged, path)), typeName)));
    } catch (InvalidValueException e) {
      String remedy =
          "keep the class and Caffeine's jar on the class path, or set " + Obstacle.KEY + advice;
      return valueAt(path, new Obstacle(unusable(path, e), remedy, replacements));
    }
  }

  private void checkCopier(Map<Setting, SettingValue> values) {
    if (!merged.hasPath(COPIER) || text(merged, COPIER).equals(STANDARD_COPIER)) {
      return;
    }
    try {
      classes.load(text(merged, COPIER));
      Log.GENERAL.warn(
          origin(merged, COPIER)
              + " is not called: copies are made as Java serialization would make them");
    } catch (InvalidValueException e) {
      String remedy = "remove it, or set " + Obstacle.KEY + "store-by-value";
      values.put(
          Setting.STORE_BY_VALUE,
          valueAt(COPIER, new Obstacle(unusable(COPIER, e), remedy, Setting.STORE_BY_VALUE)));
    }
  }

  private String unusable(String path, InvalidValueException reason) {
    return "%s is %s, which cannot be used: %s"
        .formatted(origin(merged, path), Messages.quote(text(merged, path)), reason.getMessage());
  }

  /** Reads a setting that Caffeine writes as Collision does. */
  private void take(Setting setting, @Nullable Object ifNull, Map<Setting, SettingValue> into) {
    take(setting, text -> setting.parse(text, classes), ifNull, into);
  }

  private void take(
      Setting setting,
      Function<String, @Nullable Object> parser,
      @Nullable Object ifNull,
      Map<Setting, SettingValue> into) {
    String path = requireNonNull(PATH_OF.get(setting));
    if (merged.hasPath(path)) {
      into.put(setting, valueAt(path, parse(merged, path, parser)));
    } else if (own.hasPathOrNull(path)) {
      into.put(setting, valueAt(path, ifNull));
    }
  }

  private SettingValue valueAt(String path, @Nullable Object value) {
    Scope scope = own.hasPathOrNull(path) ? Scope.NAMED : Scope.DEFAULT;
    return new SettingValue(value, scope, true, merged.hasPath(path) ? origin(merged, path) : path);
  }

  private static boolean isOn(Config block, String path) {
    return block.hasPath(path) && parse(block, path, Parsers::flag);
  }

  private static <T extends @Nullable Object> T parse(
      Config block, String path, Function<String, T> parser) {
    String text = text(block, path);
    try {
      return parser.apply(text);
    } catch (InvalidValueException e) {
      throw new CacheException(
          origin(block, path) + " is " + Messages.quote(text) + "; " + e.getMessage(),
          e.getCause());
    }
  }

  private static String text(Config block, String path) {
    return Parsers.strip(block.getString(path));
  }

  private static String origin(Config block, String path) {
    return Hocon.place(block.getValue(path).origin()) + ": " + path;
  }

  /** HOCON defines a bare number as milliseconds. */
  private static Duration duration(String text) {
    return Durations.parse(Parsers.isNumber(text) ? text + "ms" : text);
  }
}
