package dev.collisioncache.store;

import org.jspecify.annotations.Nullable;

/**
 * Measures what a store puts on the heap. A store that is opened with a meter builds the table of
 * its {@link HeapPart} with the meter's {@link #maxWeight}, and gives each entry the weight that
 * {@link #admit} returns.
 */
public interface HeapMeter {
  /** The table's first limit, or {@link Long#MAX_VALUE} if the table needs no weights. */
  long maxWeight();

  /**
   * Weighs an entry just before it goes into the table, and asks the cache's budget for room. That
   * may evict from any cache of the budget and run its listeners: hold no lock but the key's.
   *
   * @param key null if the table does not keep the key's object
   * @param value the object that the table will hold
   * @param weight what the user's weigher gave, or 0
   */
  int admit(@Nullable Object key, int hash, Object value, int weight);
}
