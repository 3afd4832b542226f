package dev.collisioncache.config.properties;

import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;

/** One key and value, and where they were written. */
public record Property(String key, String value, String origin) {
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

  private static String textOf(Object value) {
    return value instanceof Class<?> type ? type.getName() : value.toString();
  }

  /** Leaves out the value, which may hold a password. */
  @Override
  public String toString() {
    return origin + ": " + key;
  }
}
