package dev.collisioncache.config;

import java.util.EnumMap;
import java.util.Map;
import javax.cache.configuration.MutableConfiguration;

/**
 * A configuration for a cache that a framework creates by itself. Its values apply only where no
 * file or property gives one.
 */
public final class FallbackConfiguration<K, V> extends MutableConfiguration<K, V> {
  private static final long serialVersionUID = 1;

  private final Map<Setting, Object> fallbacks;
  private final String origin;

  /** The values are in the form that {@link Setting#parse} gives. The origin is for messages. */
  public FallbackConfiguration(Map<Setting, Object> fallbacks, String origin) {
    this.fallbacks = Map.copyOf(fallbacks);
    this.origin = origin;
  }

  public Map<Setting, SettingValue> values() {
    Map<Setting, SettingValue> values = new EnumMap<>(Setting.class);
    fallbacks.forEach((setting, value) -> values.put(setting, SettingValue.implied(value, origin)));
    return values;
  }
}
