package dev.collisioncache.config;

import java.util.Map;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** The caches and values that one kind of file, or a set of properties, declares. */
public interface SettingsSource {
  Map<String, Declaration> declared();

  /** The caller's configuration is null for a cache that opens because it is declared. */
  Map<Setting, SettingValue> valuesFor(String name, @Nullable Configuration<?, ?> caller);
}
