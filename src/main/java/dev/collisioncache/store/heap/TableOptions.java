package dev.collisioncache.store.heap;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.Hasher;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/** How to lay out a table. A face fills it in; nothing changes it once the cache exists. */
public class TableOptions<K, V> {
  public static final long UNBOUNDED = Long.MAX_VALUE;
  public static final long DEFAULT_CAPACITY = 1 << 20;

  /** How the number of slots follows from the capacity. */
  public enum Layout {
    /** As few buckets as hold the capacity well. */
    FITTED,
    /** The next power of two, with no count of entries: a full bucket evicts. */
    PACKED,
    /** The next power of two after the sparse factor. */
    SPARSE
  }

  public long capacity = DEFAULT_CAPACITY;
  public long maxWeight = UNBOUNDED;
  public Layout layout = Layout.FITTED;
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

  public Hashing<K> hashing() {
    return new Hashing<>(hasher, seed);
  }
}
