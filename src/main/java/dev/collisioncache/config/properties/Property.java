package dev.collisioncache.config.properties;

import dev.collisioncache.config.SettingValue.Scope;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;

/**
 * One key and value, and where they were written.
 *
 * @param loose whether the cache's name in the key has lost its case and punctuation, as in an
 *     environment variable. It then stands for each name with those letters, and declares no cache
 */
public record Property(String key, String value, String origin, boolean loose) {
  public Property(String key, String value, String origin) {
    this(key, value, origin, false);
  }

  /** Returns what a loose key keeps of a name: its letters and digits, in lower case. */
  public static String loosen(String name) {
    return name.replaceAll("[^\\p{L}\\p{N}]", "").toLowerCase(Locale.ROOT);
  }

  /** Returns the caches that have a key under their exact name. */
  public static Set<String> cacheNames(List<Property> properties) {
    Set<String> names = new HashSet<>();
    for (Property property : properties) {
      PropertyKey key = PropertyKey.parse(property.key);
      if (key != null && key.scope() == Scope.NAMED && !property.loose) {
        names.add(key.caches());
      }
    }
    return names;
  }

  /** Takes values that are not strings too, since {@code put("…capacity", 100)} compiles. */
  public static List<Property> allOf(Properties properties, String origin) {
    Map<String, Object> all = new TreeMap<>();
    for (String key : properties.stringPropertyNames()) {
      all.put(key, properties.getProperty(key, ""));
    }
    properties.forEach((key, value) -> all.put(key.toString(), value));
    return all.entrySet().stream()
        .filter(e -> PropertyKey.isOurs(e.getKey()))
        .map(e -> new Property(e.getKey(), textOf(e.getValue()), origin))
        .toList();
  }

  /** Whether the key has a setting's name or form, allowing for a typing mistake. */
  public boolean resemblesSetting() {
    return PropertyKey.resemblesSetting(key);
  }

  /** Whether a key that starts with {@code collision.} is a setting or a near miss of one. */
  public static boolean hasSettingsForm(String key) {
    return PropertyKey.hasSettingsForm(key);
  }

  private static String textOf(Object value) {
    return value instanceof Class<?> type ? type.getName() : value.toString();
  }

  /** Leaves out the value, which may hold a password. */
  @Override
  public String toString() {
    return origin + ": " + key;
  }
}
