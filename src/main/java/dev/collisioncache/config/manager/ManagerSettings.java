package dev.collisioncache.config.manager;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Declaration;
import dev.collisioncache.config.FallbackConfiguration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.properties.Property;
import dev.collisioncache.config.properties.PropertyRules;
import dev.collisioncache.config.text.Locations;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.spi.Storage;
import java.lang.System.Logger.Level;
import java.net.URI;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.Set;
import java.util.stream.Collectors;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** All that a manager's file, its properties and the system properties say. Immutable. */
public final class ManagerSettings {
  private static final List<String> TIMESTAMPS_REGIONS =
      List.of(
          "default-update-timestamps-region",
          "org.hibernate.cache.spi.TimestampsRegion",
          "org.hibernate.cache.spi.UpdateTimestampsCache");

  private static final Set<Setting> DROPS_ENTRIES =
      EnumSet.of(
          Setting.CAPACITY,
          Setting.MAX_WEIGHT,
          Setting.WEIGHER,
          Setting.MAX_ENTRY_BYTES,
          Setting.EXPIRE_AFTER_WRITE,
          Setting.EXPIRE_AFTER_ACCESS,
          Setting.EXPIRE_AFTER,
          Setting.EXPIRY_POLICY);

  /** The weakest first. */
  private final List<SettingsSource> sources;

  private final Set<String> namedInOwnKeys;
  private final List<Property> applicationKeys;
  private final Map<Setting, SettingValue> applicationFallbacks;

  private ManagerSettings(
      List<SettingsSource> sources,
      Set<String> namedInOwnKeys,
      List<Property> applicationKeys,
      Map<Setting, SettingValue> applicationFallbacks) {
    this.sources = List.copyOf(sources);
    this.namedInOwnKeys = namedInOwnKeys;
    this.applicationKeys = applicationKeys;
    this.applicationFallbacks = applicationFallbacks;
  }

  /**
   * Reads the settings, or throws a CacheException that says where they are wrong.
   *
   * @param uri null for the default URI
   */
  public static ManagerSettings read(
      @Nullable URI uri,
      ClassLoader loader,
      Properties properties,
      @Nullable Application application) {
    List<SettingsSource> sources = new ArrayList<>();
    SettingsFiles files = SettingsFiles.of(uri, new Locations(loader));
    if (files.foreign() != null) {
      sources.add(files.foreign());
    }
    List<Property> own = new ArrayList<>(files.own());
    own.addAll(Property.allOf(properties, "The manager's properties"));
    Set<String> namedInOwnKeys = Property.cacheNames(own);
    for (Property property : Property.allOf(System.getProperties(), "The system properties")) {
      // The whole JVM shares these: a build passes collision.version to the tests that it runs.
      if (property.resemblesSetting()) {
        own.add(property);
      } else {
        Messages.LOG.log(Level.WARNING, property + " is not a setting, and is ignored");
      }
    }
    List<Property> applicationKeys = application == null ? List.of() : application.keys();
    own.addAll(applicationKeys);
    sources.add(new PropertyRules(own, new Classes(loader)));
    return new ManagerSettings(
        sources,
        namedInOwnKeys,
        applicationKeys,
        application == null ? Map.of() : application.fallbacks());
  }

  /** Whether the file or the manager's properties have a key under this exact name. */
  public boolean hasOwnKeysFor(String name) {
    return namedInOwnKeys.contains(name);
  }

  /** Whether these settings were read with the keys that an application has. */
  public boolean hasKeysOf(Application application) {
    return pairs(applicationKeys).equals(pairs(application.keys()));
  }

  private static Set<Map.Entry<String, String>> pairs(List<Property> keys) {
    return keys.stream().map(key -> Map.entry(key.key(), key.value())).collect(Collectors.toSet());
  }

  public Map<String, Declaration> declared() {
    Map<String, Declaration> declared = new LinkedHashMap<>();
    sources.forEach(source -> source.declared().forEach(declared::putIfAbsent));
    return declared;
  }

  /** Returns the bytes that the manager's caches share on the heap, or null for no limit. */
  public @Nullable Long heapBudget() {
    Long budget = null;
    for (SettingsSource source : sources) {
      Long given = source.heapBudget();
      budget = given == null ? budget : given;
    }
    return budget == null || budget == Parsers.UNBOUNDED ? null : budget;
  }

  /** The caller's configuration is null for a cache that opens because it is declared. */
  public Map<Setting, SettingValue> valuesFor(String name, @Nullable Configuration<?, ?> caller) {
    Map<Setting, SettingValue> values = new EnumMap<>(Setting.class);
    values.putAll(applicationFallbacks);
    for (SettingsSource source : sources) {
      source
          .valuesFor(name, caller)
          .forEach((setting, given) -> values.merge(setting, given, ManagerSettings::stronger));
    }
    if (caller instanceof FallbackConfiguration<?, ?> fallback) {
      fallback
          .values()
          .forEach((setting, given) -> values.merge(setting, given, ManagerSettings::stronger));
    }
    if (heapBudget() != null) {
      // Only a cache that the user has called unbounded is exempt from the budget.
      values.computeIfPresent(
          Setting.CAPACITY, (same, given) -> isImpliedUnbounded(given) ? null : given);
    }
    if (TIMESTAMPS_REGIONS.stream().anyMatch(name::endsWith)) {
      keepEveryEntry(values);
    }
    return values;
  }

  private static boolean isImpliedUnbounded(SettingValue capacity) {
    return capacity.scope() == Scope.IMPLIED && Objects.equals(capacity.value(), Parsers.UNBOUNDED);
  }

  private static SettingValue stronger(SettingValue earlier, SettingValue later) {
    return later.scope().compareTo(earlier.scope()) >= 0 ? later : earlier;
  }

  /**
   * Hibernate reads a missing timestamp as "never updated", and then serves stale queries. Lasting
   * files and Redis stay, since the timestamps must scope as far as the query results do.
   */
  private static void keepEveryEntry(Map<Setting, SettingValue> values) {
    values.entrySet().removeIf(e -> DROPS_ENTRIES.contains(e.getKey()) && !e.getValue().isNamed());
    values.putIfAbsent(
        Setting.CAPACITY,
        new SettingValue(Parsers.UNBOUNDED, Scope.NAMED, false, "Hibernate's needs"));
    SettingValue storage = values.get(Setting.STORAGE);
    SettingValue temporary = values.get(Setting.TEMPORARY);
    SettingValue maxBytes = values.get(Setting.MAX_BYTES);
    if (maxBytes != null && !maxBytes.isNamed()) {
      values.put(Setting.MAX_BYTES, maxBytes.forOffHeapOnly());
    }
    if (storage != null
        && !storage.isNamed()
        && (maxBytes == null || !maxBytes.isNamed())
        && (storage.value() == Storage.OFF_HEAP || temporary != null)) {
      values.remove(Setting.STORAGE);
    }
  }
}
