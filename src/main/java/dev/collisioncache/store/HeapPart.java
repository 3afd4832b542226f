package dev.collisioncache.store;

/**
 * The entries that a store keeps on the heap: all of a heap cache, a heap tier, or a near cache.
 * Any thread may call it, also while the store closes and afterwards.
 */
public interface HeapPart {
  long size();

  /** The limit on {@link #size}. */
  long capacity();

  /** The sum of the entries' weights. Each put asks, so it must be cheap. */
  long weight();

  /** The bytes of the table and of other bookkeeping, without the keys and values. */
  long footprint();

  /** About what each entry adds to the {@link #footprint}. It never changes. */
  int footprintPerEntry();

  /** Sets the limit on {@link #weight}. It evicts nothing, and so may be called under a lock. */
  void limitWeight(long weight);

  /** Evicts down to the limit, which may run listeners. */
  void trim();
}
