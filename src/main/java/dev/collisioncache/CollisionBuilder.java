package dev.collisioncache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.budget.Budget;
import dev.collisioncache.budget.SizedCache;
import dev.collisioncache.config.CacheSettings;
import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Setting;
import dev.collisioncache.engine.load.Loaders;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.spi.RedisFailureMode;
import dev.collisioncache.spi.RemovalListener;
import dev.collisioncache.spi.Serializer;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.TableLayout;
import java.io.ObjectInputFilter;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.ToIntBiFunction;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * Builds a {@link CollisionCache}. A setter changes and returns this builder, and may narrow its
 * key type. A value or combination that cannot work is an {@link IllegalArgumentException} from the
 * {@code build} methods.
 *
 * <pre>{@code
 * CollisionCache<Long, User> users =
 *     CollisionCache.<Long, User>builder()
 *         .setCapacity(10_000)
 *         .setExpireAfterWrite(Duration.ofMinutes(10))
 *         .build();
 * }</pre>
 *
 * @param <K> the type of keys, as far as it is known
 * @param <V> the type of values
 */
public final class CollisionBuilder<K, V> {
  private static final double DEFAULT_SPARSE_FACTOR = 3;

  private CacheSettings<K, V> settings = CacheSettings.defaults();

  /** Null unless set, because the default depends on {@link #setIsValForKey}. */
  private @Nullable Boolean storeKeys;

  private boolean strictCapacity;
  private @Nullable Budget budget;

  CollisionBuilder(Class<?> valueType) {
    set(Setting.VALUE_TYPE, valueType);
  }

  /**
   * Limits the number of entries. Without any limit a cache holds 1,048,576, and warns when it
   * first evicts.
   *
   * @param capacity the most entries that it holds, or {@link CollisionCache#UNBOUNDED}
   * @return this builder
   */
  public CollisionBuilder<K, V> setCapacity(long capacity) {
    return set(Setting.CAPACITY, capacity);
  }

  /**
   * Sets a two-phase loader. Raw data is decoded at most once, and not at all when another value
   * for the key has arrived during the fetch.
   *
   * @param <K1> the type of keys
   * @param <R> the type of raw data
   * @param fetch gives the raw data, or null if there is none
   * @param decode gives the value, or null if there is none
   * @return this builder
   */
  public <K1 extends K, R> CollisionBuilder<K1, V> setLoader(
      Function<? super K1, ? extends @Nullable R> fetch,
      BiFunction<? super K1, ? super R, ? extends @Nullable V> decode) {
    return setLoader(Loaders.<K1, R, V>of(fetch, decode));
  }

  /**
   * Sets a loader with one phase.
   *
   * @param <K1> the type of keys
   * @param loader gives the value, or null if there is none
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setLoader(
      Function<? super K1, ? extends @Nullable V> loader) {
    return setLoader(Loaders.<K1, V>of(loader));
  }

  /**
   * Sets a loader that can fetch in bulk, such as a {@link dev.collisioncache.spi.TwoPhaseLoader}.
   *
   * @param <K1> the type of keys
   * @param loader the loader
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setLoader(CacheLoader<K1, V> loader) {
    return this.<K1>narrow().set(Setting.LOADER, loader);
  }

  /**
   * Sets a loader that returns futures, so that no thread waits for it in {@link
   * CollisionCache#getAsync} or a refresh. It must not block.
   *
   * @param <K1> the type of keys
   * @param loader gives a future of the value, or of null if there is none
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setAsyncLoader(
      Function<? super K1, ? extends CompletionStage<? extends @Nullable V>> loader) {
    return setLoader(Loaders.<K1, V>ofFutures(loader));
  }

  /**
   * Writes each put and removal through, before the cache changes.
   *
   * @param <K1> the type of keys
   * @param writer the writer
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setWriter(CacheWriter<K1, V> writer) {
    return this.<K1>narrow().set(Setting.WRITER, writer);
  }

  /**
   * Calls the writer in the background, in batches. Of several waiting changes to one key, only the
   * last is written. Closing the cache writes what still waits.
   *
   * @param delay the longest time that a change waits
   * @return this builder
   */
  public CollisionBuilder<K, V> setWriteBehind(Duration delay) {
    return set(Setting.WRITE_BEHIND, delay);
  }

  /**
   * Sets the most changes that write-behind gives the writer in one call.
   *
   * @param changes 100 by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setWriteBehindBatchSize(int changes) {
    return set(Setting.WRITE_BEHIND_BATCH_SIZE, changes);
  }

  /**
   * Sets the most changes that may wait for write-behind. Further writes wait for room.
   *
   * @param changes 10,000 by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setWriteBehindQueueSize(int changes) {
    return set(Setting.WRITE_BEHIND_QUEUE_SIZE, changes);
  }

  /**
   * Stores no keys, and recognises an entry by its value instead. Such a cache cannot list its keys
   * or entries, and refuses a value that is not for its key.
   *
   * @param <K1> the type of keys
   * @param isValForKey tests whether a value belongs to a key
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setIsValForKey(
      BiPredicate<? super K1, ? super V> isValForKey) {
    return this.<K1>narrow().set(Setting.IS_VAL_FOR_KEY, isValForKey);
  }

  /**
   * Chooses whether to store keys. Without them or {@link #setIsValForKey}, a value must equal its
   * key, by the hasher if there is one.
   *
   * @param storeKeys true by default, unless there is a test for values
   * @return this builder
   */
  public CollisionBuilder<K, V> setStoreKeys(boolean storeKeys) {
    this.storeKeys = storeKeys;
    return this;
  }

  /**
   * Chooses whether a sparse cache never exceeds its capacity. If not, an entry whose bucket is
   * empty is let in without an eviction, and later writes work the excess off.
   *
   * @param strictCapacity false by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setStrictCapacity(boolean strictCapacity) {
    this.strictCapacity = strictCapacity;
    return this;
  }

  /**
   * Chooses whether the table starts small and grows, or is allocated whole.
   *
   * @param lazyInitBuckets true by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setLazyInitBuckets(boolean lazyInitBuckets) {
    return set(Setting.LAZY_INIT_BUCKETS, lazyInitBuckets);
  }

  /**
   * Sets the number of slots in a bucket.
   *
   * @param bucketSize 2, 4, 8 or the default 16
   * @return this builder
   */
  public CollisionBuilder<K, V> setBucketSize(int bucketSize) {
    return set(Setting.BUCKET_SIZE, bucketSize);
  }

  /**
   * Tunes the entries' 8-bit counters. A higher count makes them logarithmic.
   *
   * @param maxCount about how many hits fill a counter; 255 by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setMaxCount(int maxCount) {
    return set(Setting.MAX_COUNT, maxCount);
  }

  /**
   * Replaces the keys' own {@code hashCode} and {@code equals}.
   *
   * @param <K1> the type of keys
   * @param hasher such as {@link Hasher#byteArrays}
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setHasher(Hasher<? super K1> hasher) {
    return this.<K1>narrow().set(Setting.HASHER, hasher);
  }

  /**
   * Checks the type of keys, and serializes them by it.
   *
   * @param <K1> the type of keys
   * @param keyType the class of keys
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setKeyType(Class<K1> keyType) {
    return this.<K1>narrow().set(Setting.KEY_TYPE, keyType);
  }

  /**
   * Chooses whether a heap cache copies keys and values on every way in and out.
   *
   * @param storeByValue false by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setStoreByValue(boolean storeByValue) {
    return set(Setting.STORE_BY_VALUE, Copying.of(storeByValue, storeByValue));
  }

  /**
   * Expires an entry some time after it was last written.
   *
   * @param duration the time to live
   * @return this builder
   */
  public CollisionBuilder<K, V> setExpireAfterWrite(Duration duration) {
    return set(Setting.EXPIRE_AFTER_WRITE, duration);
  }

  /**
   * Expires an entry some time after it was last read or written, if nothing else has by then.
   *
   * @param duration the time to idle
   * @return this builder
   */
  public CollisionBuilder<K, V> setExpireAfterAccess(Duration duration) {
    return set(Setting.EXPIRE_AFTER_ACCESS, duration);
  }

  /**
   * Works out each entry's time to live when it is written.
   *
   * @param <K1> the type of keys
   * @param expireAfter gives the time, or null for the cache's expiry after write
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setExpireAfter(
      BiFunction<? super K1, ? super V, @Nullable Duration> expireAfter) {
    return this.<K1>narrow().set(Setting.EXPIRE_AFTER, expireAfter);
  }

  /**
   * Reloads an old entry in the background when it is read. Readers keep the old value until then,
   * and after a failed reload.
   *
   * @param duration the age from which a read starts a reload
   * @return this builder
   */
  public CollisionBuilder<K, V> setRefreshAfterWrite(Duration duration) {
    return set(Setting.REFRESH_AFTER_WRITE, duration);
  }

  /**
   * Weighs each entry when it is written. It needs {@link #setMaxWeight}.
   *
   * @param <K1> the type of keys
   * @param weigher gives a weight of 0 or more
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setWeigher(
      ToIntBiFunction<? super K1, ? super V> weigher) {
    return this.<K1>narrow().set(Setting.WEIGHER, weigher);
  }

  /**
   * Limits the sum of the weights, beside the capacity.
   *
   * @param maxWeight the limit
   * @return this builder
   */
  public CollisionBuilder<K, V> setMaxWeight(long maxWeight) {
    return set(Setting.MAX_WEIGHT, maxWeight);
  }

  /**
   * Hears of the entries that the cache drops by itself.
   *
   * @param <K1> the type of keys
   * @param listener the listener
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setEvictionListener(
      EvictionListener<? super K1, ? super V> listener) {
    return this.<K1>narrow().set(Setting.EVICTION_LISTENER, listener);
  }

  /**
   * Hears of each value that is removed, replaced, evicted or expired.
   *
   * @param <K1> the type of keys
   * @param listener the listener
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setRemovalListener(
      RemovalListener<? super K1, ? super V> listener) {
    return this.<K1>narrow().set(Setting.REMOVAL_LISTENER, listener);
  }

  /**
   * Chooses whether to count hits, misses and the rest.
   *
   * @param enabled false by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setStatisticsEnabled(boolean enabled) {
    return set(Setting.STATISTICS, enabled);
  }

  /**
   * Runs asynchronous loads and refreshes somewhere other than on the cache's own threads.
   *
   * @param executor the executor, which the cache never shuts down
   * @return this builder
   */
  public CollisionBuilder<K, V> setExecutor(Executor executor) {
    return set(Setting.EXECUTOR, executor);
  }

  /**
   * Replaces the clock, for tests.
   *
   * @param clock the clock
   * @return this builder
   */
  public CollisionBuilder<K, V> setClock(InstantSource clock) {
    return set(Setting.CLOCK, clock);
  }

  /**
   * Names the cache in messages, in its directory and in Redis.
   *
   * @param name any string; {@code "default"} by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setName(String name) {
    return set(Setting.NAME, name);
  }

  /**
   * Sets where the classes of copied and deserialized objects come from.
   *
   * @param classLoader by default the context class loader of the thread that builds
   * @return this builder
   */
  public CollisionBuilder<K, V> setClassLoader(ClassLoader classLoader) {
    return set(Setting.CLASS_LOADER, classLoader);
  }

  /**
   * Chooses where the entries live.
   *
   * @param storage the heap by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setStorage(Storage storage) {
    return set(Setting.STORAGE, storage);
  }

  /**
   * Limits the memory of the cache. On the heap and in the near cache of Redis, sizes are
   * estimated. Without a limit, an off-heap cache takes at most half of the JVM's direct memory,
   * and only its capacity limits a file cache.
   *
   * @param maxBytes the limit
   * @return this builder
   */
  public CollisionBuilder<K, V> setMaxBytes(long maxBytes) {
    return set(Setting.MAX_BYTES, maxBytes);
  }

  /**
   * Limits the size of a serialized key and value together.
   *
   * @param maxEntryBytes the limit
   * @return this builder
   */
  public CollisionBuilder<K, V> setMaxEntryBytes(long maxEntryBytes) {
    return set(Setting.MAX_ENTRY_BYTES, maxEntryBytes);
  }

  /**
   * Puts a heap tier above an off-heap or file cache. The tier holds the most used entries as
   * objects, and copies them only if the cache stores by value.
   *
   * @param entries the most entries in the tier; by default 0, for no tier
   * @return this builder
   */
  public CollisionBuilder<K, V> setHeapEntries(long entries) {
    return set(Setting.HEAP_ENTRIES, entries);
  }

  /**
   * Puts a heap tier above an off-heap or file cache, as {@link #setHeapEntries} does, and limits
   * it by the estimated size of its entries.
   *
   * @param bytes the limit
   * @return this builder
   */
  public CollisionBuilder<K, V> setHeapBytes(long bytes) {
    return set(Setting.HEAP_BYTES, bytes);
  }

  /**
   * Lets a heap cache, a heap tier or a near cache of Redis share memory with other caches. A
   * capacity stays an upper limit, and without one the budget alone limits what is on the heap. A
   * heap cache whose only limit is the capacity {@link CollisionCache#UNBOUNDED} is counted, but
   * never evicted from.
   *
   * @param heapBudget the budget
   * @return this builder
   */
  public CollisionBuilder<K, V> setHeapBudget(HeapBudget heapBudget) {
    budget = requireNonNull(heapBudget, "heapBudget").budget;
    return this;
  }

  /**
   * Chooses whether the cache estimates its hit ratio at other sizes. A cache in a heap budget
   * always does.
   *
   * @param enabled false by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setSizingAdvice(boolean enabled) {
    return set(Setting.SIZING_ADVICE, enabled);
  }

  /**
   * Sets where a file cache keeps its files.
   *
   * @param directory a directory, which caches of different names may share
   * @return this builder
   */
  public CollisionBuilder<K, V> setDirectory(Path directory) {
    return set(Setting.DIRECTORY, directory);
  }

  /**
   * Replaces the built-in serializers for keys.
   *
   * @param <K1> the type of keys
   * @param serializer the serializer
   * @return this builder
   */
  public <K1 extends K> CollisionBuilder<K1, V> setKeySerializer(Serializer<K1> serializer) {
    return this.<K1>narrow().set(Setting.KEY_SERIALIZER, serializer);
  }

  /**
   * Replaces the built-in serializers for values.
   *
   * @param serializer the serializer
   * @return this builder
   */
  public CollisionBuilder<K, V> setValueSerializer(Serializer<V> serializer) {
    return set(Setting.VALUE_SERIALIZER, serializer);
  }

  /**
   * Chooses whether serialized values are compressed, which needs {@code at.yawk.lz4:lz4-java}.
   *
   * @param compression false by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setCompression(boolean compression) {
    return set(Setting.COMPRESSION, compression);
  }

  /**
   * Chooses whether an off-heap or file cache compresses its serialized keys, which needs {@code
   * at.yawk.lz4:lz4-java}.
   *
   * @param compression false by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setKeyCompression(boolean compression) {
    return set(Setting.KEY_COMPRESSION, compression);
  }

  /**
   * Judges what Java serialization reads, within the built-in limits of depth and size.
   *
   * @param filter the filter
   * @return this builder
   */
  public CollisionBuilder<K, V> setSerialFilter(ObjectInputFilter filter) {
    return set(Setting.SERIAL_FILTER, filter);
  }

  /**
   * Sets the server of a Redis cache, which needs {@code io.lettuce:lettuce-core}.
   *
   * @param uri such as {@code redis://localhost:6379}
   * @return this builder
   */
  public CollisionBuilder<K, V> setRedisUri(String uri) {
    return set(Setting.REDIS_URI, uri);
  }

  /**
   * Limits how long an operation waits for Redis.
   *
   * @param timeout 5 seconds by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setRedisTimeout(Duration timeout) {
    return set(Setting.REDIS_TIMEOUT, timeout);
  }

  /**
   * Limits how long a node that has died or stalled can hold a key.
   *
   * @param lease 10 seconds by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setRedisLease(Duration lease) {
    return set(Setting.REDIS_LEASE, lease);
  }

  /**
   * Starts the names of the keys and channels in Redis with a prefix, so that applications can
   * share a server.
   *
   * @param prefix any text without braces; empty by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setRedisPrefix(String prefix) {
    return set(Setting.REDIS_PREFIX, prefix);
  }

  /**
   * Chooses what the cache does while it cannot reach Redis.
   *
   * @param mode {@code THROW} by default
   * @return this builder
   */
  public CollisionBuilder<K, V> setRedisOnFailure(RedisFailureMode mode) {
    return set(Setting.REDIS_ON_FAILURE, mode);
  }

  /**
   * Builds the kind of cache that JCache uses: it holds exactly its capacity, in the least memory.
   * Every storage but the heap needs this method.
   *
   * @param <K1> the type of keys
   * @return the cache
   */
  public <K1 extends K> CollisionCache<K1, V> build() {
    return this.<K1>narrow().open(TableLayout.FITTED, 1);
  }

  /**
   * Builds a cache whose slots are the capacity rounded up to a power of two. It counts no entries:
   * a full bucket evicts.
   *
   * @param <K1> the type of keys
   * @return the cache
   */
  public <K1 extends K> CollisionCache<K1, V> buildPacked() {
    return this.<K1>narrow().open(TableLayout.PACKED, 1);
  }

  /**
   * Builds a sparse cache with the factor 3.
   *
   * @param <K1> the type of keys
   * @return the cache
   */
  public <K1 extends K> CollisionCache<K1, V> buildSparse() {
    return buildSparse(DEFAULT_SPARSE_FACTOR);
  }

  /**
   * Builds a cache that counts its entries, and whose slots are a multiple of the capacity, rounded
   * up to a power of two.
   *
   * @param <K1> the type of keys
   * @param sparseFactor the multiple, 1 or more
   * @return the cache
   */
  public <K1 extends K> CollisionCache<K1, V> buildSparse(double sparseFactor) {
    return this.<K1>narrow().open(TableLayout.SPARSE, sparseFactor);
  }

  private CollisionCache<K, V> open(TableLayout layout, double sparseFactor) {
    CacheSettings<K, V> chosen =
        settings
            .with(Setting.LAYOUT, layout)
            .with(Setting.SPARSE_FACTOR, sparseFactor)
            .with(Setting.READ_THROUGH, settings.isSet(Setting.LOADER))
            .with(Setting.IS_VAL_FOR_KEY, isValForKey())
            .with(Setting.STRICT_CAPACITY, isStrict(layout));
    if (!chosen.isSet(Setting.CLASS_LOADER)) {
      chosen = chosen.with(Setting.CLASS_LOADER, Thread.currentThread().getContextClassLoader());
    }
    // The engine closes the callbacks when it refuses the settings, and this builder may be reused.
    chosen.validate();
    if (budget != null && (layout == TableLayout.PACKED || !SizedCache.usesHeap(chosen))) {
      throw new IllegalArgumentException(
          layout == TableLayout.PACKED
              ? "setHeapBudget cannot go with buildPacked, which counts nothing"
              : "setHeapBudget has nothing to limit in an off-heap or file cache without heap-entries");
    }
    chosen.warnOfUnusedSettings();
    return new CollisionCache<>(SizedCache.open(chosen, budget, () -> {}));
  }

  /** Returns null if the cache stores keys. */
  private @Nullable BiPredicate<? super K, ? super V> isValForKey() {
    BiPredicate<? super K, ? super V> given = settings.find(Setting.IS_VAL_FOR_KEY);
    if (given != null && Boolean.TRUE.equals(storeKeys)) {
      throw new IllegalArgumentException(
          "setStoreKeys(true) cannot go with setIsValForKey, which stands in for stored keys");
    }
    if (given != null || !Boolean.FALSE.equals(storeKeys)) {
      return given;
    }
    Hasher<Object> hasher = settings.find(Setting.HASHER);
    return hasher == null
        ? (key, value) -> value.equals(key)
        : (key, value) -> isSameKey(hasher, key, value);
  }

  /** Only the hasher knows the type of keys, and its own cast checks the value against it. */
  private static boolean isSameKey(Hasher<Object> hasher, Object key, Object value) {
    try {
      return hasher.equal(key, value);
    } catch (ClassCastException notAKey) {
      return false;
    }
  }

  private boolean isStrict(TableLayout layout) {
    if (strictCapacity && layout == TableLayout.PACKED) {
      throw new IllegalArgumentException(
          "setStrictCapacity(true) cannot go with buildPacked, which counts no entries");
    }
    return strictCapacity || layout != TableLayout.SPARSE;
  }

  CollisionBuilder<K, V> set(Setting setting, Object value) {
    settings = settings.with(setting, requireNonNull(value, () -> setting + " cannot be null"));
    return this;
  }

  @SuppressWarnings("unchecked") // Whatever takes a K takes a K1.
  private <K1 extends K> CollisionBuilder<K1, V> narrow() {
    return (CollisionBuilder<K1, V>) this;
  }
}
