package dev.collisioncache.config;

import static dev.collisioncache.config.CacheSettings.UNBOUNDED;
import static dev.collisioncache.config.ValueType.BYTES;
import static dev.collisioncache.config.ValueType.CODE_ONLY;
import static dev.collisioncache.config.ValueType.COPYING;
import static dev.collisioncache.config.ValueType.DURATION_OR_NEVER;
import static dev.collisioncache.config.ValueType.FILTER_PATTERN;
import static dev.collisioncache.config.ValueType.FLAG;
import static dev.collisioncache.config.ValueType.LIMIT;
import static dev.collisioncache.config.ValueType.LIMIT_OR_NONE;
import static dev.collisioncache.config.ValueType.LISTENER_LIST;
import static dev.collisioncache.config.ValueType.PATH;
import static dev.collisioncache.config.ValueType.SIZE;
import static dev.collisioncache.config.ValueType.TIMEOUT;
import static dev.collisioncache.config.ValueType.TYPE;
import static dev.collisioncache.config.ValueType.borrowed;
import static dev.collisioncache.config.ValueType.owned;
import static dev.collisioncache.config.ValueType.text;
import static dev.collisioncache.spi.Storage.FILE;
import static dev.collisioncache.spi.Storage.HEAP;
import static dev.collisioncache.spi.Storage.OFF_HEAP;
import static dev.collisioncache.spi.Storage.REDIS;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.config.ValueType.Ownership;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.EvictionListener;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.spi.RedisFailureMode;
import dev.collisioncache.spi.RemovalListener;
import dev.collisioncache.spi.Serializer;
import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.TableLayout;
import java.time.Duration;
import java.time.InstantSource;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.ToIntBiFunction;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * Every setting of a cache: its type of value, its default, and the storages that it applies to. A
 * setting that lists no storage applies to all. Users write the constant's name in lower case, with
 * dashes.
 *
 * <p>This class and its constants are part of {@code CollisionConfiguration}'s serialized form, so
 * none may be renamed or removed.
 */
@SuppressWarnings("ImmutableEnumChecker") // The types and the defaults are immutable.
public enum Setting {
  CAPACITY(LIMIT, 1L << 20),
  EXPIRE_AFTER_WRITE(DURATION_OR_NEVER, null),
  EXPIRE_AFTER_ACCESS(DURATION_OR_NEVER, null),
  EXPIRE_AFTER(borrowed(BiFunction.class), null),
  REFRESH_AFTER_WRITE(DURATION_OR_NEVER, null),
  STORE_BY_VALUE(COPYING, Copying.NOTHING),
  STATISTICS(FLAG, false),
  MANAGEMENT(FLAG, false),
  STORAGE(text(Parsers::storage), HEAP),
  MAX_BYTES(BYTES, UNBOUNDED),
  HEAP_ENTRIES(LIMIT_OR_NONE, 0L, OFF_HEAP, FILE),
  HEAP_BYTES(BYTES, UNBOUNDED, OFF_HEAP, FILE),
  SIZING_ADVICE(FLAG, false),
  MAX_ENTRY_BYTES(BYTES, UNBOUNDED, OFF_HEAP, FILE, REDIS),
  DIRECTORY(PATH, null, FILE),

  /** May hold a password: never log or show it. */
  REDIS_URI(text(Parsers::redisUri), null, REDIS),
  REDIS_TIMEOUT(TIMEOUT, Duration.ofSeconds(5), REDIS),
  REDIS_LEASE(TIMEOUT, Duration.ofSeconds(10), REDIS),
  REDIS_PREFIX(
      text(Parsers::redisPrefix).requiring(String.class, Parsers::isRedisPrefix, "not hold { or }"),
      "",
      REDIS),
  REDIS_ON_FAILURE(text(Parsers::failureMode), RedisFailureMode.THROW, REDIS),
  KEY_TYPE(TYPE, Object.class),
  VALUE_TYPE(TYPE, Object.class),
  LOADER(owned(CacheLoader.class), null),

  /** In a {@link CacheSettings}, it is set only if the cache writes through. */
  WRITER(owned(CacheWriter.class), null),
  READ_THROUGH(FLAG, false),
  WRITE_THROUGH(FLAG, false),
  WRITE_BEHIND(DURATION_OR_NEVER, null),
  WRITE_BEHIND_BATCH_SIZE(SIZE, 100),
  WRITE_BEHIND_QUEUE_SIZE(SIZE, 10_000),
  EXPIRY_POLICY(owned(ExpiryPolicy.class), null),
  LISTENERS(LISTENER_LIST, null),
  KEY_SERIALIZER(borrowed(Serializer.class), null),
  VALUE_SERIALIZER(borrowed(Serializer.class), null),
  COMPRESSION(FLAG, false),
  KEY_COMPRESSION(FLAG, false, OFF_HEAP, FILE),
  SERIAL_FILTER(FILTER_PATTERN, null),
  HASHER(borrowed(Hasher.class), null),
  WEIGHER(borrowed(ToIntBiFunction.class), null, HEAP),
  MAX_WEIGHT(LIMIT, UNBOUNDED, HEAP),
  EVICTION_LISTENER(owned(EvictionListener.class), null),
  REMOVAL_LISTENER(owned(RemovalListener.class), null),
  EXECUTOR(borrowed(Executor.class), null),
  CLOCK(borrowed(InstantSource.class), null),

  /** Whether keys under a cache's exact name declare that cache. It has no setter. */
  DECLARE(FLAG, true),

  /** Whether a write checks the key and value types. Caffeine does not. */
  CHECK_TYPES(CODE_ONLY, true),

  /** Whether what cannot be serialized is left out of the cache, as in Ehcache, or is an error. */
  SKIP_UNSERIALIZABLE(CODE_ONLY, false),

  /** Whether the files are deleted on opening and closing, as for Ehcache's disk tier. */
  TEMPORARY(CODE_ONLY, false),
  NAME(CODE_ONLY, "default"),
  CLASS_LOADER(CODE_ONLY, Setting.class.getClassLoader()),

  /** The seed of the hash function. It is random unless a test sets it. */
  SEED(CODE_ONLY, null),

  // The shape of a heap table, which only the builder can change.
  LAYOUT(CODE_ONLY, TableLayout.FITTED, HEAP),
  SPARSE_FACTOR(CODE_ONLY, 1.0),
  STRICT_CAPACITY(CODE_ONLY, true),
  LAZY_INIT_BUCKETS(CODE_ONLY, true, HEAP),
  BUCKET_SIZE(
      CODE_ONLY.requiring(Integer.class, List.of(2, 4, 8, 16)::contains, "be 2, 4, 8 or 16"),
      Buckets.MAX_BUCKET_SIZE,
      HEAP),
  MAX_COUNT(CODE_ONLY.atLeast(1), EvictionPolicy.EXACT_COUNT),

  /** A {@code BiPredicate} of key and value. It is set if the cache stores no keys. */
  IS_VAL_FOR_KEY(CODE_ONLY, null, HEAP);

  private final ValueType type;
  private final @Nullable Object defaultValue;
  private final Set<Storage> storages;

  Setting(ValueType type, @Nullable Object defaultValue, Storage... storages) {
    this.type = type;
    this.defaultValue = defaultValue;
    this.storages = Set.of(storages.length == 0 ? Storage.values() : storages);
  }

  public @Nullable Object defaultValue() {
    return defaultValue;
  }

  public boolean appliesTo(Storage storage) {
    return storages.contains(storage);
  }

  /** Whether a property can set it. */
  public boolean hasKey() {
    return type.parser() != null;
  }

  /** Whether its value is one of the user's objects, which a configuration holds as a factory. */
  public boolean isCallback() {
    return type.ownership() != Ownership.PLAIN_VALUE;
  }

  /** Returns the value as a configuration holds it, or null if the text cancels the setting. */
  public @Nullable Object parse(String text, Classes classes) {
    return requireNonNull(type.parser()).parse(text, classes);
  }

  ValueType type() {
    return type;
  }

  /** Returns the name that users write. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
