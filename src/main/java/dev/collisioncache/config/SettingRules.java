package dev.collisioncache.config;

import static dev.collisioncache.config.CacheSettings.UNBOUNDED;

import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.TableLayout;
import dev.collisioncache.util.Log;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Checks that a cache can be built from its settings, however they were given. */
final class SettingRules {
  private static final long MAX_POWER_OF_TWO_SLOTS = 1L << 30;

  /** Version 1.0 accepted these with any storage, so they get a warning and not an error. */
  private static final Set<Setting> TOLERATED = Set.of(Setting.REDIS_TIMEOUT, Setting.REDIS_LEASE);

  private final CacheSettings<?, ?> settings;
  private final TableLayout layout;

  SettingRules(CacheSettings<?, ?> settings) {
    this.settings = settings;
    layout = settings.get(Setting.LAYOUT);
  }

  void check() {
    checkCapacity();
    Stream.of(Setting.values()).forEach(this::checkValue);
    checkStorage();
    checkCombinations();
  }

  void checkCapacity() {
    checkValue(Setting.CAPACITY);
    long capacity = settings.capacity();
    double factor = settings.get(Setting.SPARSE_FACTOR);
    require(factor >= 1, "the sparse factor is " + factor + "; it must be 1 or more");
    if (layout != TableLayout.FITTED) {
      requireCapacity(Setting.LAYOUT);
      require(
          capacity * factor <= MAX_POWER_OF_TWO_SLOTS,
          "capacity "
              + capacity
              + " with "
              + label(Setting.LAYOUT)
              + " needs more than 2^30 slots");
    }
  }

  void warnOfUnused() {
    for (Setting setting : Setting.values()) {
      warnIf(
          TOLERATED.contains(setting) && isMisplaced(setting),
          setting + " has no effect with " + asWritten(settings.storage()));
    }
    warnIf(
        settings.isOn(Setting.READ_THROUGH) && !settings.isSet(Setting.LOADER),
        "read-through is on, but there is no loader, so nothing is loaded");
    warnIf(
        settings.isOn(Setting.WRITE_THROUGH) && !settings.isSet(Setting.WRITER),
        "write-through is on, but there is no writer, so changes reach only the cache");
    for (Setting size : List.of(Setting.WRITE_BEHIND_BATCH_SIZE, Setting.WRITE_BEHIND_QUEUE_SIZE)) {
      warnIf(
          settings.isSet(size) && !settings.isSet(Setting.WRITE_BEHIND),
          size + " has no effect without write-behind");
    }
    warnIf(
        settings.getLong(Setting.HEAP_BYTES) != UNBOUNDED && settings.heapTierEntries() == 0,
        "heap-bytes has no effect, because heap-entries is 0");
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
    require(
        !settings.isSet(Setting.WRITE_BEHIND) || settings.isSet(Setting.WRITER),
        "write-behind needs a writer, and write-through on");
    boolean weighs = settings.isSet(Setting.WEIGHER);
    require(
        weighs == (settings.getLong(Setting.MAX_WEIGHT) != UNBOUNDED),
        "weigher and max-weight need each other");
    require(
        !weighs || layout != TableLayout.PACKED,
        "weigher cannot go with buildPacked, which counts nothing");
    boolean countsBytes = settings.getLong(Setting.MAX_BYTES) != UNBOUNDED;
    require(
        !countsBytes || layout != TableLayout.PACKED,
        "max-bytes cannot go with buildPacked, which counts nothing");
    require(
        !countsBytes || !weighs || settings.storage() != Storage.HEAP,
        "max-bytes cannot go with max-weight; keep one of them");
    if (!settings.isOn(Setting.LAZY_INIT_BUCKETS)) {
      requireCapacity(Setting.LAZY_INIT_BUCKETS);
      require(
          settings.capacity() <= MAX_POWER_OF_TWO_SLOTS,
          "lazy-init-buckets=false cannot go with capacity " + settings.capacity());
    }
  }

  /** The user may never have written unbounded: another limit or a budget lifts the default. */
  private void requireCapacity(Setting sizedByIt) {
    require(
        settings.capacity() != UNBOUNDED,
        label(sizedByIt) + " needs a capacity to size its table by; set a number of entries");
  }

  private void checkStorage() {
    Storage storage = settings.storage();
    String where = asWritten(storage);
    require(
        storage != Storage.FILE || settings.isSet(Setting.DIRECTORY), where + " needs directory");
    require(
        storage != Storage.REDIS || settings.isSet(Setting.REDIS_URI), where + " needs redis-uri");
    for (Setting setting : Setting.values()) {
      require(
          !isMisplaced(setting) || TOLERATED.contains(setting),
          label(setting) + " cannot go with " + where + "; it needs " + storagesOf(setting));
    }
  }

  private static String storagesOf(Setting setting) {
    return Stream.of(Storage.values())
        .filter(setting::appliesTo)
        .map(SettingRules::asWritten)
        .collect(Collectors.joining(" or "));
  }

  private boolean isMisplaced(Setting setting) {
    return !setting.appliesTo(settings.storage())
        && !Objects.equals(settings.find(setting), setting.defaultValue());
  }

  private static String asWritten(Storage storage) {
    return "storage=" + storage.name().toLowerCase(Locale.ROOT).replace('_', '-');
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

  private void warnIf(boolean holds, String problem) {
    if (holds) {
      Log.of(settings.name()).warn(problem);
    }
  }

  private void require(boolean holds, String problem) {
    if (!holds) {
      throw new IllegalArgumentException(Log.of(settings.name()).about(problem));
    }
  }
}
