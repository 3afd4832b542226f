package dev.collisioncache.config;

import org.jspecify.annotations.Nullable;

/**
 * The value that a file or a property gives to a setting of one cache.
 *
 * @param value null where it cancels a value of a wider scope
 * @param foreign whether it comes from another provider's file. Such a value overrides a plain
 *     JSR-107 configuration, as it does in that provider
 * @param origin where it was written, for messages
 * @param offHeapOnly whether it is meant only for off-heap and file storage, though the setting
 *     applies to others too
 */
public record SettingValue(
    @Nullable Object value, Scope scope, boolean foreign, String origin, boolean offHeapOnly) {
  /** Which caches a value was given for. A later constant beats an earlier one. */
  public enum Scope {
    /** What another provider or a framework does where its settings are silent. */
    IMPLIED,
    DEFAULT,
    PATTERN,
    NAMED
  }

  public SettingValue(@Nullable Object value, Scope scope, boolean foreign, String origin) {
    this(value, scope, foreign, origin, false);
  }

  public static SettingValue implied(@Nullable Object value, String origin) {
    return new SettingValue(value, Scope.IMPLIED, false, origin);
  }

  public SettingValue forOffHeapOnly() {
    return new SettingValue(value, scope, foreign, origin, true);
  }

  public boolean isNamed() {
    return scope == Scope.NAMED;
  }

  /** Leaves out the value, which may hold a password. */
  @Override
  public String toString() {
    return origin;
  }
}
