package dev.collisioncache.spring.boot;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.properties.Property;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.origin.OriginLookup;
import org.springframework.core.env.CompositePropertySource;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/**
 * The {@code collision} keys of Spring's environment, spelt as a cache manager reads them. Boot's
 * binder would not do: it drops the stars and dots of a cache's name, and ignores a misspelt key.
 */
final class EnvironmentKeys {
  private static final String ROOT = "collision.";
  private static final String DEFAULT = ROOT + "default.";
  private static final String CACHE = ROOT + "cache.";
  private static final String HEAP_BUDGET = ROOT + "heap-budget";
  private static final Pattern LIST_INDEX = Pattern.compile("\\[\\d+]$");
  private static final Map<String, Setting> SETTINGS =
      Stream.of(Setting.values())
          .filter(Setting::hasKey)
          .collect(Collectors.toMap(each -> Property.loosen(each.toString()), each -> each));

  private final ConfigurableEnvironment environment;

  /** By key, from the strongest source that has it. */
  private final Map<String, Property> exact = new LinkedHashMap<>();

  /** From environment variables, by what is left of the key without case and punctuation. */
  private final Map<String, Property> loose = new HashMap<>();

  private final Set<String> namedBySystemProperties = new HashSet<>();
  private final Set<String> namedElsewhere = new HashSet<>();

  EnvironmentKeys(ConfigurableEnvironment environment) {
    this.environment = environment;
    environment.getPropertySources().forEach(this::read);
  }

  /** Returns the keys, the weakest first. One with an empty value only hides weaker ones. */
  List<Property> properties() {
    return Stream.concat(loose.values().stream(), exact.values().stream())
        .filter(property -> !property.value().isEmpty())
        .toList();
  }

  boolean isNamedBySystemPropertiesOnly(String cache) {
    return namedBySystemProperties.contains(cache) && !namedElsewhere.contains(cache);
  }

  private void read(PropertySource<?> source) {
    if (source instanceof CompositePropertySource composite) {
      composite.getPropertySources().forEach(this::read);
    } else if (source instanceof EnumerablePropertySource<?> listed) {
      boolean isSystem =
          source.getName().equals(StandardEnvironment.SYSTEM_PROPERTIES_PROPERTY_SOURCE_NAME);
      List<Property> found = keysOf(listed, isSystem);
      (isSystem ? namedBySystemProperties : namedElsewhere).addAll(Property.cacheNames(found));
      found.forEach(this::addUnlessHidden);
    }
  }

  private void addUnlessHidden(Property property) {
    String looseKey = Property.loosen(property.key());
    Property variable = loose.get(looseKey);
    if (property.loose()) {
      loose.putIfAbsent(looseKey, property);
    } else if (variable == null || property.key().contains("*")) {
      exact.putIfAbsent(property.key(), property);
    } else {
      // The variable gives the value, and this key still declares the cache.
      exact.putIfAbsent(
          property.key(), new Property(property.key(), variable.value(), variable.origin()));
    }
  }

  private List<Property> keysOf(EnumerablePropertySource<?> source, boolean isSystem) {
    Map<String, Property> found = new LinkedHashMap<>();
    for (String name : source.getPropertyNames()) {
      // A wrapper, such as one that decrypts, may hide what kind of source it is.
      boolean isVariable = name.regionMatches(true, 0, "COLLISION_", 0, "COLLISION_".length());
      if (!isVariable && !name.startsWith(ROOT)) {
        continue;
      }
      String key = isVariable ? keyOfVariable(name) : keyOfProperty(name);
      if (key == null) {
        continue;
      }
      String value = Objects.toString(source.getProperty(name), "");
      String origin = originOf(source, name);
      if (Property.hasSettingsForm(key)) {
        Property property =
            new Property(
                key,
                environment.resolvePlaceholders(value).strip(),
                origin,
                isVariable && key.startsWith(CACHE));
        found.merge(
            key,
            property,
            LIST_INDEX.matcher(name).find() ? EnvironmentKeys::join : (first, second) -> second);
      } else if (!isSystem && !value.isEmpty()) {
        // It may be the application's own. The manager judges a system property itself.
        Log.GENERAL.warn(
            "%s: %s is not a setting, and is ignored; a cache's settings start with %s or %s<name>."
                .formatted(origin, key, DEFAULT, CACHE));
      }
    }
    return new ArrayList<>(found.values());
  }

  private static Property join(Property list, Property next) {
    return new Property(list.key(), list.value() + "," + next.value(), list.origin());
  }

  /**
   * Takes {@code collision.cache[com.shop.*].expireAfterWrite}, also with the quotes that YAML
   * keeps inside a key, and an element of a list.
   */
  private static String keyOfProperty(String name) {
    String key =
        LIST_INDEX.matcher(name).replaceFirst("").replaceFirst("\\.?[\"']?\\[(.*)][\"']?", ".$1");
    if (Property.loosen(key).equals(Property.loosen(HEAP_BUDGET))) {
      return HEAP_BUDGET;
    }
    int last = key.lastIndexOf('.') + 1;
    Setting setting = SETTINGS.get(Property.loosen(key.substring(last)));
    return setting == null ? key : key.substring(0, last) + setting;
  }

  /**
   * Takes {@code COLLISION_CACHE_USERS_EXPIREAFTERWRITE}, or the same with underscores for dashes.
   * Any other variable gives null and no error, since Kubernetes names some after services.
   */
  private static @Nullable String keyOfVariable(String name) {
    if (Property.loosen(name).equals(Property.loosen(HEAP_BUDGET))) {
      return HEAP_BUDGET;
    }
    List<String> words = List.of(name.toLowerCase(Locale.ROOT).split("_", -1));
    boolean isDefault = words.get(1).equals("default");
    if (!isDefault && !words.get(1).equals("cache")) {
      return null;
    }
    // The longest setting first: USERS_KEY_COMPRESSION is not about a cache named users-key.
    for (int i = isDefault ? 2 : 3; i < (isDefault ? 3 : words.size()); i++) {
      Setting setting = SETTINGS.get(String.join("", words.subList(i, words.size())));
      if (setting != null) {
        return (isDefault ? DEFAULT : CACHE + String.join("", words.subList(2, i)) + ".") + setting;
      }
    }
    Log.GENERAL.warn("The environment variable " + name + " is not a setting, and is ignored");
    return null;
  }

  private static String originOf(PropertySource<?> source, String name) {
    if (source instanceof SystemEnvironmentPropertySource) {
      return "The environment variable " + name;
    }
    return Objects.toString(OriginLookup.getOrigin(source, name), source.getName());
  }
}
