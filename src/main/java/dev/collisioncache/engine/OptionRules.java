package dev.collisioncache.engine;

import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Setting;

/** Fills in the engine's options from a cache's settings. */
public final class OptionRules {
  private OptionRules() {}

  public static <K, V> EngineOptions<K, V> adapt(CacheSettings<K, V> s) {
    EngineOptions<K, V> o = new EngineOptions<>();
    o.settings = s;
    o.capacity = s.capacity();
    o.capacityChosen = !s.hasDefaultCapacity();
    Copying copying = s.get(Setting.STORE_BY_VALUE);
    o.copyKeys = copying.copiesKeys();
    o.copyValues = copying.copiesValues();
    o.maxWeight = s.get(Setting.MAX_WEIGHT);
    o.layout = s.get(Setting.LAYOUT);
    o.sparseFactor = s.get(Setting.SPARSE_FACTOR);
    o.strictCapacity = s.get(Setting.STRICT_CAPACITY);
    o.lazyInitBuckets = s.get(Setting.LAZY_INIT_BUCKETS);
    o.bucketSize = s.get(Setting.BUCKET_SIZE);
    o.maxCount = s.get(Setting.MAX_COUNT);
    o.name = s.get(Setting.NAME);
    o.storage = s.get(Setting.STORAGE);
    o.classLoader = s.get(Setting.CLASS_LOADER);
    o.keyType = s.get(Setting.KEY_TYPE);
    o.valueType = s.get(Setting.VALUE_TYPE);
    o.compression = s.get(Setting.COMPRESSION);
    o.maxBytes = s.get(Setting.MAX_BYTES);
    o.maxEntryBytes = s.get(Setting.MAX_ENTRY_BYTES);
    o.redisTimeout = s.get(Setting.REDIS_TIMEOUT);
    o.redisLease = s.get(Setting.REDIS_LEASE);
    o.readThrough = s.get(Setting.READ_THROUGH);
    o.statistics = s.get(Setting.STATISTICS);
    o.hasher = s.find(Setting.HASHER);
    o.isValForKey = s.find(Setting.IS_VAL_FOR_KEY);
    o.keySerializer = s.find(Setting.KEY_SERIALIZER);
    o.valueSerializer = s.find(Setting.VALUE_SERIALIZER);
    o.serialFilter = s.find(Setting.SERIAL_FILTER);
    o.directory = s.find(Setting.DIRECTORY);
    o.redisUri = s.find(Setting.REDIS_URI);
    o.loader = s.find(Setting.LOADER);
    o.writer = s.find(Setting.WRITER);
    o.expiryPolicy = s.find(Setting.EXPIRY_POLICY);
    o.expireAfterWrite = s.find(Setting.EXPIRE_AFTER_WRITE);
    o.expireAfterAccess = s.find(Setting.EXPIRE_AFTER_ACCESS);
    o.expireAfter = s.find(Setting.EXPIRE_AFTER);
    o.refreshAfterWrite = s.find(Setting.REFRESH_AFTER_WRITE);
    o.weigher = s.find(Setting.WEIGHER);
    o.evictionListener = s.find(Setting.EVICTION_LISTENER);
    o.executor = s.find(Setting.EXECUTOR);
    o.clock = s.find(Setting.CLOCK);
    if (s.isSet(Setting.SEED)) {
      o.seed = s.get(Setting.SEED);
    }
    return o;
  }

  static void check(EngineOptions<?, ?> options) {
    options.settings.validate();
  }

  static void checkCapacity(EngineOptions<?, ?> options, long capacity) {
    options.settings.validateCapacity(capacity);
  }
}
