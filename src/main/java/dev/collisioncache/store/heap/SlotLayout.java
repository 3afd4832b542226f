package dev.collisioncache.store.heap;

import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * What the slots of a segment have in common: their columns, and how they are matched to a key.
 *
 * @param isValForKey set if keys are not stored
 * @param unboxed whether the keys are Longs, kept as numbers. That saves a hit its slowest step,
 *     the visit to the stored key, and saves the heap that object.
 */
record SlotLayout<K, V>(
    StoredKeys<K, V> keys,
    @Nullable BiPredicate<? super K, ? super V> isValForKey,
    int bucketSize,
    boolean weighted,
    boolean unboxed) {

  /** A table that starts small expects Longs, since it costs little to be wrong. */
  static <K, V> SlotLayout<K, V> of(TableOptions<K, V> options, StoredKeys<K, V> keys) {
    return new SlotLayout<>(
        keys,
        options.isValForKey(),
        Geometry.bucketSize(options),
        options.maxWeight() != TableOptions.UNBOUNDED,
        options.tuning().lazyInitBuckets()
            && options.isValForKey() == null
            && options.hashing().acceptsEquals());
  }

  boolean keyed() {
    return isValForKey == null;
  }

  boolean hasKeyObjects() {
    return keyed() && !unboxed;
  }

  boolean canHold(K key) {
    return !unboxed || key instanceof Long;
  }

  /** Returns the layout that holds any key. */
  SlotLayout<K, V> boxed() {
    return unboxed ? new SlotLayout<>(keys, isValForKey, bucketSize, weighted, false) : this;
  }
}
