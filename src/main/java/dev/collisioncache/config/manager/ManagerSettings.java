package dev.collisioncache.config.manager;

import static java.util.stream.Collectors.toSet;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Declaration;
import dev.collisioncache.config.FallbackConfiguration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.caffeine.CaffeineConfiguration;
import dev.collisioncache.config.ehcache.EhcacheConfiguration;
import dev.collisioncache.config.foreign.Obstacle;
import dev.collisioncache.config.properties.Property;
import dev.collisioncache.config.properties.PropertyRules;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.Locations;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.util.Log;
import java.net.URI;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** All that a manager's files, its properties and the system properties say. Thread-safe. */
public final class ManagerSettings {
  /** Stands for any cache that the settings do not name. */
  private static final String UNNAMED = "";

  /** A smaller budget is most likely a number whose unit was forgotten. */
  private static final long MIN_LIKELY_BUDGET = 64 << 10;

  private final @Nullable SettingsSource foreign;
  private final PropertyRules own;
  private final Map<String, Declaration> declared;
  private final ClassLoader loader;
  private final Set<String> namedInOwnKeys;
  private final List<Property> applicationKeys;
  private final Map<Setting, SettingValue> applicationFallbacks;

  /** A template's values are worked out for each of its caches, and at each health check. */
  private final Set<String> logged = ConcurrentHashMap.newKeySet();

  /**
   * Reads the settings, or throws a CacheException that says where they are wrong.
   *
   * @param uri null for the default URI
   */
  public ManagerSettings(
      @Nullable URI uri,
      ClassLoader loader,
      Properties properties,
      @Nullable Application application) {
    this.loader = loader;
    boolean warned = application != null && application.hasWarnedOfEhcacheXml();
    SettingsFiles files = SettingsFiles.of(uri, properties, new Locations(loader), warned);
    List<Property> keys = new ArrayList<>(files.beside());
    keys.addAll(files.own());
    keys.addAll(Property.allOf(properties, "The manager's properties"));
    namedInOwnKeys = Property.cacheNames(keys);
    applicationKeys = application == null ? List.of() : application.keys();
    applicationFallbacks = application == null ? Map.of() : application.fallbacks();
    keys.addAll(systemProperties(applicationKeys));
    keys.addAll(applicationKeys);
    foreign = files.foreign();
    Predicate<Property> tolerated =
        key ->
            files.beside().contains(key)
                || (application != null
                    && applicationKeys.contains(key)
                    && application.toleratesMistakes());
    own = new PropertyRules(keys, new Classes(loader), tolerated);
    declared = new LinkedHashMap<>(foreign == null ? Map.of() : foreign.declared());
    own.declared().forEach(declared::putIfAbsent);
    checkForObstacles();
    warnOfUnlikelyBudget();
  }

  /** Leaves out those that the application has read itself, in spellings that only it knows. */
  private static List<Property> systemProperties(List<Property> applicationKeys) {
    Set<String> read =
        applicationKeys.stream().map(key -> Property.loosen(key.key())).collect(toSet());
    List<Property> keys = new ArrayList<>();
    for (Property property : Property.allOf(System.getProperties(), "The system properties")) {
      // The whole JVM shares these: a build passes collision.version to the tests that it runs.
      if (!property.resemblesSetting()) {
        Log.GENERAL.warn(property + " is not a setting, and is ignored");
      } else if (!read.contains(Property.loosen(property.key()))) {
        keys.add(property);
      }
    }
    return keys;
  }

  /** Logs the keys among properties that came too late, because their manager was open already. */
  public static void warnOfLateKeys(URI uri, Properties late, Properties applied) {
    Set<Property> known = Set.copyOf(Property.allOf(applied, ""));
    List<String> lost =
        Property.allOf(late, "").stream()
            .filter(key -> !known.contains(key))
            .map(Property::key)
            .toList();
    if (!lost.isEmpty()) {
      Log.GENERAL.warn(
          "The cache manager %s is open already, so %s has no effect; pass it when the manager is first asked for, or as a system property"
              .formatted(uri, String.join(", ", lost)));
    }
  }

  /** Whether a configuration is Ehcache's or Caffeine's, whose own settings this class can read. */
  public static boolean isForeign(Configuration<?, ?> configuration) {
    return EhcacheConfiguration.isOne(configuration) || CaffeineConfiguration.isOne(configuration);
  }

  /** Whether a manager with the default URI would read a file. */
  public static boolean defaultUriHasFile(ClassLoader loader, Properties properties) {
    return SettingsFiles.existForDefaultUri(properties, new Locations(loader));
  }

  public Map<String, Declaration> declared() {
    return Collections.unmodifiableMap(declared);
  }

  /** Whether the file or the manager's properties have a key under this exact name. */
  public boolean hasOwnKeysFor(String name) {
    return namedInOwnKeys.contains(name);
  }

  /** Whether these settings were read with the keys that an application has. */
  public boolean hasKeysOf(Application application) {
    return pairs(applicationKeys).equals(pairs(application.keys()));
  }

  /** Whether a key says that the cache is to be declared, and not only configured. */
  public boolean isDeclaredOnPurpose(String name) {
    return own.valuesFor(name, null).containsKey(Setting.DECLARE);
  }

  /** Returns the bytes that the manager's caches share on the heap, or null for no limit. */
  public @Nullable Long heapBudget() {
    Long budget =
        own.heapBudget() != null || foreign == null ? own.heapBudget() : foreign.heapBudget();
    return budget == null || budget == Parsers.UNBOUNDED ? null : budget;
  }

  /** The caller's configuration is null for a cache that opens because it is declared. */
  public Map<Setting, SettingValue> valuesFor(String name, @Nullable Configuration<?, ?> caller) {
    return withOwnValues(
        name, caller, foreignValues(name, opensAsDeclared(name, caller) ? null : caller));
  }

  /** A framework's fallbacks take nothing from what the file gives a cache that keys declare. */
  private boolean opensAsDeclared(String name, @Nullable Configuration<?, ?> caller) {
    return caller instanceof FallbackConfiguration && declared.get(name) == Declaration.PROVISIONAL;
  }

  /** Treats a foreign configuration as a plain one of JSR-107. */
  public Map<Setting, SettingValue> valuesForPlain(String name, Configuration<?, ?> caller) {
    return withOwnValues(name, caller, fromFile(name, caller));
  }

  private Map<Setting, SettingValue> withOwnValues(
      String name, @Nullable Configuration<?, ?> caller, Map<Setting, SettingValue> values) {
    Map<Setting, SettingValue> ownValues = own.valuesFor(name, caller);
    Obstacle.removeAll(keyPrefix(name), values, ownValues).stream()
        .filter(logged::add)
        .forEach(Log.GENERAL::info);
    keepHeapLimit(values, ownValues);
    addStronger(ownValues, values);
    applicationFallbacks.forEach(values::putIfAbsent);
    if (caller instanceof FallbackConfiguration<?, ?> fallback) {
      Map<Setting, SettingValue> given = fallback.values();
      if (opensAsDeclared(name, caller) && values.containsKey(Setting.STORE_BY_VALUE)) {
        given.remove(Setting.STORE_BY_VALUE);
      }
      addStronger(given, values);
    }
    values.remove(Setting.DECLARE);
    if (heapBudget() != null) {
      // Only a cache that the user has called unbounded is exempt from the budget.
      values.computeIfPresent(
          Setting.CAPACITY, (same, given) -> isImpliedUnbounded(given) ? null : given);
    }
    if (HibernateTimestamps.isRegion(name)) {
      HibernateTimestamps.keepEveryEntry(values);
    }
    return values;
  }

  /** As in Ehcache and Caffeine, their configuration objects take no template from the file. */
  private Map<Setting, SettingValue> foreignValues(
      String name, @Nullable Configuration<?, ?> caller) {
    if (caller != null && CaffeineConfiguration.isOne(caller)) {
      return CaffeineConfiguration.read(name, caller);
    }
    if (caller != null && EhcacheConfiguration.isOne(caller)) {
      Map<Setting, SettingValue> values = fromFile(UNNAMED, caller);
      values.keySet().retainAll(Set.of(Setting.STATISTICS, Setting.MANAGEMENT, Setting.DIRECTORY));
      boolean hasDirectory =
          values.containsKey(Setting.DIRECTORY)
              || own.valuesFor(name, caller).containsKey(Setting.DIRECTORY);
      addStronger(EhcacheConfiguration.read(name, caller, loader, hasDirectory), values);
      return values;
    }
    return fromFile(name, caller);
  }

  private Map<Setting, SettingValue> fromFile(String name, @Nullable Configuration<?, ?> caller) {
    return foreign == null ? new EnumMap<>(Setting.class) : foreign.valuesFor(name, caller);
  }

  /**
   * Names at once each obstacle to the caches that open now, and to those of {@code createCache}.
   */
  private void checkForObstacles() {
    List<String> names = new ArrayList<>(declared.keySet());
    names.removeIf(name -> declared.get(name) != Declaration.EAGER);
    names.add(UNNAMED);
    Diagnostics diagnostics = new Diagnostics();
    for (String name : names) {
      diagnostics.attempt(
          () ->
              Obstacle.removeAll(keyPrefix(name), fromFile(name, null), own.valuesFor(name, null)));
    }
    diagnostics.report("");
  }

  private void warnOfUnlikelyBudget() {
    Long budget = heapBudget();
    long heap = Runtime.getRuntime().maxMemory();
    if (budget != null && budget < MIN_LIKELY_BUDGET) {
      Log.GENERAL.warn(
          "The heap budget is only %d bytes, so next to nothing is cached; write a size with its unit, such as 256MB, or a share, such as 20%%"
              .formatted(budget));
    } else if (budget != null && budget > heap) {
      Log.GENERAL.warn(
          "The heap budget of %d MB is larger than the heap of %d MB, so the caches can exhaust the heap; write a share of it, such as 20%%"
              .formatted(budget >> 20, heap >> 20));
    }
  }

  private static Set<Map.Entry<String, String>> pairs(List<Property> keys) {
    return keys.stream().map(key -> Map.entry(key.key(), key.value())).collect(toSet());
  }

  /**
   * A cache on the heap keeps the limit that another provider's file gives to its heap, since a
   * limit for a disk could exhaust it. So does one that a key moves to the heap or to Redis.
   */
  private static void keepHeapLimit(
      Map<Setting, SettingValue> values, Map<Setting, SettingValue> ownValues) {
    SettingValue storage = values.get(Setting.STORAGE);
    SettingValue ownStorage = ownValues.get(Setting.STORAGE);
    if (storage == null && ownStorage == null && values.containsKey(Setting.MAX_BYTES)) {
      ownValues.values().removeIf(SettingValue::offHeapOnly);
    }
    SettingValue entries = values.get(Setting.HEAP_ENTRIES);
    SettingValue bytes = values.get(Setting.HEAP_BYTES);
    if (ownStorage != null
        && entries != null
        && bytes != null
        && (storage == null || stronger(storage, ownStorage).equals(ownStorage))
        && (ownStorage.value() == Storage.HEAP || ownStorage.value() == Storage.REDIS)) {
      values.put(Setting.CAPACITY, entries);
      values.put(Setting.MAX_BYTES, bytes);
    }
  }

  private static String keyPrefix(String name) {
    return name.equals(UNNAMED) ? "collision.default." : "collision.cache." + name + ".";
  }

  private static void addStronger(
      Map<Setting, SettingValue> later, Map<Setting, SettingValue> into) {
    later.forEach((setting, given) -> into.merge(setting, given, ManagerSettings::stronger));
  }

  private static SettingValue stronger(SettingValue earlier, SettingValue later) {
    return later.scope().compareTo(earlier.scope()) >= 0 ? later : earlier;
  }

  private static boolean isImpliedUnbounded(SettingValue capacity) {
    return capacity.scope() == Scope.IMPLIED && Objects.equals(capacity.value(), Parsers.UNBOUNDED);
  }
}
