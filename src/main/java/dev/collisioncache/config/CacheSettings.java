package dev.collisioncache.config;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.config.ValueType.Ownership;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.util.Log;
import java.util.Collections;
import java.util.EnumMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Everything that defines one cache. The builder, {@code CollisionConfiguration} and the files all
 * yield this value, and the engine opens a cache from it. Immutable.
 *
 * <p>{@link Setting} declares the type of each value, which the caller of {@link #get} or {@link
 * #find} assigns it to.
 */
public final class CacheSettings<K, V> {
  public static final long UNBOUNDED = Parsers.UNBOUNDED;

  private final Map<Setting, Object> values;

  private CacheSettings(Map<Setting, Object> values) {
    this.values = values;
  }

  public static <K, V> CacheSettings<K, V> defaults() {
    return new CacheSettings<>(Map.of());
  }

  /** Returns a copy with one value changed. Null restores the default. */
  public CacheSettings<K, V> with(Setting setting, @Nullable Object value) {
    Map<Setting, Object> changed = new EnumMap<>(Setting.class);
    changed.putAll(values);
    changed.compute(setting, (same, old) -> value);
    return new CacheSettings<>(changed);
  }

  /**
   * Returns a copy with the values of a configuration added. Each factory runs once. If one fails,
   * the callbacks made before it are closed.
   */
  public CacheSettings<K, V> withResolved(Map<Setting, @Nullable Object> configured) {
    CacheSettings<K, V> result = this;
    try {
      for (Map.Entry<Setting, @Nullable Object> entry : configured.entrySet()) {
        result = result.with(entry.getKey(), resolve(entry.getKey(), entry.getValue()));
      }
      return result;
    } catch (RuntimeException | Error e) {
      result.closeCallbacks(e);
      throw e;
    }
  }

  public boolean isSet(Setting setting) {
    return values.containsKey(setting);
  }

  /** Returns the value or the default, or null if there is neither. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  public <T> @Nullable T find(Setting setting) {
    Object value = values.get(setting);
    return (T) (value == null ? setting.defaultValue() : value);
  }

  /** Returns the value of a setting that has a default, or that the cache's storage requires. */
  @SuppressWarnings("TypeParameterUnusedInFormals")
  public <T> T get(Setting setting) {
    return requireNonNull(this.<T>find(setting), setting.name());
  }

  public long getLong(Setting setting) {
    return this.<Number>get(setting).longValue();
  }

  public boolean isOn(Setting setting) {
    return this.<Boolean>get(setting);
  }

  public String name() {
    return get(Setting.NAME);
  }

  public Storage storage() {
    return get(Setting.STORAGE);
  }

  public ClassLoader classLoader() {
    return get(Setting.CLASS_LOADER);
  }

  public Class<?> keyType() {
    return Codec.boxed(get(Setting.KEY_TYPE));
  }

  public Class<?> valueType() {
    return Codec.boxed(get(Setting.VALUE_TYPE));
  }

  /** Only the heap can hold objects of other types than those declared. */
  public boolean checksTypes() {
    return isOn(Setting.CHECK_TYPES) || storage() != Storage.HEAP;
  }

  /** The default capacity does not apply beside a limit of bytes or weight. */
  public long capacity() {
    boolean otherLimit =
        getLong(Setting.MAX_BYTES) != UNBOUNDED || getLong(Setting.MAX_WEIGHT) != UNBOUNDED;
    return otherLimit && !isSet(Setting.CAPACITY) ? UNBOUNDED : getLong(Setting.CAPACITY);
  }

  /** Whether the default capacity is in force, so that the first eviction deserves a warning. */
  public boolean hasDefaultCapacity() {
    return !isSet(Setting.CAPACITY) && capacity() != UNBOUNDED;
  }

  /** The most entries in the heap tier: 0 without a tier, and no limit if only bytes limit it. */
  public long heapTierEntries() {
    return !isSet(Setting.HEAP_ENTRIES) && getLong(Setting.HEAP_BYTES) != UNBOUNDED
        ? UNBOUNDED
        : getLong(Setting.HEAP_ENTRIES);
  }

  /** The user's objects that the cache closes. One that has several roles is listed once. */
  public Set<Object> ownedCallbacks() {
    Set<Object> owned = Collections.newSetFromMap(new IdentityHashMap<>());
    values.forEach(
        (setting, value) -> {
          if (setting.type().ownership() == Ownership.OWNED) {
            owned.add(value);
          }
        });
    return owned;
  }

  /** Throws IllegalArgumentException, naming the settings, if they cannot work together. */
  public void validate() {
    new SettingRules(this).check();
  }

  /** Logs each setting that is legal and has no effect. */
  public void warnOfUnusedSettings() {
    new SettingRules(this).warnOfUnused();
  }

  /** Throws IllegalArgumentException if the cache cannot be resized to this capacity. */
  public void validateCapacity(long capacity) {
    new SettingRules(with(Setting.CAPACITY, capacity)).checkCapacity();
  }

  private @Nullable Object resolve(Setting setting, @Nullable Object configured) {
    try {
      return configured == null ? null : setting.type().resolver().apply(configured);
    } catch (InvalidValueException e) {
      String problem = "%s is '%s'; %s".formatted(setting, configured, e.getMessage());
      throw new IllegalArgumentException(Log.of(name()).about(problem), e.getCause());
    }
  }

  private void closeCallbacks(Throwable failure) {
    for (Object callback : ownedCallbacks()) {
      try {
        if (callback instanceof AutoCloseable closeable) {
          closeable.close();
        }
      } catch (Exception e) {
        failure.addSuppressed(e);
      }
    }
  }
}
