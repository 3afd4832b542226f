package dev.collisioncache.store.heap;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.TableLayout;
import dev.collisioncache.store.Ticker;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * What a heap table is built from.
 *
 * @param maxWeight {@link #UNBOUNDED} if entries have no weights
 * @param isValForKey set if keys are not stored
 */
public record TableOptions<K, V>(
    long capacity,
    long maxWeight,
    Tuning tuning,
    Hashing<K> hashing,
    @Nullable BiPredicate<? super K, ? super V> isValForKey,
    Ticker ticker) {
  public static final long UNBOUNDED = Long.MAX_VALUE;

  /**
   * The choices that only the native builder offers.
   *
   * @param lazyInitBuckets whether the table starts small and grows
   * @param maxCount about how many hits fill an entry's counter
   */
  public record Tuning(
      TableLayout layout,
      double sparseFactor,
      boolean strictCapacity,
      boolean lazyInitBuckets,
      int bucketSize,
      int maxCount) {
    public static final Tuning DEFAULT =
        new Tuning(
            TableLayout.FITTED, 1, true, true, Buckets.MAX_BUCKET_SIZE, EvictionPolicy.EXACT_COUNT);
  }

  /** Describes a table that stores its keys and has the default tuning. */
  public static <K, V> TableOptions<K, V> of(
      long capacity, long maxWeight, Hashing<K> hashing, Ticker ticker) {
    return new TableOptions<>(capacity, maxWeight, Tuning.DEFAULT, hashing, null, ticker);
  }
}
