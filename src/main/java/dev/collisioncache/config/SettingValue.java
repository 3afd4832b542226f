package dev.collisioncache.config;

import org.jspecify.annotations.Nullable;

/**
 * The value that a setting has for one cache.
 *
 * @param value null where it cancels a value of a wider scope
 * @param foreign whether it comes from another provider's file. Such a value overrides a plain
 *     JSR-107 configuration, as it does in that provider
 * @param origin where it was written, for messages
 */
public record SettingValue(@Nullable Object value, Scope scope, boolean foreign, String origin) {
  /** Which caches a value was given for. A later constant beats an earlier one. */
  public enum Scope {
    /** What another provider does where its file is silent. */
    IMPLIED,
    DEFAULT,
    PATTERN,
    NAMED
  }

  public static SettingValue implied(Object value, String origin) {
    return new SettingValue(value, Scope.IMPLIED, false, origin);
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
