package dev.collisioncache.config.manager;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.spi.Storage;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Hibernate reads a missing timestamp as "never updated", and then serves stale queries. So only a
 * value under the region's exact name may limit it.
 */
public final class HibernateTimestamps {
  private static final List<String> REGIONS =
      List.of(
          "default-update-timestamps-region",
          "org.hibernate.cache.spi.TimestampsRegion",
          "org.hibernate.cache.spi.UpdateTimestampsCache");

  private static final Set<Setting> DROPS_ENTRIES =
      EnumSet.of(
          Setting.CAPACITY,
          Setting.MAX_WEIGHT,
          Setting.WEIGHER,
          Setting.MAX_ENTRY_BYTES,
          Setting.EXPIRE_AFTER_WRITE,
          Setting.EXPIRE_AFTER_ACCESS,
          Setting.EXPIRE_AFTER,
          Setting.EXPIRY_POLICY);

  private HibernateTimestamps() {}

  public static boolean isRegion(String cacheName) {
    return REGIONS.stream().anyMatch(cacheName::endsWith);
  }

  /**
   * Removes the limits that were not given under the region's name. A storage in Redis or in
   * persistent files stays, since the timestamps must reach as far as the query results do.
   */
  static void keepEveryEntry(Map<Setting, SettingValue> values) {
    values.entrySet().removeIf(e -> DROPS_ENTRIES.contains(e.getKey()) && !e.getValue().isNamed());
    values.putIfAbsent(
        Setting.CAPACITY,
        new SettingValue(Parsers.UNBOUNDED, Scope.NAMED, false, "Hibernate's needs"));
    SettingValue maxBytes = values.get(Setting.MAX_BYTES);
    if (maxBytes != null && maxBytes.isNamed()) {
      return;
    }
    values.computeIfPresent(Setting.MAX_BYTES, (same, given) -> given.forOffHeapOnly());
    SettingValue storage = values.get(Setting.STORAGE);
    if (storage != null
        && !storage.isNamed()
        && (storage.value() == Storage.OFF_HEAP
            || (storage.value() == Storage.FILE && values.containsKey(Setting.TEMPORARY)))) {
      values.remove(Setting.STORAGE);
    }
  }
}
