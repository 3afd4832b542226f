package dev.collisioncache.config;

import java.util.Map;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** The caches and values that one kind of file, or a set of properties, declares. */
public interface SettingsSource {
  Map<String, Declaration> declared();

  /** Returns the bytes that the manager's caches share on the heap, or null if it does not say. */
  default @Nullable Long heapBudget() {
    return null;
  }

  /** The caller's configuration is null for a cache that opens because it is declared. */
  Map<Setting, SettingValue> valuesFor(String name, @Nullable Configuration<?, ?> caller);
}
