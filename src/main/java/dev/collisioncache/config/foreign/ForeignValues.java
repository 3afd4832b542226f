package dev.collisioncache.config.foreign;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import java.util.EnumMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Collects the values that another provider's settings give to one cache. */
public final class ForeignValues {
  private final Map<Setting, SettingValue> values = new EnumMap<>(Setting.class);
  private final Scope scope;
  private final boolean overridesCode;

  /** With {@code overridesCode}, the values beat a plain JSR-107 configuration. */
  public ForeignValues(Scope scope, boolean overridesCode) {
    this.scope = scope;
    this.overridesCode = overridesCode;
  }

  /** Null cancels a value of a wider scope. */
  public void put(Setting setting, @Nullable Object value, String origin) {
    values.put(setting, new SettingValue(value, scope, overridesCode, origin));
  }

  /** Adds what the provider does where its settings are silent. */
  public void imply(Setting setting, Object value, String origin) {
    values.putIfAbsent(setting, SettingValue.implied(value, origin));
  }

  public boolean has(Setting setting) {
    return values.containsKey(setting);
  }

  public ForeignValues copy() {
    ForeignValues copy = new ForeignValues(scope, overridesCode);
    copy.values.putAll(values);
    return copy;
  }

  public Map<Setting, SettingValue> toMap() {
    return new EnumMap<>(values);
  }
}
