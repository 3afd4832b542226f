package dev.collisioncache.store;

import dev.collisioncache.codec.UnreadableValueException;
import dev.collisioncache.spi.Occupancy;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where entries live. A store keeps entries within its limits and knows when they have expired; the
 * engine decides what each operation means.
 *
 * <p>The engine changes a key in one of two ways. With no callback to run it makes a plain write,
 * {@link #tryPut} or {@link #tryRemove}. Otherwise it locks the key and calls {@link #open}, then
 * perhaps {@link #put} or {@link #remove}. Eviction ignores key locks.
 *
 * <p>A hash comes from the cache's {@link Hashing}, and holds within one process only. A value
 * crosses this interface in stored form, which no caller can change. {@link SharedStore} and {@link
 * ByteAccess} add what only some stores can do.
 */
public interface Store<K, V> {
  /** Why a key is opened. */
  enum Intent {
    /** To change it: other nodes wait. */
    WRITE,
    /** To load it: other nodes go ahead, and their writes win. */
    LOAD,
    /** Like LOAD, but the loads that other nodes began earlier lose too. */
    RELOAD,
    /** To remove it, because it has expired. */
    EXPIRE
  }

  /** Returns a key that shares no mutable state with the given one, or throws CacheException. */
  K copyKey(K key);

  /** Copies or serializes a value, or throws CacheException. */
  Object encode(V value);

  /** Returns a value for a caller to keep, or throws {@link UnreadableValueException}. */
  V decode(Object stored);

  /**
   * Returns the live value as {@link #decode} does, and counts a hit on it. An expired entry goes
   * to the listener.
   */
  @Nullable V get(K key, int hash);

  /** Returns the entry, even if it has expired, and counts a hit on it if {@code hit}. */
  @Nullable Entry<K> find(K key, int hash, boolean hit);

  /** Like {@link #find}, but need not read the value: the entry's stored form may be null. */
  default @Nullable Entry<K> findKey(K key, int hash, boolean hit) {
    return find(key, hash, hit);
  }

  /** Moves the deadline of an entry that was read, unless its lifetime has changed since. */
  void setDeadline(Entry<K> found, long deadline);

  /**
   * Stores a value unless the key may be locked or its entry has expired.
   *
   * @param updated the lifetime if the entry exists, or null to keep the one it has
   */
  Outcome tryPut(
      K key, int hash, Object stored, int weight, Lifetime created, @Nullable Lifetime updated);

  /** Removes an entry unless the key may be locked or the entry has expired. */
  Outcome tryRemove(K key, int hash);

  /**
   * Reads a locked key, after any plain write in progress. Counts a hit if the intent is to write.
   */
  Entry<K> open(K key, int hash, Intent intent);

  /**
   * Stores a value for an opened key, after making room for it. If the entry that was opened has
   * gone meanwhile, and not to make this room, it returns {@link Outcome#GONE}. The engine may then
   * read the key again and put the value as a new entry.
   */
  Outcome put(Entry<K> opened, Object stored, int weight, Lifetime lifetime);

  /** Removes an opened key's entry. Returns false if it was gone already. */
  boolean remove(Entry<K> opened);

  /** Removes every entry, and reports none. */
  void clear();

  /** Counts the entries, with the expired ones that have not been swept yet. */
  long size();

  /**
   * Returns each entry that stays put exactly once, expired ones too, and needs no closing. In a
   * store without keys, the key of an entry is null.
   */
  Iterator<Entry<K>> entries();

  /** Like {@link #entries}, but need not read the values, so they must not be decoded. */
  default Iterator<Entry<K>> keys() {
    return entries();
  }

  /** Returns up to {@code limit} live entries, hottest first. Their stored forms may be null. */
  List<Entry<K>> hottest(int limit);

  /** Hands every expired entry to the listener, at a cost that follows their number. */
  void sweep();

  /** Whether an entry has or had a deadline, so that {@link #sweep} has work. */
  boolean hasDeadlines();

  long capacity();

  /** Evicts down to the new limit before it returns. */
  void setCapacity(long entries);

  /** The limit on the sum of the entries' weights, or {@link Long#MAX_VALUE}. */
  default long maxWeight() {
    return Long.MAX_VALUE;
  }

  /** Evicts down to the new limit before it returns. Only a store opened with one can do that. */
  default void setMaxWeight(long weight) {
    throw new UnsupportedOperationException("This needs a weigher and max-weight");
  }

  /** Returns the entries that are on the heap, or null if the store keeps none there. */
  default @Nullable HeapPart heapPart() {
    return null;
  }

  Occupancy occupancy();

  /** Releases memory, files and connections, and keeps what is stored outside the process. */
  void close();

  /** Closes the store and deletes what it has stored. */
  default void destroy() {
    close();
  }

  /** Checks the store's invariants while nothing else uses it, or throws IllegalStateException. */
  void audit();
}
