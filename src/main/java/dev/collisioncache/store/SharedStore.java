package dev.collisioncache.store;

import dev.collisioncache.store.Store.Intent;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A store that other processes use too, and that is a round trip away. Opening a key takes a lease
 * that must be released, batches are sent together, and changes made elsewhere are reported.
 */
public interface SharedStore<K, V> extends Store<K, V> {
  /** The arguments of {@link #tryPut}, or without a value those of {@link #tryRemove}. */
  record PlainWrite<K>(
      K key,
      int hash,
      @Nullable Object stored,
      int weight,
      Lifetime created,
      @Nullable Lifetime updated) {
    public static <K> PlainWrite<K> removal(K key, int hash) {
      return new PlainWrite<>(key, hash, null, 0, Lifetime.ETERNAL, null);
    }
  }

  /** Counts a hit on each. The result has an element for each key, null where there is no entry. */
  List<@Nullable Entry<K>> findAll(List<K> keys, int[] hashes);

  /** Tries each write, and returns their outcomes. {@link Outcome#NEEDS_LOCK} is always allowed. */
  List<Outcome> tryAll(List<PlainWrite<K>> writes);

  /** Orders the keys that a batch locks, in the same way on every node. */
  int lockOrder(K key, int hash);

  /** Opens keys to load them. A put for one of them need not be done until {@link #awaitPuts}. */
  List<Entry<K>> openAll(List<K> keys, int[] hashes, Intent intent);

  /** Takes what {@link #openAll} returned, once all of it has been released. */
  void awaitPuts(List<Entry<K>> opened);

  /**
   * Reads again a key that was opened to be loaded: meanwhile, reads may have moved its deadline,
   * or it may have been evicted. The result stands in for {@code opened} and needs no release.
   */
  Entry<K> current(Entry<K> opened);

  /** Gives back the lease that {@link #open} took. It does not throw. */
  void release(Entry<K> opened);

  /** Keeps the loads now running on other nodes from storing their values. */
  void revokeLoads();

  /** Says whether {@link StoreListener#changedElsewhere} should be called. */
  void setListening(boolean listening);
}
