package dev.collisioncache.store;

import dev.collisioncache.store.Store.Intent;
import java.util.Iterator;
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

  /**
   * What a key must hold for a write to be applied.
   *
   * @param expected in stored form: what it must hold if it is present, or null for anything
   */
  record Requirement(boolean mayBeAbsent, boolean mayBePresent, @Nullable Object expected) {
    public boolean isAlwaysMet() {
      return mayBeAbsent && mayBePresent && expected == null;
    }
  }

  /**
   * How {@link #tryIf} ended. The outcome is ABSENT if the requirement was not met.
   *
   * @param old the live entry that the key had
   */
  record Exchange<K>(Outcome outcome, @Nullable Entry<K> old) {}

  /**
   * The state of the connection. It holds nothing secret.
   *
   * @param problem null while the store is in use
   */
  record Health(String servers, @Nullable String problem) {}

  /**
   * Checks a requirement and writes in one round trip, unless the key may be locked or its entry
   * has expired. Values are compared as bytes, which may differ for equal values.
   */
  Exchange<K> tryIf(PlainWrite<K> write, Requirement requirement);

  /**
   * Says that a write depends on what an opened key holds. It then fails during an outage, even if
   * the store passes over others.
   */
  void requireServer(Entry<K> opened);

  /** Says what is known now, and never waits. */
  Health health();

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

  /**
   * Begins the removal of every entry: keeps the loads now running on other nodes from storing
   * their values, and returns what {@link #keys} does.
   */
  Iterator<Entry<K>> keysToRemove();

  /** Says whether {@link StoreListener#changedElsewhere} should be called. */
  void setListening(boolean listening);
}
