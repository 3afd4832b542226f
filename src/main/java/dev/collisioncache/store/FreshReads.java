package dev.collisioncache.store;

import org.jspecify.annotations.Nullable;

/** A store that can tell, without making an {@link Entry}, that a hit leaves its times alone. */
public interface FreshReads<K, V> {
  /** A {@code minDeadline} that every deadline meets. */
  long ANY_DEADLINE = Long.MIN_VALUE + 1;

  /**
   * Like {@link Store#get}, but returns null and counts no hit if the entry is due for a refresh,
   * or if its deadline is before {@code minDeadline} and could still move.
   */
  @Nullable V getIfFresh(K key, int hash, long minDeadline);
}
