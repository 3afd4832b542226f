package dev.collisioncache.engine;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.Copier;
import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Setting;
import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.spi.RedisFailureMode;
import dev.collisioncache.spi.Serializer;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.SharedStore.Health;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.bytes.ByteStore;
import dev.collisioncache.store.bytes.ByteStoreOptions;
import dev.collisioncache.store.common.CopyForms;
import dev.collisioncache.store.heap.HeapStore;
import dev.collisioncache.store.heap.TableOptions;
import dev.collisioncache.store.redis.RedisOptions;
import dev.collisioncache.store.redis.RedisStores;
import dev.collisioncache.store.tiered.TierOptions;
import dev.collisioncache.store.tiered.TieredStore;
import dev.collisioncache.util.Log;
import java.time.InstantSource;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Opens the store that a cache's settings name. It also holds what the engine must share with that
 * store: the hash function, the clock and the codecs.
 */
public final class StoreFactory<K, V> {
  private final CacheSettings<K, V> settings;
  private final Hashing<K> hashing;
  private final Ticker ticker;
  private final @Nullable HeapMeter meter;

  StoreFactory(CacheSettings<K, V> settings, @Nullable HeapMeter meter) {
    this.meter = meter;
    this.settings = settings;
    Integer seed = settings.find(Setting.SEED);
    hashing =
        new Hashing<>(
            hasher(settings), seed == null ? ThreadLocalRandom.current().nextInt() : seed);
    ticker = tickerFor(settings);
  }

  /** Deletes what a cache that is not open has stored outside the process. */
  public static void destroy(CacheSettings<?, ?> settings) {
    switch (settings.storage()) {
      case HEAP, OFF_HEAP -> {}
      case FILE -> ByteStore.destroy(settings.get(Setting.DIRECTORY), settings.name());
      case REDIS -> RedisStores.destroy(settings.name(), redisServer(settings));
    }
  }

  /** Tries the server of a cache that is not open. Returns null if its storage has none. */
  public static @Nullable Health probe(CacheSettings<?, ?> settings) {
    return settings.storage() == Storage.REDIS
        ? RedisStores.probe(settings.name(), redisServer(settings))
        : null;
  }

  Store<K, V> open(StoreListener<K> listener, Expiry<K, V> expiry) {
    return switch (settings.storage()) {
      case HEAP -> openHeap(listener);
      case OFF_HEAP, FILE -> openBytes(byteOptions(expiry), listener);
      case REDIS -> RedisStores.open(redisOptions(expiry), listener);
    };
  }

  Hashing<K> hashing() {
    return hashing;
  }

  Ticker ticker() {
    return ticker;
  }

  Codec<K> keyCodec() {
    return codec(settings.keyType(), Setting.KEY_SERIALIZER, false);
  }

  Codec<V> valueCodec() {
    return codec(
        settings.valueType(), Setting.VALUE_SERIALIZER, settings.isOn(Setting.COMPRESSION));
  }

  private <T> Codec<T> codec(Class<?> type, Setting serializer, boolean compression) {
    return Codec.of(
        type,
        settings.<Serializer<T>>find(serializer),
        compression,
        settings.classLoader(),
        settings.find(Setting.SERIAL_FILTER));
  }

  private Store<K, V> openHeap(StoreListener<K> listener) {
    Copying copying = settings.get(Setting.STORE_BY_VALUE);
    Log giveUpLog = copying == Copying.WHILE_POSSIBLE ? Log.of(settings.name()) : null;
    Copier copier =
        copying == Copying.NOTHING ? null : new Copier(settings.classLoader(), giveUpLog);
    return new HeapStore<>(
        tableOptions(),
        copying.copiesKeys() ? copier : null,
        copying.copiesValues() ? copier : null,
        meter,
        listener);
  }

  private Store<K, V> openBytes(ByteStoreOptions<K, V> options, StoreListener<K> listener) {
    return settings.heapTierEntries() == 0
        ? ByteStore.open(options, listener)
        : new TieredStore<>(
            tierOptions(options), below -> ByteStore.open(options, below), listener);
  }

  private TierOptions<K, V> tierOptions(ByteStoreOptions<K, V> below) {
    Copier copier = new Copier(settings.classLoader());
    Copying copying = settings.get(Setting.STORE_BY_VALUE);
    return new TierOptions<>(
        settings.heapTierEntries(),
        meter,
        new CopyForms<>(below.keyCodec(), copier),
        copying.copiesValues() ? new CopyForms<>(below.valueCodec(), copier) : null,
        hashing,
        ticker);
  }

  private TableOptions<K, V> tableOptions() {
    TableOptions.Tuning tuning =
        new TableOptions.Tuning(
            settings.get(Setting.LAYOUT),
            settings.get(Setting.SPARSE_FACTOR),
            settings.isOn(Setting.STRICT_CAPACITY),
            settings.isOn(Setting.LAZY_INIT_BUCKETS),
            settings.get(Setting.BUCKET_SIZE),
            settings.get(Setting.MAX_COUNT));
    return new TableOptions<>(
        settings.capacity(),
        meter == null ? settings.getLong(Setting.MAX_WEIGHT) : meter.maxWeight(),
        tuning,
        hashing,
        settings.find(Setting.IS_VAL_FOR_KEY),
        ticker);
  }

  private ByteStoreOptions<K, V> byteOptions(Expiry<K, V> expiry) {
    return new ByteStoreOptions<>(
        settings.name(),
        settings.find(Setting.DIRECTORY),
        settings.keyType(),
        codec(settings.keyType(), Setting.KEY_SERIALIZER, settings.isOn(Setting.KEY_COMPRESSION)),
        valueCodec(),
        hashing,
        settings.isSet(Setting.HASHER),
        settings.isOn(Setting.SKIP_UNSERIALIZABLE),
        settings.capacity(),
        settings.getLong(Setting.MAX_BYTES),
        settings.getLong(Setting.MAX_ENTRY_BYTES),
        settings.get(Setting.MAX_COUNT),
        expiry.readsMoveDeadline,
        expiry,
        ticker);
  }

  private RedisOptions<K, V> redisOptions(Expiry<K, V> expiry) {
    return new RedisOptions<>(
        settings.name(),
        redisServer(settings),
        tableOptions(),
        meter,
        settings.keyType(),
        keyCodec(),
        valueCodec(),
        settings.find(Setting.HASHER),
        settings.classLoader(),
        settings.getLong(Setting.MAX_ENTRY_BYTES),
        expiry.readsMoveDeadline,
        expiry,
        settings.get(Setting.REDIS_ON_FAILURE) == RedisFailureMode.MISS);
  }

  private static RedisOptions.Server redisServer(CacheSettings<?, ?> settings) {
    return new RedisOptions.Server(
        settings.find(Setting.REDIS_URI),
        settings.get(Setting.REDIS_PREFIX),
        settings.get(Setting.REDIS_TIMEOUT),
        settings.get(Setting.REDIS_LEASE));
  }

  /** Deadlines in a file must hold across restarts, so they go by the wall clock. */
  public static Ticker tickerFor(CacheSettings<?, ?> settings) {
    InstantSource clock = settings.find(Setting.CLOCK);
    if (clock != null) {
      return Ticker.of(clock);
    }
    return settings.storage() == Storage.FILE ? Ticker.WALL : Ticker.MONOTONIC;
  }

  /** Off-heap and file stores match {@code byte[]} keys by content, so the key locks must too. */
  private static <K> @Nullable Hasher<? super K> hasher(CacheSettings<K, ?> settings) {
    Hasher<? super K> given = settings.find(Setting.HASHER);
    boolean inBytes = settings.storage() == Storage.OFF_HEAP || settings.storage() == Storage.FILE;
    return given == null && inBytes && settings.keyType().isAssignableFrom(byte[].class)
        ? Hashing.BY_CONTENT
        : given;
  }
}
