package dev.collisioncache.jcache;

import dev.collisioncache.config.Copying;
import dev.collisioncache.config.FallbackConfiguration;
import dev.collisioncache.config.HeapSize;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.manager.ManagerSettings;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.util.Log;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.MutableConfiguration;
import org.jspecify.annotations.Nullable;

/**
 * Logs what a cache was given and will not use, where only the manager can tell: it knows which
 * values were meant for this one cache. {@code CacheSettings} logs the rest.
 */
final class UnusedSettings {
  private static final List<Setting> FOR_BYTES =
      List.of(
          Setting.COMPRESSION,
          Setting.KEY_SERIALIZER,
          Setting.VALUE_SERIALIZER,
          Setting.SERIAL_FILTER);

  private UnusedSettings() {}

  static void log(
      String name,
      @Nullable Configuration<?, ?> caller,
      Map<Setting, SettingValue> values,
      CollisionConfiguration<?, ?> effective) {
    Log log = Log.of(name);
    Predicate<Setting> isOwn =
        setting -> {
          SettingValue given = values.get(setting);
          return (given != null && given.isNamed())
              || (caller instanceof CollisionConfiguration<?, ?> code && code.isSet(setting));
        };
    if (caller != null && !isUnderstood(caller)) {
      log.warn(
          "it is configured by a %s. Collision sees only JSR-107's part of it, not a size or expiry of its own: use CollisionConfiguration, or collision.cache.%s.capacity and expire-after-write"
              .formatted(caller.getClass().getName(), name));
    }
    if (effective.getCacheWriterFactory() != null
        && !effective.isWriteThrough()
        && !effective.isSet(Setting.WRITE_THROUGH)) {
      log.warn("there is a writer, but write-through is off, so it is never called");
    }
    SettingValue writeBehind = values.get(Setting.WRITE_BEHIND);
    if (writeBehind != null && writeBehind.foreign() && !effective.isSet(Setting.WRITE_BEHIND)) {
      log.warn("write-behind has no effect without a writer (" + writeBehind + ")");
    }
    logWeights(log, values, effective);
    if (effective.getStorage() == Storage.HEAP) {
      FOR_BYTES.stream()
          .filter(isOwn.and(effective::differsFromDefault))
          .forEach(
              setting ->
                  log.info(setting + " applies only to snapshots, as the heap holds objects"));
    }
    SettingValue byValue = values.get(Setting.STORE_BY_VALUE);
    if (byValue != null
        && byValue.isNamed()
        && !byValue.foreign()
        && byValue.value() == Copying.NOTHING
        && effective.getStorage() != Storage.HEAP
        && effective.getHeapEntries() == 0) {
      log.info(
          "store-by-value=false applies only to the heap and to a heap tier (" + byValue + ")");
    }
  }

  private static void logWeights(
      Log log, Map<Setting, SettingValue> values, CollisionConfiguration<?, ?> effective) {
    SettingValue weigher = values.get(Setting.WEIGHER);
    if (weigher != null
        && weigher.foreign()
        && !(weigher.value() instanceof HeapSize.Maker)
        && effective.getWeigherFactory() == null) {
      log.warn("the weigher has no effect without a max-weight on the heap (" + weigher + ")");
    }
    SettingValue maxWeight = values.get(Setting.MAX_WEIGHT);
    SettingValue maxBytes = values.get(Setting.MAX_BYTES);
    if (maxWeight != null
        && maxWeight.value() instanceof HeapSize.Limit limit
        && effective.getMaxWeight() == limit.bytes()
        && maxBytes != null
        && !maxBytes.foreign()) {
      log.warn(
          "max-bytes has no effect (%s), because a weigher measures the heap's size (%s); set max-weight in its place"
              .formatted(maxBytes, maxWeight));
    }
  }

  private static boolean isUnderstood(Configuration<?, ?> caller) {
    Class<?> type = caller.getClass();
    Class<?> named = type.isAnonymousClass() ? type.getSuperclass() : type;
    return named == MutableConfiguration.class
        || named == CollisionConfiguration.class
        || named == FallbackConfiguration.class
        || ManagerSettings.isForeign(caller);
  }
}
