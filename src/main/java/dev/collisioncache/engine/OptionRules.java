package dev.collisioncache.engine;

import static dev.collisioncache.store.StoreOptions.UNBOUNDED;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.TableLayout;
import dev.collisioncache.util.Log;
import java.time.Duration;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Which values and combinations of options a cache can be built from. Both faces ask here. */
final class OptionRules {
  private static final long MAX_POWER_OF_TWO_SLOTS = 1L << 30;

  private final EngineOptions<?, ?> options;

  private OptionRules(EngineOptions<?, ?> options) {
    this.options = options;
  }

  static void check(EngineOptions<?, ?> options) {
    OptionRules rules = new OptionRules(options);
    checkCapacity(options, options.capacity);
    rules.checkValues();
    rules.checkTable();
    rules.checkStorage();
  }

  static void checkCapacity(EngineOptions<?, ?> options, long capacity) {
    OptionRules rules = new OptionRules(options);
    rules.require(capacity >= 0, "capacity is " + capacity + "; it must be 0 or more");
    double factor = options.layout == TableLayout.SPARSE ? options.sparseFactor : 1;
    rules.require(factor >= 1, "the sparse factor is " + factor + "; it must be 1 or more");
    rules.require(
        options.layout == TableLayout.FITTED || capacity * factor <= MAX_POWER_OF_TWO_SLOTS,
        "capacity " + capacity + " with " + rules.layout() + " needs more than 2^30 slots");
  }

  private void checkValues() {
    int size = options.bucketSize;
    require(
        size >= 2 && size <= Buckets.MAX_BUCKET_SIZE && Integer.bitCount(size) == 1,
        "bucket-size is " + size + "; it must be 2, 4, 8 or 16");
    requirePositive("max-count", options.maxCount);
    requirePositive("max-bytes", options.maxBytes);
    requirePositive("max-entry-bytes", options.maxEntryBytes);
    require(
        options.maxWeight >= 0, "max-weight is " + options.maxWeight + "; it must be 0 or more");
    requireNotNegative("expire-after-write", options.expireAfterWrite);
    requireNotNegative("expire-after-access", options.expireAfterAccess);
    requireNotNegative("refresh-after-write", options.refreshAfterWrite);
    requirePositive("redis-timeout in milliseconds", Expiry.millis(options.redisTimeout));
    requirePositive("redis-lease in milliseconds", Expiry.millis(options.redisLease));
    require(
        options.refreshAfterWrite == null || options.loader != null,
        "refresh-after-write needs a loader");
  }

  private void checkTable() {
    require(
        (options.weigher == null) == (options.maxWeight == UNBOUNDED),
        "weigher and max-weight need each other");
    if (options.layout == TableLayout.PACKED) {
      require(options.weigher == null, "weigher cannot go with buildPacked, which counts nothing");
    }
    require(
        options.lazyInitBuckets || options.capacity <= MAX_POWER_OF_TWO_SLOTS,
        "lazy-init-buckets=false cannot go with capacity " + options.capacity);
  }

  private void checkStorage() {
    Storage storage = options.storage;
    String where = "storage=" + storage.name().toLowerCase(Locale.ROOT).replace('_', '-');
    boolean inBytes = storage == Storage.OFF_HEAP || storage == Storage.FILE;
    if (storage != Storage.HEAP) {
      require(options.layout == TableLayout.FITTED, layout() + " cannot go with " + where);
      require(options.isValForKey == null, "store-keys=false cannot go with " + where);
      require(options.weigher == null, "weigher cannot go with " + where);
      require(options.bucketSize == Buckets.MAX_BUCKET_SIZE, "bucket-size cannot go with " + where);
      require(options.lazyInitBuckets, "lazy-init-buckets=false cannot go with " + where);
    }
    require(inBytes || options.maxBytes == UNBOUNDED, "max-bytes cannot go with " + where);
    require(
        storage != Storage.HEAP || options.maxEntryBytes == UNBOUNDED,
        "max-entry-bytes cannot go with " + where);
    boolean file = storage == Storage.FILE;
    require(!file || options.directory != null, where + " needs directory");
    require(file || options.directory == null, "directory cannot go with " + where);
    boolean redis = storage == Storage.REDIS;
    require(!redis || options.redisUri != null, where + " needs redis-uri");
    require(redis || options.redisUri == null, "redis-uri cannot go with " + where);
  }

  private String layout() {
    return options.layout == TableLayout.PACKED ? "buildPacked" : "buildSparse";
  }

  private void requirePositive(String option, long value) {
    require(value > 0, option + " is " + value + "; it must be 1 or more");
  }

  private void requireNotNegative(String option, @Nullable Duration duration) {
    require(
        duration == null || !duration.isNegative(),
        option + " is " + duration + "; it must not be negative");
  }

  private void require(boolean holds, String problem) {
    if (!holds) {
      throw new IllegalArgumentException(Log.of(options.name).about(problem));
    }
  }
}
