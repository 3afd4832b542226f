package dev.collisioncache.store;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.spi.Serializer;
import dev.collisioncache.spi.Storage;
import java.io.ObjectInputFilter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/** Which store to open, and how. */
public class StoreOptions<K, V> {
  public static final long UNBOUNDED = Long.MAX_VALUE;
  public static final long DEFAULT_CAPACITY = 1 << 20;

  public long capacity = DEFAULT_CAPACITY;
  public long maxWeight = UNBOUNDED;
  public TableLayout layout = TableLayout.FITTED;
  public double sparseFactor = 1;
  public boolean strictCapacity = true;
  public boolean lazyInitBuckets = true;
  public int bucketSize = Buckets.MAX_BUCKET_SIZE;
  public int maxCount = EvictionPolicy.EXACT_COUNT;
  public int seed = ThreadLocalRandom.current().nextInt();
  public @Nullable Hasher<? super K> hasher;

  /** Set if keys are not stored. */
  public @Nullable BiPredicate<? super K, ? super V> isValForKey;

  /** Whether entries keep {@link Lifetime#limit}. The engine derives it. */
  public boolean keepsLimit;

  /** The engine derives it. */
  public Ticker ticker = Ticker.MONOTONIC;

  public String name = "default";
  public Storage storage = Storage.HEAP;
  public ClassLoader classLoader = StoreOptions.class.getClassLoader();
  public Class<?> keyType = Object.class;
  public Class<?> valueType = Object.class;

  /** Whether a heap store copies keys. */
  public boolean copyKeys;

  /** Whether a heap store copies values. */
  public boolean copyValues;

  public @Nullable Serializer<K> keySerializer;
  public @Nullable Serializer<V> valueSerializer;

  /** Whether serialized values are compressed with LZ4. */
  public boolean compression;

  /** Judges what Java serialization reads, within the built-in limits of depth and size. */
  public @Nullable ObjectInputFilter serialFilter;

  public long maxBytes = UNBOUNDED;

  /** False once an off-heap store has put its default in place of a missing max-bytes. */
  public boolean maxBytesChosen = true;

  public long maxEntryBytes = UNBOUNDED;
  public @Nullable Path directory;

  /** May hold a password: never log or show it. */
  public @Nullable String redisUri;

  /** How long an operation waits for Redis. */
  public Duration redisTimeout = Duration.ofSeconds(5);

  /** How long a node that has died or stalled can hold a key. */
  public Duration redisLease = Duration.ofSeconds(10);

  public Hashing<K> hashing() {
    return hashing(seed);
  }

  /** Off-heap and file stores match {@code byte[]} keys by content, so their claims must too. */
  public Hashing<K> hashing(int withSeed) {
    boolean inBytes = storage == Storage.OFF_HEAP || storage == Storage.FILE;
    if (hasher == null && inBytes && keyType.isAssignableFrom(byte[].class)) {
      return new Hashing<>(new ContentHasher(), withSeed);
    }
    return new Hashing<>(hasher, withSeed);
  }

  private static final class ContentHasher implements Hasher<Object> {
    @Override
    public int hash(Object key) {
      return key instanceof byte[] bytes ? Arrays.hashCode(bytes) : key.hashCode();
    }

    @Override
    public boolean equal(Object first, Object second) {
      if (first instanceof byte[] bytes && second instanceof byte[] other) {
        return Arrays.equals(bytes, other);
      }
      return first.equals(second);
    }
  }

  /** Keys are never compressed: they are compared by their bytes where that is sound. */
  public Codec<K> keyCodec() {
    return Codec.of(keyType, keySerializer, false, classLoader, serialFilter);
  }

  public Codec<V> valueCodec() {
    return Codec.of(valueType, valueSerializer, compression, classLoader, serialFilter);
  }
}
