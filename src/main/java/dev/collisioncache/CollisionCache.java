package dev.collisioncache;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.budget.SizedCache;
import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.Reads;
import dev.collisioncache.engine.load.Loaders;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.spi.SizingAdvice;
import dev.collisioncache.spi.Statistics;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A thread-safe cache that evicts to stay within its limits. Build one with {@link #builder()}, or
 * unwrap a JCache cache to this class.
 *
 * <pre>{@code
 * CollisionCache<Long, User> users =
 *     CollisionCache.<Long, User>builder()
 *         .setCapacity(10_000)
 *         .setLoader(id -> database.findUser(id))
 *         .build();
 * User user = users.get(42L);
 * }</pre>
 *
 * <p>Keys and values are never null. What a loader throws arrives as a {@link
 * javax.cache.integration.CacheLoaderException}, and is not cached. A write or removal during a
 * load wins over that load. A write returns false if its value is too large or already expired.
 * After {@link #close}, every operation on entries throws {@link IllegalStateException}.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public final class CollisionCache<K, V> implements Iterable<Map.Entry<K, V>>, AutoCloseable {
  /** The capacity of a cache that has no limit on the number of its entries. */
  public static final long UNBOUNDED = Long.MAX_VALUE;

  final Engine<K, V> engine;
  private final Reads<K, V> reads;

  CollisionCache(Engine<K, V> engine) {
    this.engine = engine;
    reads = engine.reads();
  }

  /**
   * Starts to build a cache whose types are named once, here.
   *
   * @param <K> the type of keys
   * @param <V> the type of values
   * @return a builder
   */
  public static <K, V> CollisionBuilder<K, V> builder() {
    return new CollisionBuilder<>(Object.class);
  }

  /**
   * Starts to build a cache whose setters narrow the type of its keys.
   *
   * @param <V> the type of values
   * @param capacity the most entries that it holds, or {@link #UNBOUNDED}
   * @return a builder
   */
  public static <V> CollisionBuilder<Object, V> withCapacity(long capacity) {
    return CollisionCache.<Object, V>builder().setCapacity(capacity);
  }

  /**
   * Starts to build a cache that checks the type of its values, and serializes them by it.
   *
   * @param <V> the type of values
   * @param capacity the most entries that it holds, or {@link #UNBOUNDED}
   * @param valueType the class of values
   * @return a builder
   */
  public static <V> CollisionBuilder<Object, V> withCapacity(long capacity, Class<V> valueType) {
    return new CollisionBuilder<Object, V>(requireNonNull(valueType, "valueType"))
        .setCapacity(capacity);
  }

  /**
   * Reads a value without loading it.
   *
   * @param key the key
   * @return the value, or null if there is none
   */
  public @Nullable V getIfPresent(K key) {
    return reads.get(key, null);
  }

  /**
   * Reads a value. On a miss one thread runs the cache's loader, if any, and the others wait.
   *
   * @param key the key
   * @return the value, or null if there is none
   */
  public @Nullable V get(K key) {
    return reads.get(key);
  }

  /**
   * Like {@link #get(Object)}, with a loader for this call.
   *
   * @param key the key
   * @param loader gives the value, or null if there is none
   * @return the value, or null if there is none
   */
  public @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader) {
    return reads.get(key, Loaders.of(loader));
  }

  /**
   * Like {@link #get(Object)}, with a two-phase loader for this call.
   *
   * @param <R> the type of raw data
   * @param key the key
   * @param fetch gives the raw data, or null if there is none
   * @param decode gives the value, or null if there is none
   * @return the value, or null if there is none
   */
  public <R> @Nullable V get(
      K key,
      Function<? super K, ? extends @Nullable R> fetch,
      BiFunction<? super K, ? super R, ? extends @Nullable V> decode) {
    return reads.get(key, Loaders.<K, R, V>of(fetch, decode));
  }

  /**
   * Reads a value. On a miss every thread fetches, so that none waits for another's fetch, and only
   * the first to finish decodes.
   *
   * @param key the key
   * @return the value, or null if there is none
   */
  public @Nullable V getAggressive(K key) {
    return reads.getAggressive(key, reads.readThrough());
  }

  /**
   * Like {@link #getAggressive(Object)}, with a two-phase loader for this call.
   *
   * @param <R> the type of raw data
   * @param key the key
   * @param fetch gives the raw data, or null if there is none
   * @param decode gives the value, or null if there is none
   * @return the value, or null if there is none
   */
  public <R> @Nullable V getAggressive(
      K key,
      Function<? super K, ? extends @Nullable R> fetch,
      BiFunction<? super K, ? super R, ? extends @Nullable V> decode) {
    return reads.getAggressive(key, Loaders.<K, R, V>of(fetch, decode));
  }

  /**
   * Like {@link #get(Object)}, but loads on the cache's executor.
   *
   * @param key the key
   * @return a future of the value, or of null; cancelling it does not stop the load
   */
  public CompletableFuture<@Nullable V> getAsync(K key) {
    return reads.getAsync(key, reads.readThrough(), null);
  }

  /**
   * Like {@link #getAsync(Object)}, with a loader for this call.
   *
   * @param key the key
   * @param loader gives the value, or null if there is none
   * @return a future of the value, or of null; cancelling it does not stop the load
   */
  public CompletableFuture<@Nullable V> getAsync(
      K key, Function<? super K, ? extends @Nullable V> loader) {
    return reads.getAsync(key, Loaders.of(loader), null);
  }

  /**
   * Like {@link #getAsync(Object, Function)}, with a time to live for what it loads.
   *
   * @param key the key
   * @param loader gives the value, or null if there is none
   * @param timeToLive how long the entry lives, in place of the cache's expiry after write
   * @return a future of the value, or of null; cancelling it does not stop the load
   */
  public CompletableFuture<@Nullable V> getAsync(
      K key, Function<? super K, ? extends @Nullable V> loader, Duration timeToLive) {
    return reads.getAsync(key, Loaders.of(loader), given(timeToLive));
  }

  /**
   * Like {@link #getAsync(Object)}, with a loader for this call that returns a future. The loader
   * runs on the caller's thread unless the key is busy, and must not block.
   *
   * @param key the key
   * @param loader gives a future of the value, or of null if there is none
   * @return a future of the value, or of null; cancelling it does not stop the load
   */
  public CompletableFuture<@Nullable V> getFuture(
      K key, Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    return reads.getAsync(key, Loaders.<K, V>ofFutures(loader), null);
  }

  /**
   * Like {@link #getAll}, but loads in the background.
   *
   * @param keys the keys
   * @return a future of a new map of the keys that have a value
   */
  public CompletableFuture<Map<K, V>> getAllAsync(Iterable<? extends K> keys) {
    return reads.getAllAsync(keys);
  }

  /**
   * Loads a key again in the background, with a fetch that begins after this call. Readers keep the
   * old value until then, and after a failure. If the loader finds nothing, the entry is removed.
   *
   * @param key the key
   * @return a future of the new value, or of null
   * @throws IllegalStateException if the cache has no loader
   */
  public CompletableFuture<@Nullable V> refresh(K key) {
    return engine.asyncLoads().refresh(key);
  }

  /**
   * Reads several values, and loads the missing ones with one bulk fetch.
   *
   * @param keys the keys
   * @return a new map of the keys that have a value
   */
  public Map<K, V> getAll(Iterable<? extends K> keys) {
    return reads.getAll(keys, reads.readThrough());
  }

  /**
   * Reads several values without loading any.
   *
   * @param keys the keys
   * @return a new map of the keys that have a value
   */
  public Map<K, V> getAllPresent(Iterable<? extends K> keys) {
    return reads.getAll(keys, null);
  }

  /**
   * Looks for a key, which does not count as a read.
   *
   * @param key the key
   * @return whether it has a value
   */
  public boolean containsKey(K key) {
    return reads.containsKey(key);
  }

  /**
   * Stores a value.
   *
   * @param key the key
   * @param value the value
   * @return whether the value was stored
   */
  public boolean put(K key, V value) {
    return engine.writes().put(key, value, null);
  }

  /**
   * Stores a value with a deadline of its own.
   *
   * @param key the key
   * @param value the value
   * @param timeToLive how long the entry lives, in place of the cache's expiry after write
   * @return whether the value was stored
   */
  public boolean put(K key, V value, Duration timeToLive) {
    return engine.writes().put(key, value, given(timeToLive));
  }

  /**
   * Stores several values.
   *
   * @param entries the keys and their values
   */
  public void putAll(Map<? extends K, ? extends V> entries) {
    engine.bulkWrites().putAll(entries);
  }

  /**
   * Stores a value if the key has none.
   *
   * @param key the key
   * @param value the value
   * @return whether the value was stored
   */
  public boolean putIfAbsent(K key, V value) {
    return engine.writes().putIfAbsent(key, value, null).applied();
  }

  /**
   * Stores a value with a deadline of its own if the key has none.
   *
   * @param key the key
   * @param value the value
   * @param timeToLive how long the entry lives, in place of the cache's expiry after write
   * @return whether the value was stored
   */
  public boolean putIfAbsent(K key, V value, Duration timeToLive) {
    return engine.writes().putIfAbsent(key, value, given(timeToLive)).applied();
  }

  /**
   * Stores a value if the key has one.
   *
   * @param key the key
   * @param value the value
   * @return whether the value was stored
   */
  public boolean replace(K key, V value) {
    return engine.writes().replace(key, value).applied();
  }

  /**
   * Stores a value if the key has the expected one.
   *
   * @param key the key
   * @param expected what the key must hold; arrays match by content
   * @param value the value
   * @return whether the value was stored
   */
  public boolean replace(K key, V expected, V value) {
    return engine.writes().replace(key, expected, value).applied();
  }

  /**
   * Stores a value if the key has the expected one, or none.
   *
   * @param key the key
   * @param expected what the key must hold; arrays match by content
   * @param value the value
   * @return whether the value was stored
   */
  public boolean putOrReplace(K key, V expected, V value) {
    return engine.writes().putOrReplace(key, expected, value, null).applied();
  }

  /**
   * Like {@link #putOrReplace(Object, Object, Object)}, with a deadline for the entry.
   *
   * @param key the key
   * @param expected what the key must hold; arrays match by content
   * @param value the value
   * @param timeToLive how long the entry lives, in place of the cache's expiry after write
   * @return whether the value was stored
   */
  public boolean putOrReplace(K key, V expected, V value, Duration timeToLive) {
    return engine.writes().putOrReplace(key, expected, value, given(timeToLive)).applied();
  }

  /**
   * Removes an entry.
   *
   * @param key the key
   * @return whether it had a value
   */
  public boolean remove(K key) {
    return engine.writes().remove(key);
  }

  /**
   * Removes an entry if it has the expected value.
   *
   * @param key the key
   * @param expected what the key must hold; arrays match by content
   * @return whether it was removed
   */
  public boolean remove(K key, V expected) {
    return engine.writes().remove(key, expected).applied();
  }

  /**
   * Removes several entries.
   *
   * @param keys the keys
   */
  public void removeAll(Iterable<? extends K> keys) {
    engine.bulkWrites().removeAll(keys);
  }

  /** Removes every entry as {@link #remove(Object)} would, so writer and listeners hear of it. */
  public void removeAll() {
    engine.bulkWrites().removeAll();
  }

  /**
   * Tells how long an entry has left, which does not count as a read.
   *
   * @param key the key
   * @return empty if the key has no value; the duration of {@link
   *     java.time.temporal.ChronoUnit#FOREVER} if the entry does not expire
   */
  public Optional<Duration> timeToLive(K key) {
    return Optional.ofNullable(reads.timeToLive(key));
  }

  /**
   * Gives an entry another time to live, from now. No writer or listener hears of it.
   *
   * @param key the key
   * @param timeToLive how long the entry lives, in place of the cache's expiry after write
   * @return false if the key has no value
   */
  public boolean setTimeToLive(K key, Duration timeToLive) {
    return engine.writes().setTimeToLive(key, given(timeToLive));
  }

  /** Removes every entry, and tells no writer or listener. */
  public void clear() {
    engine.bulkWrites().clear();
  }

  /**
   * Iterates over the entries, which does not count as reading them. An entry that stays put is
   * returned exactly once.
   *
   * @return an iterator that supports removal and needs no closing
   * @throws UnsupportedOperationException if the cache stores no keys
   */
  @Override
  public Iterator<Map.Entry<K, V>> iterator() {
    return engine.contents().entries(Map::entry);
  }

  /**
   * Views the cache as a map whose reads never load. Its {@code compute} and {@code merge} methods
   * are atomic and call their function at most once. If the cache stores no keys, only {@code
   * values()} can be iterated.
   *
   * @return the view
   */
  public ConcurrentMap<K, V> asMap() {
    return new MapView<>(engine);
  }

  /**
   * Finds the most used keys, by looking at every entry.
   *
   * @param limit the most keys to return
   * @return the keys, hottest first
   * @throws UnsupportedOperationException if the cache stores no keys
   */
  public List<K> hottestKeys(int limit) {
    return engine.contents().hottestKeys(limit);
  }

  /**
   * Counts the entries. A packed cache looks at every bucket for this, and Redis at every key.
   *
   * @return the number of live entries
   */
  public long size() {
    return engine.size();
  }

  /**
   * Gives the limit on the number of entries.
   *
   * @return the capacity, or {@link #UNBOUNDED}
   */
  public long capacity() {
    return engine.capacity();
  }

  /**
   * Changes the capacity, and evicts down to it before it returns.
   *
   * @param capacity the most entries that it holds, or {@link #UNBOUNDED}
   */
  public void setCapacity(long capacity) {
    engine.setCapacity(capacity);
  }

  /**
   * Gives the limit on the sum of the weights.
   *
   * @return the limit, or {@link #UNBOUNDED} if the cache has no weigher
   */
  public long maxWeight() {
    return engine.maxWeight();
  }

  /**
   * Changes the limit on the sum of the weights, and evicts down to it before it returns.
   *
   * @param maxWeight the limit
   * @throws IllegalArgumentException if it is negative or {@link #UNBOUNDED}, or the cache has no
   *     weigher
   */
  public void setMaxWeight(long maxWeight) {
    engine.setMaxWeight(maxWeight);
  }

  /**
   * Takes a snapshot of the counts. They stay 0 unless statistics are enabled.
   *
   * @return the counts since the last reset
   */
  public Statistics statistics() {
    return engine.stats().snapshot();
  }

  /** Sets the statistics back to 0. */
  public void resetStatistics() {
    engine.stats().reset();
  }

  /**
   * Estimates the hit ratio that the cache would have at other sizes.
   *
   * @return the advice as it stands now
   * @throws UnsupportedOperationException unless the cache is in a heap budget or has {@code
   *     sizing-advice} on
   */
  public SizingAdvice sizingAdvice() {
    SizedCache sized = SizedCache.of(engine);
    if (sized == null) {
      throw new UnsupportedOperationException("This needs sizing-advice=true, or a heap budget");
    }
    return sized.advice();
  }

  /**
   * Looks at every bucket.
   *
   * @return how full the table and the memory are
   */
  public Occupancy occupancy() {
    return engine.occupancy();
  }

  /**
   * Reaches the bytes of an off-heap or file cache.
   *
   * @return the view
   * @throws UnsupportedOperationException for any other storage
   */
  public ByteView<K> bytes() {
    return new ByteView<>(engine.contents());
  }

  /**
   * Writes entries to a channel and reads them back, for a warm start.
   *
   * @return the view
   */
  public Snapshots<K> snapshots() {
    return new Snapshots<>(engine);
  }

  /**
   * Finishes the writes behind, releases the cache's memory and threads, and closes its loader,
   * writer and listeners if they are {@link AutoCloseable}. Files and Redis keep their entries. A
   * second call does nothing.
   */
  @Override
  public void close() {
    engine.close(false);
  }

  /** Closes an open cache and deletes what it has stored in files or Redis. */
  public void destroy() {
    engine.checkOpen();
    engine.close(true);
  }

  private static Duration given(Duration timeToLive) {
    return requireNonNull(timeToLive, "timeToLive");
  }
}
