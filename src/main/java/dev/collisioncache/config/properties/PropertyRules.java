package dev.collisioncache.config.properties;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Declaration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.config.text.Placeholders;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import javax.cache.CacheException;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** Collision's own keys, from whichever source. */
public final class PropertyRules implements SettingsSource {
  private record Rule(PropertyKey key, SettingValue given) {}

  /** Defaults and patterns, the weakest first. */
  private final List<Rule> rules = new ArrayList<>();

  private final Map<String, Map<Setting, SettingValue>> byName = new LinkedHashMap<>();
  private final Map<String, Map<Setting, SettingValue>> byLooseName = new LinkedHashMap<>();

  private final boolean usesRedis;
  private final boolean usesBytes;

  private @Nullable Long heapBudget;

  /**
   * Among properties of equal scope, the later one wins.
   *
   * @param tolerated the properties that a mistake leaves out with a warning. Others are refused
   */
  public PropertyRules(List<Property> properties, Classes classes, Predicate<Property> tolerated) {
    usesRedis = properties.stream().anyMatch(PropertyRules::namesRedis);
    usesBytes = properties.stream().anyMatch(PropertyRules::namesOffHeapOrFile);
    for (Property property : properties) {
      try {
        add(property, classes);
      } catch (CacheException mistake) {
        if (!tolerated.test(property)) {
          throw mistake;
        }
        Log.GENERAL.warn(mistake.getMessage() + ". The key is ignored");
      }
    }
    rules.sort(
        Comparator.comparing((Rule rule) -> rule.key.scope())
            .thenComparingInt(rule -> rule.key.narrowness()));
  }

  @Override
  public Map<String, Declaration> declared() {
    Map<String, Declaration> declared = new LinkedHashMap<>();
    for (String name : byName.keySet()) {
      SettingValue declare = valuesFor(name, null).get(Setting.DECLARE);
      if (declare == null || Boolean.TRUE.equals(declare.value())) {
        declared.put(name, Declaration.PROVISIONAL);
      }
    }
    return declared;
  }

  @Override
  public Map<Setting, SettingValue> valuesFor(String name, @Nullable Configuration<?, ?> caller) {
    Map<Setting, SettingValue> values = new EnumMap<>(Setting.class);
    for (Rule rule : rules) {
      if (rule.key.matches(name)) {
        values.put(rule.key.setting(), rule.given);
      }
    }
    values.putAll(byLooseName.getOrDefault(Property.loosen(name), Map.of()));
    values.putAll(byName.getOrDefault(name, Map.of()));
    return values;
  }

  @Override
  public @Nullable Long heapBudget() {
    return heapBudget;
  }

  private void add(Property property, Classes classes) {
    if (property.key().equals(PropertyKey.HEAP_BUDGET)) {
      heapBudget = parse(property, PropertyRules::budget);
      return;
    }
    PropertyKey key = keyOf(property);
    if (key.caches().matches("\"?\\[.*]\"?")) {
      Log.GENERAL.warn(
          property
              + " has brackets, which count as part of the name; only Spring's keys need them");
    }
    Object value = parse(property, text -> key.setting().parse(text, classes));
    if (key.setting() == Setting.CAPACITY && Long.valueOf(0).equals(value) && !usesRedis) {
      // Other caches read 0 as no limit. Here it is useful only to turn Redis's near cache off.
      throw new CacheException(
          "%s is %s; write 1 or more, or unbounded, or to cache nothing, expire-after-write=0s"
              .formatted(property, Messages.quote(property.value())));
    }
    SettingValue given = new SettingValue(value, key.scope(), false, property.toString());
    if (key.scope() == Scope.NAMED && property.loose()) {
      addLoose(Property.loosen(key.caches()), key.setting(), given);
    } else if (key.scope() == Scope.NAMED) {
      byName
          .computeIfAbsent(key.caches(), name -> new EnumMap<>(Setting.class))
          .put(key.setting(), given);
    } else {
      // A size that was chosen for files could be far too large for the heap.
      boolean offHeapOnly = key.setting() == Setting.MAX_BYTES && (usesBytes || exceedsHeap(value));
      rules.add(new Rule(key, offHeapOnly ? given.forOffHeapOnly() : given));
    }
  }

  /** A loose key beats the exact keys before it, and loses to those after it. */
  private void addLoose(String looseName, Setting setting, SettingValue given) {
    byLooseName
        .computeIfAbsent(looseName, name -> new EnumMap<>(Setting.class))
        .put(setting, given);
    byName.forEach(
        (name, values) -> {
          if (Property.loosen(name).equals(looseName)) {
            values.remove(setting);
          }
        });
  }

  private static boolean namesRedis(Property property) {
    return property.key().endsWith("." + Setting.REDIS_URI)
        || Parsers.word(property.value()).equals("redis");
  }

  private static boolean namesOffHeapOrFile(Property property) {
    try {
      return property.key().endsWith("." + Setting.DIRECTORY)
          || (property.key().endsWith("." + Setting.STORAGE)
              && parse(property, Parsers::word).matches("off.?heap|file"));
    } catch (CacheException reportedWhenAdded) {
      return false;
    }
  }

  private static boolean exceedsHeap(@Nullable Object size) {
    return size instanceof Long bytes
        && bytes != Parsers.UNBOUNDED
        && bytes > Runtime.getRuntime().maxMemory();
  }

  private static PropertyKey keyOf(Property property) {
    PropertyKey key = PropertyKey.parse(property.key());
    if (key == null) {
      throw new CacheException(
          "%s: %s is not a setting; the nearest is %s"
              .formatted(
                  property.origin(),
                  Messages.quote(property.key()),
                  Messages.quote(PropertyKey.nearest(property.key()))));
    }
    return key;
  }

  private static long budget(String text) {
    long heap = Runtime.getRuntime().maxMemory();
    return Parsers.isNone(text) ? Parsers.UNBOUNDED : Parsers.bytesOrShare(text, heap);
  }

  private static <T extends @Nullable Object> T parse(
      Property property, Function<String, T> parser) {
    try {
      return parser.apply(Parsers.unquote(Placeholders.fill(property.value(), true)));
    } catch (InvalidValueException e) {
      boolean secret = property.key().endsWith("." + Setting.REDIS_URI);
      String value = secret ? "not valid" : Messages.quote(property.value());
      throw new CacheException(property + " is " + value + "; " + e.getMessage(), e.getCause());
    }
  }
}
