package dev.collisioncache.config;

import static dev.collisioncache.config.CacheSettings.UNBOUNDED;

import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.TableLayout;
import dev.collisioncache.util.Log;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;

/** Checks that a cache can be built from its settings, however they were given. */
final class SettingRules {
  private static final long MAX_POWER_OF_TWO_SLOTS = 1L << 30;

  private final CacheSettings<?, ?> settings;
  private final TableLayout layout;

  SettingRules(CacheSettings<?, ?> settings) {
    this.settings = settings;
    layout = settings.get(Setting.LAYOUT);
  }

  void check() {
    checkCapacity();
    Stream.of(Setting.values()).forEach(this::checkValue);
    checkCombinations();
    checkStorage();
  }

  void checkCapacity() {
    checkValue(Setting.CAPACITY);
    long capacity = settings.capacity();
    double factor = settings.get(Setting.SPARSE_FACTOR);
    require(factor >= 1, "the sparse factor is " + factor + "; it must be 1 or more");
    require(
        layout == TableLayout.FITTED || capacity * factor <= MAX_POWER_OF_TWO_SLOTS,
        "capacity " + capacity + " with " + label(Setting.LAYOUT) + " needs more than 2^30 slots");
  }

  private void checkValue(Setting setting) {
    Object value = settings.find(setting);
    String problem = value == null ? null : setting.type().rule().apply(value);
    require(problem == null, setting + " " + problem);
  }

  private void checkCombinations() {
    require(
        !settings.isSet(Setting.REFRESH_AFTER_WRITE) || settings.isSet(Setting.LOADER),
        "refresh-after-write needs a loader");
    boolean weighs = settings.isSet(Setting.WEIGHER);
    require(
        weighs == (settings.getLong(Setting.MAX_WEIGHT) != UNBOUNDED),
        "weigher and max-weight need each other");
    require(
        !weighs || layout != TableLayout.PACKED,
        "weigher cannot go with buildPacked, which counts nothing");
    require(
        settings.isOn(Setting.LAZY_INIT_BUCKETS) || settings.capacity() <= MAX_POWER_OF_TWO_SLOTS,
        "lazy-init-buckets=false cannot go with capacity " + settings.capacity());
  }

  private void checkStorage() {
    Storage storage = settings.storage();
    String where = "storage=" + storage.name().toLowerCase(Locale.ROOT).replace('_', '-');
    require(
        storage != Storage.FILE || settings.isSet(Setting.DIRECTORY), where + " needs directory");
    require(
        storage != Storage.REDIS || settings.isSet(Setting.REDIS_URI), where + " needs redis-uri");
    for (Setting setting : Setting.values()) {
      require(
          setting.appliesTo(storage)
              || Objects.equals(settings.find(setting), setting.defaultValue()),
          label(setting) + " cannot go with " + where);
    }
  }

  /** Names a setting as the user has given it. */
  private String label(Setting setting) {
    return switch (setting) {
      case LAYOUT -> layout == TableLayout.PACKED ? "buildPacked" : "buildSparse";
      case IS_VAL_FOR_KEY -> "store-keys=false";
      case LAZY_INIT_BUCKETS -> "lazy-init-buckets=false";
      default -> setting.toString();
    };
  }

  private void require(boolean holds, String problem) {
    if (!holds) {
      throw new IllegalArgumentException(Log.of(settings.name()).about(problem));
    }
  }
}
