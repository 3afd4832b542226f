package dev.collisioncache.jcache;

import static dev.collisioncache.config.CacheSettings.UNBOUNDED;

import dev.collisioncache.config.Copying;
import dev.collisioncache.config.HeapSize;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.spi.Storage;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.CompleteConfiguration;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.EternalExpiryPolicy;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * Lays the caller's configuration over the settings. A plain configuration cannot tell what was
 * set, so what differs from JSR-107's defaults counts as set.
 */
final class Precedence<K, V> {
  /** These decide which of the others can apply, so they are taken first, in this order. */
  private static final List<Setting> DECIDING =
      List.of(
          Setting.STORAGE,
          Setting.LOADER,
          Setting.WRITER,
          Setting.WRITE_THROUGH,
          Setting.MAX_WEIGHT);

  private final CollisionConfiguration<K, V> code;
  private final CollisionConfiguration<K, V> effective;
  private final Map<Setting, SettingValue> values;

  private Precedence(CollisionConfiguration<K, V> code, Map<Setting, SettingValue> values) {
    this.code = code;
    this.effective = new CollisionConfiguration<>(code);
    this.values = values;
  }

  static <K, V> CollisionConfiguration<K, V> effective(
      @Nullable Configuration<K, V> caller, Map<Setting, SettingValue> values) {
    return new Precedence<>(complete(caller), values).merge();
  }

  private static <K, V> CollisionConfiguration<K, V> complete(
      @Nullable Configuration<K, V> caller) {
    if (caller instanceof CompleteConfiguration<K, V> complete) {
      return new CollisionConfiguration<>(complete);
    }
    MutableConfiguration<K, V> plain = new MutableConfiguration<>();
    if (caller != null) {
      plain.setTypes(caller.getKeyType(), caller.getValueType());
      plain.setStoreByValue(caller.isStoreByValue());
    }
    return new CollisionConfiguration<>(plain);
  }

  private CollisionConfiguration<K, V> merge() {
    DECIDING.forEach(this::take);
    values.keySet().forEach(this::take);
    if (effective.getStorage() != Storage.HEAP && effective.getHeapEntries() == 0) {
      effective.setStoreByValue(true);
    }
    return effective;
  }

  private void take(Setting setting) {
    SettingValue given = values.get(setting);
    if (given != null
        && !code.isSet(setting)
        && !codeDecides(setting, given)
        && ((given.isNamed() && !given.foreign()) || fits(setting, given))) {
      apply(setting, given.value());
    }
  }

  private boolean codeDecides(Setting setting, SettingValue given) {
    if (setting == Setting.EXPIRE_AFTER_WRITE
        || setting == Setting.EXPIRE_AFTER_ACCESS
        || setting == Setting.EXPIRE_AFTER) {
      return !given.isNamed()
          && (code.isSet(Setting.EXPIRY_POLICY) || (!given.foreign() && codeHasPolicy()));
    }
    return !given.foreign() && codeChanges(setting);
  }

  /** Whether the code has changed one of JSR-107's own fields from its default. */
  private boolean codeChanges(Setting setting) {
    return switch (setting) {
      case STORE_BY_VALUE -> !code.isStoreByValue();
      case STATISTICS -> code.isStatisticsEnabled();
      case MANAGEMENT -> code.isManagementEnabled();
      case READ_THROUGH -> code.isReadThrough();
      case WRITE_THROUGH -> code.isWriteThrough();
      case KEY_TYPE -> code.getKeyType() != Object.class;
      case VALUE_TYPE -> code.getValueType() != Object.class;
      case LOADER -> code.getCacheLoaderFactory() != null;
      case WRITER -> code.getCacheWriterFactory() != null;
      case EXPIRY_POLICY -> codeHasPolicy();
      default -> false;
    };
  }

  private boolean codeHasPolicy() {
    Factory<ExpiryPolicy> factory = code.getExpiryPolicyFactory();
    return factory != null && !factory.equals(EternalExpiryPolicy.factoryOf());
  }

  /**
   * A value that was given for many caches, or to another provider, passes over a cache that it
   * cannot apply to.
   */
  private boolean fits(Setting setting, SettingValue given) {
    Storage storage = effective.getStorage();
    boolean offHeap = storage == Storage.OFF_HEAP || storage == Storage.FILE;
    return setting.appliesTo(storage)
        && (offHeap || !given.offHeapOnly())
        && switch (setting) {
          case CAPACITY -> given.scope() != Scope.IMPLIED || storage != Storage.REDIS;
          case MAX_WEIGHT -> given.isNamed() || !hasOwnMaxBytes();
          case WEIGHER -> effective.getMaxWeight() != UNBOUNDED;
          case REFRESH_AFTER_WRITE -> effective.getCacheLoaderFactory() != null;
          case MAX_BYTES -> effective.getMaxWeight() == UNBOUNDED;
          case WRITE_BEHIND ->
              effective.getCacheWriterFactory() != null && effective.isWriteThrough();
          case WRITE_BEHIND_BATCH_SIZE, WRITE_BEHIND_QUEUE_SIZE ->
              effective.getWriteBehind() != null;
          case READ_THROUGH -> given.isNamed() || effective.getCacheLoaderFactory() != null;
          case WRITE_THROUGH -> given.isNamed() || effective.getCacheWriterFactory() != null;
          default -> true;
        };
  }

  private boolean hasOwnMaxBytes() {
    SettingValue maxBytes = values.get(Setting.MAX_BYTES);
    return code.isSet(Setting.MAX_BYTES)
        ? code.getMaxBytes() != UNBOUNDED
        : maxBytes != null
            && maxBytes.isNamed()
            && !maxBytes.foreign()
            && !Objects.equals(maxBytes.value(), UNBOUNDED);
  }

  private boolean hasOwnWeigher() {
    SettingValue weigher = values.get(Setting.WEIGHER);
    return code.isSet(Setting.WEIGHER)
        ? code.getWeigherFactory() != null
        : weigher != null && !weigher.foreign() && weigher.value() != null;
  }

  private boolean isSetAnywhere(Setting setting) {
    return code.isSet(setting) || values.containsKey(setting);
  }

  @SuppressWarnings("unchecked") // The readers check each class against its role.
  private void apply(Setting setting, @Nullable Object value) {
    boolean on = Boolean.TRUE.equals(value);
    switch (setting) {
      case STATISTICS -> effective.setStatisticsEnabled(on);
      case MANAGEMENT -> effective.setManagementEnabled(on);
      case READ_THROUGH -> effective.setReadThrough(on);
      case WRITE_THROUGH -> effective.setWriteThrough(on);
      case STORE_BY_VALUE -> {
        effective.setStoreByValue(value != Copying.NOTHING);
        if (value != Copying.NOTHING && value != Copying.BOTH) {
          effective.set(setting, value);
        }
      }
      case KEY_TYPE -> effective.setTypes((Class<K>) orObject(value), effective.getValueType());
      case VALUE_TYPE -> effective.setTypes(effective.getKeyType(), (Class<V>) orObject(value));
      case EXPIRY_POLICY -> effective.setExpiryPolicyFactory((Factory<ExpiryPolicy>) value);
      case LOADER -> {
        effective.setCacheLoaderFactory((Factory<CacheLoader<K, V>>) value);
        if (value != null && !isSetAnywhere(Setting.READ_THROUGH)) {
          effective.setReadThrough(true);
        }
      }
      case WRITER -> {
        effective.setCacheWriterFactory((Factory<CacheWriter<K, V>>) value);
        if (value != null && !isSetAnywhere(Setting.WRITE_THROUGH)) {
          effective.setWriteThrough(true);
        }
      }
      case MAX_WEIGHT -> {
        if (!(value instanceof HeapSize.Limit limit)) {
          effective.set(setting, value);
        } else if (hasOwnWeigher()) {
          effective.setMaxWeight(limit.bytes());
        }
      }
      case LISTENERS -> {
        if (value != null) {
          ((List<CacheEntryListenerConfiguration<K, V>>) value).forEach(this::listenOnce);
        }
      }
      default -> effective.set(setting, value);
    }
  }

  /** The caller may have copied the listener from another cache's configuration. */
  private void listenOnce(CacheEntryListenerConfiguration<K, V> listener) {
    effective.removeCacheEntryListenerConfiguration(listener);
    effective.addCacheEntryListenerConfiguration(listener);
  }

  private static Object orObject(@Nullable Object type) {
    return type == null ? Object.class : type;
  }
}
