package dev.collisioncache.jcache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Setting;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.spi.RedisFailureMode;
import dev.collisioncache.spi.RemovalListener;
import dev.collisioncache.spi.Serializer;
import dev.collisioncache.spi.Storage;
import java.io.File;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.function.ToIntBiFunction;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.CompleteConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * A JSR-107 configuration with Collision's settings. What is set here beats files and properties;
 * what is left alone comes from them. Values that cannot work together are refused when the cache
 * is created.
 *
 * <pre>{@code
 * Cache<Long, User> users =
 *     manager.createCache(
 *         "users",
 *         new CollisionConfiguration<Long, User>()
 *             .setCapacity(50_000)
 *             .setExpireAfterWrite(Duration.ofMinutes(10)));
 * }</pre>
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public final class CollisionConfiguration<K, V> extends MutableConfiguration<K, V> {
  /** Stands for no limit. */
  public static final long UNBOUNDED = Long.MAX_VALUE;

  private static final long serialVersionUID = 1;

  /** The settings that JSR-107 has no field for. Null cancels a value from a file or property. */
  private final EnumMap<Setting, @Nullable Object> values = new EnumMap<>(Setting.class);

  /** JSR-107's own fields that were set, if only to their defaults. */
  private final EnumSet<Setting> chosen = EnumSet.noneOf(Setting.class);

  /** The capacity in effect where none is set, which a budget lifts. A copy does not take it. */
  private transient @Nullable Long reportedCapacity;

  /** Creates a configuration in which nothing is set. */
  public CollisionConfiguration() {}

  /**
   * Copies a configuration.
   *
   * @param configuration Collision's or any other
   */
  public CollisionConfiguration(CompleteConfiguration<K, V> configuration) {
    super(configuration);
    if (configuration instanceof CollisionConfiguration<K, V> other) {
      values.putAll(other.values);
      chosen.addAll(other.chosen);
    }
  }

  /**
   * Sets the most entries that the cache holds; for Redis storage, that this node holds.
   *
   * @param entries 0 or more, or {@link #UNBOUNDED}
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setCapacity(long entries) {
    return set(Setting.CAPACITY, entries);
  }

  /**
   * {@return the capacity: unless set, 1,048,576, or no limit beside a byte or weight limit, or for
   * the heap or Redis in a budget}
   */
  public long getCapacity() {
    return reportedCapacity == null || values.get(Setting.CAPACITY) != null
        ? limits().capacity()
        : reportedCapacity;
  }

  /**
   * Expires an entry this long after its last write.
   *
   * @param duration the time, or null for never
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setExpireAfterWrite(@Nullable Duration duration) {
    return set(Setting.EXPIRE_AFTER_WRITE, duration);
  }

  /** {@return the time that an entry lives after a write, or null} */
  public @Nullable Duration getExpireAfterWrite() {
    return find(Setting.EXPIRE_AFTER_WRITE);
  }

  /**
   * Expires an entry this long after its last read or write.
   *
   * @param duration the time, or null for never
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setExpireAfterAccess(@Nullable Duration duration) {
    return set(Setting.EXPIRE_AFTER_ACCESS, duration);
  }

  /** {@return the time that an entry lives after a read or write, or null} */
  public @Nullable Duration getExpireAfterAccess() {
    return find(Setting.EXPIRE_AFTER_ACCESS);
  }

  /**
   * Computes each entry's time to live when it is written. A null result leaves it to the other
   * expiry settings.
   *
   * @param factory makes the function; null for none
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setExpireAfterFactory(
      @Nullable Factory<? extends BiFunction<? super K, ? super V, @Nullable Duration>> factory) {
    return set(Setting.EXPIRE_AFTER, factory);
  }

  /** {@return the factory of the function, or null} */
  public @Nullable Factory<? extends BiFunction<? super K, ? super V, @Nullable Duration>>
      getExpireAfterFactory() {
    return find(Setting.EXPIRE_AFTER);
  }

  /**
   * Reloads an entry in the background when it is read this long after its last write.
   *
   * @param duration the time, or null for never
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setRefreshAfterWrite(@Nullable Duration duration) {
    return set(Setting.REFRESH_AFTER_WRITE, duration);
  }

  /** {@return the age from which a read reloads an entry, or null} */
  public @Nullable Duration getRefreshAfterWrite() {
    return find(Setting.REFRESH_AFTER_WRITE);
  }

  /**
   * Calls the writer in the background, in batches. Of several waiting changes to one key, only the
   * last is written. Closing the cache writes what still waits.
   *
   * @param delay the longest time that a change waits, or null to write at once
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setWriteBehind(@Nullable Duration delay) {
    return set(Setting.WRITE_BEHIND, delay);
  }

  /** {@return the longest time that a change waits for the writer, or null} */
  public @Nullable Duration getWriteBehind() {
    return find(Setting.WRITE_BEHIND);
  }

  /**
   * Sets the most changes that write-behind gives the writer in one call.
   *
   * @param changes 1 or more
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setWriteBehindBatchSize(int changes) {
    return set(Setting.WRITE_BEHIND_BATCH_SIZE, changes);
  }

  /** {@return the size of a batch: unless set, 100} */
  public int getWriteBehindBatchSize() {
    return get(Setting.WRITE_BEHIND_BATCH_SIZE);
  }

  /**
   * Sets the most changes that may wait for write-behind. Further writes wait for room.
   *
   * @param changes 1 or more
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setWriteBehindQueueSize(int changes) {
    return set(Setting.WRITE_BEHIND_QUEUE_SIZE, changes);
  }

  /** {@return the size of the queue: unless set, 10,000} */
  public int getWriteBehindQueueSize() {
    return get(Setting.WRITE_BEHIND_QUEUE_SIZE);
  }

  /**
   * Sets where the entries live.
   *
   * @param storage the place
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setStorage(Storage storage) {
    return set(Setting.STORAGE, requireNonNull(storage, "storage"));
  }

  /** {@return where the entries live: unless set, on the heap} */
  public Storage getStorage() {
    return get(Setting.STORAGE);
  }

  /**
   * Limits the memory of the cache. On the heap and in the near cache of Redis, sizes are
   * estimated. Without a limit, an off-heap cache takes at most half of the JVM's direct memory,
   * and only its capacity limits a file cache.
   *
   * @param bytes 1 or more
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setMaxBytes(long bytes) {
    return set(Setting.MAX_BYTES, bytes);
  }

  /** {@return the limit of the cache's memory, or {@link #UNBOUNDED}} */
  public long getMaxBytes() {
    return get(Setting.MAX_BYTES);
  }

  /**
   * Sets the size above which a serialized entry is not stored.
   *
   * @param bytes 1 or more, or {@link #UNBOUNDED}
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setMaxEntryBytes(long bytes) {
    return set(Setting.MAX_ENTRY_BYTES, bytes);
  }

  /** {@return the size of the largest entry, or {@link #UNBOUNDED}} */
  public long getMaxEntryBytes() {
    return get(Setting.MAX_ENTRY_BYTES);
  }

  /**
   * Puts a heap tier above an off-heap or file cache. The tier holds the most used entries as
   * objects, and copies them only if the cache stores by value.
   *
   * @param entries the most entries in the tier, 0 for no tier, or {@link #UNBOUNDED}
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setHeapEntries(long entries) {
    return set(Setting.HEAP_ENTRIES, entries);
  }

  /**
   * {@return the most entries in the heap tier: unless set, 0, or no limit beside a limit of its
   * bytes}
   */
  public long getHeapEntries() {
    return limits().heapTierEntries();
  }

  /**
   * Puts a heap tier above an off-heap or file cache, as {@link #setHeapEntries} does, and limits
   * it by the estimated size of its entries.
   *
   * @param bytes 1 or more; {@link #UNBOUNDED}, the default, sets no limit and adds no tier
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setHeapBytes(long bytes) {
    return set(Setting.HEAP_BYTES, bytes);
  }

  /** {@return the size of the heap tier, or {@link #UNBOUNDED}} */
  public long getHeapBytes() {
    return get(Setting.HEAP_BYTES);
  }

  /**
   * Chooses whether the cache estimates its hit ratio at other sizes. A cache in a heap budget
   * always does.
   *
   * @param enabled whether to estimate
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setSizingAdvice(boolean enabled) {
    return set(Setting.SIZING_ADVICE, enabled);
  }

  /** {@return whether sizing advice was asked for} */
  public boolean isSizingAdvice() {
    return get(Setting.SIZING_ADVICE);
  }

  /**
   * Sets the directory of file storage. Caches may share one.
   *
   * @param directory a path in the default file system, or null for none
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setDirectory(@Nullable Path directory) {
    return set(Setting.DIRECTORY, directory == null ? null : directory.toFile());
  }

  /** {@return the directory of file storage, or null} */
  public @Nullable Path getDirectory() {
    File directory = find(Setting.DIRECTORY);
    return directory == null ? null : directory.toPath();
  }

  /**
   * Sets the server of Redis storage. {@link #toString} does not show it.
   *
   * @param uri such as {@code redis://user:password@host:6379/0}, or null for none
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setRedisUri(@Nullable String uri) {
    return set(Setting.REDIS_URI, uri);
  }

  /** {@return the URI of Redis storage with any password in it, or null} */
  public @Nullable String getRedisUri() {
    return find(Setting.REDIS_URI);
  }

  /**
   * Sets how long an operation waits for Redis.
   *
   * @param duration a millisecond or more
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setRedisTimeout(Duration duration) {
    return set(Setting.REDIS_TIMEOUT, requireNonNull(duration, "duration"));
  }

  /** {@return how long an operation waits for Redis: unless set, 5 seconds} */
  public Duration getRedisTimeout() {
    return get(Setting.REDIS_TIMEOUT);
  }

  /**
   * Sets how long a node that has died or stalled can hold a key in Redis.
   *
   * @param duration a millisecond or more
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setRedisLease(Duration duration) {
    return set(Setting.REDIS_LEASE, requireNonNull(duration, "duration"));
  }

  /** {@return how long a lost node can hold a key: unless set, 10 seconds} */
  public Duration getRedisLease() {
    return get(Setting.REDIS_LEASE);
  }

  /**
   * Starts the names of the keys and channels in Redis with a prefix, so that applications can
   * share a server.
   *
   * @param prefix any text without braces
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setRedisPrefix(String prefix) {
    return set(Setting.REDIS_PREFIX, requireNonNull(prefix, "prefix"));
  }

  /** {@return the prefix in Redis: unless set, empty} */
  public String getRedisPrefix() {
    return get(Setting.REDIS_PREFIX);
  }

  /**
   * Chooses what the cache does while it cannot reach Redis.
   *
   * @param mode throw or miss
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setRedisOnFailure(RedisFailureMode mode) {
    return set(Setting.REDIS_ON_FAILURE, requireNonNull(mode, "mode"));
  }

  /** {@return what the cache does without Redis: unless set, it throws} */
  public RedisFailureMode getRedisOnFailure() {
    return get(Setting.REDIS_ON_FAILURE);
  }

  /**
   * Sets how keys become bytes.
   *
   * @param factory makes the key serializer; null for the built-in one
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setKeySerializerFactory(
      @Nullable Factory<? extends Serializer<K>> factory) {
    return set(Setting.KEY_SERIALIZER, factory);
  }

  /** {@return the factory of the key serializer, or null} */
  public @Nullable Factory<? extends Serializer<K>> getKeySerializerFactory() {
    return find(Setting.KEY_SERIALIZER);
  }

  /**
   * Sets how values become bytes.
   *
   * @param factory makes the value serializer; null for the built-in one
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setValueSerializerFactory(
      @Nullable Factory<? extends Serializer<V>> factory) {
    return set(Setting.VALUE_SERIALIZER, factory);
  }

  /** {@return the factory of the value serializer, or null} */
  public @Nullable Factory<? extends Serializer<V>> getValueSerializerFactory() {
    return find(Setting.VALUE_SERIALIZER);
  }

  /**
   * Compresses serialized values with LZ4, which needs {@code at.yawk.lz4:lz4-java}.
   *
   * @param compression whether to compress
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setCompression(boolean compression) {
    return set(Setting.COMPRESSION, compression);
  }

  /** {@return whether serialized values are compressed} */
  public boolean isCompression() {
    return get(Setting.COMPRESSION);
  }

  /**
   * Chooses whether an off-heap or file cache compresses its serialized keys, which needs {@code
   * at.yawk.lz4:lz4-java}.
   *
   * @param compression whether to compress
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setKeyCompression(boolean compression) {
    return set(Setting.KEY_COMPRESSION, compression);
  }

  /** {@return whether serialized keys are compressed} */
  public boolean isKeyCompression() {
    return get(Setting.KEY_COMPRESSION);
  }

  /**
   * Limits what Java serialization reads from stored bytes.
   *
   * @param pattern in the syntax of {@code jdk.serialFilter}, or null for the built-in limits
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setSerialFilter(@Nullable String pattern) {
    return set(Setting.SERIAL_FILTER, pattern);
  }

  /** {@return the pattern that limits Java serialization, or null} */
  public @Nullable String getSerialFilter() {
    return find(Setting.SERIAL_FILTER);
  }

  /**
   * Replaces {@code hashCode} and {@code equals} for keys.
   *
   * @param factory makes the hasher; null for the built-in one
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setHasherFactory(
      @Nullable Factory<? extends Hasher<? super K>> factory) {
    return set(Setting.HASHER, factory);
  }

  /** {@return the factory of the hasher, or null} */
  public @Nullable Factory<? extends Hasher<? super K>> getHasherFactory() {
    return find(Setting.HASHER);
  }

  /**
   * Weighs the entries of a heap cache, for {@link #setMaxWeight}.
   *
   * @param factory makes the weigher; null for none
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setWeigherFactory(
      @Nullable Factory<? extends ToIntBiFunction<? super K, ? super V>> factory) {
    return set(Setting.WEIGHER, factory);
  }

  /** {@return the factory of the weigher, or null} */
  public @Nullable Factory<? extends ToIntBiFunction<? super K, ? super V>> getWeigherFactory() {
    return find(Setting.WEIGHER);
  }

  /**
   * Limits the sum of the entries' weights.
   *
   * @param weight 0 or more, or {@link #UNBOUNDED}
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setMaxWeight(long weight) {
    return set(Setting.MAX_WEIGHT, weight);
  }

  /** {@return the limit of the weights, or {@link #UNBOUNDED}} */
  public long getMaxWeight() {
    return get(Setting.MAX_WEIGHT);
  }

  /**
   * Sets who hears of the entries that the cache drops by itself.
   *
   * @param factory makes the eviction listener; null for none
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setEvictionListenerFactory(
      @Nullable Factory<? extends EvictionListener<? super K, ? super V>> factory) {
    return set(Setting.EVICTION_LISTENER, factory);
  }

  /** {@return the factory of the eviction listener, or null} */
  public @Nullable Factory<? extends EvictionListener<? super K, ? super V>>
      getEvictionListenerFactory() {
    return find(Setting.EVICTION_LISTENER);
  }

  /**
   * Sets who hears of each value that is removed, replaced, evicted or expired.
   *
   * @param factory makes the removal listener; null for none
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setRemovalListenerFactory(
      @Nullable Factory<? extends RemovalListener<? super K, ? super V>> factory) {
    return set(Setting.REMOVAL_LISTENER, factory);
  }

  /** {@return the factory of the removal listener, or null} */
  public @Nullable Factory<? extends RemovalListener<? super K, ? super V>>
      getRemovalListenerFactory() {
    return find(Setting.REMOVAL_LISTENER);
  }

  /**
   * Sets what runs background loads. The cache never shuts it down.
   *
   * @param factory makes the executor; null for the built-in one
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setExecutorFactory(
      @Nullable Factory<? extends Executor> factory) {
    return set(Setting.EXECUTOR, factory);
  }

  /** {@return the factory of the executor, or null} */
  public @Nullable Factory<? extends Executor> getExecutorFactory() {
    return find(Setting.EXECUTOR);
  }

  /**
   * Sets the clock that expiry and refresh go by.
   *
   * @param factory makes the clock; null for the built-in one
   * @return this configuration
   */
  public CollisionConfiguration<K, V> setClockFactory(
      @Nullable Factory<? extends InstantSource> factory) {
    return set(Setting.CLOCK, factory);
  }

  /** {@return the factory of the clock, or null} */
  public @Nullable Factory<? extends InstantSource> getClockFactory() {
    return find(Setting.CLOCK);
  }

  @Override
  public CollisionConfiguration<K, V> setTypes(Class<K> keyType, Class<V> valueType) {
    super.setTypes(keyType, valueType);
    return choose(Setting.KEY_TYPE).choose(Setting.VALUE_TYPE);
  }

  @Override
  public CollisionConfiguration<K, V> addCacheEntryListenerConfiguration(
      CacheEntryListenerConfiguration<K, V> listener) {
    super.addCacheEntryListenerConfiguration(listener);
    return this;
  }

  @Override
  public CollisionConfiguration<K, V> removeCacheEntryListenerConfiguration(
      CacheEntryListenerConfiguration<K, V> listener) {
    super.removeCacheEntryListenerConfiguration(listener);
    return this;
  }

  @Override
  public CollisionConfiguration<K, V> setCacheLoaderFactory(
      @Nullable Factory<? extends CacheLoader<K, V>> factory) {
    super.setCacheLoaderFactory(factory);
    return choose(Setting.LOADER);
  }

  @Override
  public CollisionConfiguration<K, V> setCacheWriterFactory(
      @Nullable Factory<? extends CacheWriter<? super K, ? super V>> factory) {
    super.setCacheWriterFactory(factory);
    return choose(Setting.WRITER);
  }

  @Override
  public CollisionConfiguration<K, V> setExpiryPolicyFactory(
      @Nullable Factory<? extends ExpiryPolicy> factory) {
    super.setExpiryPolicyFactory(factory);
    return choose(Setting.EXPIRY_POLICY);
  }

  @Override
  public CollisionConfiguration<K, V> setReadThrough(boolean enabled) {
    super.setReadThrough(enabled);
    return choose(Setting.READ_THROUGH);
  }

  @Override
  public CollisionConfiguration<K, V> setWriteThrough(boolean enabled) {
    super.setWriteThrough(enabled);
    return choose(Setting.WRITE_THROUGH);
  }

  @Override
  public CollisionConfiguration<K, V> setStoreByValue(boolean enabled) {
    super.setStoreByValue(enabled);
    return choose(Setting.STORE_BY_VALUE);
  }

  @Override
  public CollisionConfiguration<K, V> setStatisticsEnabled(boolean enabled) {
    super.setStatisticsEnabled(enabled);
    return choose(Setting.STATISTICS);
  }

  @Override
  public CollisionConfiguration<K, V> setManagementEnabled(boolean enabled) {
    super.setManagementEnabled(enabled);
    return choose(Setting.MANAGEMENT);
  }

  @Override
  public boolean equals(@Nullable Object object) {
    return super.equals(object)
        && values.equals(
            object instanceof CollisionConfiguration<?, ?> other ? other.values : Map.of());
  }

  /** Leaves Collision's settings out, because a plain configuration may call this one equal. */
  @Override
  public int hashCode() {
    return super.hashCode();
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ", "CollisionConfiguration[", "]");
    text.add("key-type=" + keyType.getName()).add("value-type=" + valueType.getName());
    text.add("store-by-value=" + isStoreByValue);
    text.add("read-through=" + isReadThrough).add("write-through=" + isWriteThrough);
    text.add("statistics=" + isStatisticsEnabled).add("management=" + isManagementEnabled);
    values.forEach(
        (setting, value) -> {
          if (setting != Setting.STORE_BY_VALUE) {
            text.add(setting + "=" + shown(setting, value));
          }
        });
    return text.toString();
  }

  private static Object shown(Setting setting, @Nullable Object value) {
    if (setting == Setting.REDIS_URI) {
      return "(hidden)";
    }
    return value == null ? "none" : value.equals(UNBOUNDED) ? "unbounded" : value;
  }

  boolean isSet(Setting setting) {
    return values.containsKey(setting) || chosen.contains(setting);
  }

  boolean differsFromDefault(Setting setting) {
    return !Objects.equals(find(setting), setting.defaultValue());
  }

  CollisionConfiguration<K, V> set(Setting setting, @Nullable Object value) {
    values.put(setting, value);
    return this;
  }

  void reportCapacity(long entries) {
    reportedCapacity = entries;
  }

  boolean isTemporary() {
    return getStorage() == Storage.FILE && this.<Boolean>get(Setting.TEMPORARY);
  }

  /** Runs the factories, and returns the settings that a cache opens from. */
  CacheSettings<K, V> toSettings(String name, ClassLoader loader) {
    CacheSettings<K, V> settings = resolve(name, loader, setting -> true);
    settings.warnOfUnusedSettings();
    return settings;
  }

  /** Returns the settings that locate a cache's stored data, or null if none outlives the cache. */
  @Nullable CacheSettings<K, V> storedData(String name, ClassLoader loader) {
    boolean outlivesCache =
        (getStorage() == Storage.FILE && getDirectory() != null)
            || (getStorage() == Storage.REDIS && getRedisUri() != null);
    return outlivesCache ? resolve(name, loader, setting -> !setting.isCallback()) : null;
  }

  /** The defaults of some limits depend on the others. */
  private CacheSettings<K, V> limits() {
    return resolve("", getClass().getClassLoader(), setting -> values.get(setting) instanceof Long);
  }

  private CacheSettings<K, V> resolve(String name, ClassLoader loader, Predicate<Setting> wanted) {
    Map<Setting, @Nullable Object> all = new EnumMap<>(values);
    all.put(Setting.KEY_TYPE, keyType);
    all.put(Setting.VALUE_TYPE, valueType);
    all.putIfAbsent(Setting.STORE_BY_VALUE, Copying.of(isStoreByValue, isStoreByValue));
    all.put(Setting.STATISTICS, isStatisticsEnabled);
    all.put(Setting.READ_THROUGH, isReadThrough);
    all.put(Setting.WRITE_THROUGH, isWriteThrough);
    all.put(Setting.LOADER, cacheLoaderFactory);
    all.put(Setting.WRITER, isWriteThrough ? cacheWriterFactory : null);
    all.put(Setting.EXPIRY_POLICY, expiryPolicyFactory);
    all.keySet().removeIf(wanted.negate());
    return CacheSettings.<K, V>defaults()
        .with(Setting.NAME, name)
        .with(Setting.CLASS_LOADER, loader)
        .withResolved(all);
  }

  private CollisionConfiguration<K, V> choose(Setting setting) {
    values.remove(setting);
    chosen.add(setting);
    return this;
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // The setters fix the types.
  private <T> @Nullable T find(Setting setting) {
    Object value = values.get(setting);
    return (T) (value == null ? setting.defaultValue() : value);
  }

  @SuppressWarnings("TypeParameterUnusedInFormals")
  private <T> T get(Setting setting) {
    return requireNonNull(this.<T>find(setting));
  }
}
