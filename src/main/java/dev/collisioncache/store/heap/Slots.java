package dev.collisioncache.store.heap;

import static dev.collisioncache.store.Lifetime.NEVER;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Entries as flat columns, with no object for each. A column that the cache has no use for is never
 * allocated. {@link Table} says who may read and write a slot, and when.
 */
abstract class Slots<K, V> {
  /**
   * Writes follow a fence. Reads acquire, or as in a quick hit precede the fence of a version
   * check, so a reader sees a key or value fully constructed.
   */
  private static final VarHandle REFS = MethodHandles.arrayElementVarHandle(Object[].class);

  final SlotLayout<K, V> layout;

  /** Key and value side by side, or values alone. */
  final @Nullable Object[] refs;

  /** 1 if {@link #refs} holds keys, else 0: both the shift to a slot and the offset of a value. */
  final int keyWords;

  private final int @Nullable [] weights;

  /** Stands in for keys that are not stored. Others have it only while a resize is prepared. */
  private volatile int @Nullable [] hashes;

  private volatile @Nullable Deadlines deadlines;

  // Each time is XORed with NEVER, so that the zeros of a new column mean "never".
  private volatile long @Nullable [] limits;
  private volatile long @Nullable [] refreshTimes;

  Slots(SlotLayout<K, V> layout, int count) {
    this.layout = layout;
    keyWords = layout.hasKeyObjects() ? 1 : 0;
    refs = new Object[count << keyWords];
    weights = layout.weighted() ? new int[count] : null;
    if (!layout.keyed()) {
      hashes = new int[count];
    }
  }

  /** Runs the user's code, so hold no lock. The slot may be changing: check the version after. */
  @SuppressWarnings("unchecked")
  boolean matches(int slot, K key, int hash) {
    Object stored = ref(slot << keyWords);
    if (stored == null) {
      return false;
    }
    BiPredicate<? super K, ? super V> isValForKey = layout.isValForKey();
    return isValForKey == null
        ? stored == key || layout.keys().equal(key, hash, (K) stored)
        : storedHash(slot) == hash && isValForKey.test(key, (V) stored);
  }

  final @Nullable Object ref(int index) {
    return REFS.getAcquire(refs, index);
  }

  @SuppressWarnings("unchecked")
  @Nullable K key(int slot) {
    return keyWords == 0 ? null : (K) ref(slot << 1);
  }

  @SuppressWarnings("unchecked")
  final @Nullable V value(int slot) {
    return (V) ref((slot << keyWords) + keyWords);
  }

  /** Needs the bucket's lock. */
  boolean isUsed(int slot) {
    return value(slot) != null;
  }

  /** Returns the hash that the slot was filled with, if hashes were kept by then. */
  int storedHash(int slot) {
    int[] column = hashes;
    return column == null ? 0 : column[slot];
  }

  /** Makes every later insertion store its hash. */
  final synchronized void keepHashes() {
    if (hashes == null) {
      hashes = new int[slotCount()];
    }
  }

  final int slotCount() {
    return refs.length >>> keyWords;
  }

  public abstract int usage(int slot);

  /** Needs the bucket's lock. */
  public abstract void setUsage(int slot, int usage);

  /** Takes no lock, and leaves the tick alone if it is no longer the one that was seen. */
  public abstract void updateUsage(int slot, int seen, int usage);

  /** Counts a hit. If the slot was reused meanwhile, another entry gets it, which is harmless. */
  final void touch(int slot, EvictionPolicy policy) {
    int seen = usage(slot);
    int touched = policy.touched(seen);
    if (touched != seen) {
      updateUsage(slot, seen, touched);
    }
  }

  final int weight(int slot) {
    return weights == null ? 0 : weights[slot];
  }

  final boolean hasTimes() {
    return deadlines != null;
  }

  final long deadline(int slot) {
    Deadlines column = deadlines;
    return column == null ? NEVER : column.get(slot);
  }

  final Lifetime lifetime(int slot) {
    return hasTimes()
        ? new Lifetime(deadline(slot), time(limits, slot), time(refreshTimes, slot))
        : Lifetime.ETERNAL;
  }

  /** Whether a read has no deadline to move and no refresh to start. See {@link Table#get}. */
  final boolean isFresh(int slot, long deadline, long minDeadline, Ticker ticker) {
    return minDeadline == Table.ANY_TIMES
        || ((deadline >= minDeadline || deadline == time(limits, slot))
            && (refreshTimes == null || !ticker.hasPassed(time(refreshTimes, slot))));
  }

  /** Returns the bytes of the columns, without the keys and values themselves. */
  long bytes(int referenceBytes) {
    Deadlines column = deadlines;
    int perSlot =
        (weights == null ? 0 : Integer.BYTES)
            + (hashes == null ? 0 : Integer.BYTES)
            + (limits == null ? 0 : Long.BYTES)
            + (refreshTimes == null ? 0 : Long.BYTES);
    return (long) refs.length * referenceBytes
        + (long) perSlot * slotCount()
        + (column == null ? 0 : column.bytes());
  }

  // The methods below need the bucket's lock, and a fence before them.

  /** Allocates the columns that this lifetime needs. */
  final void prepare(Lifetime lifetime) {
    if (lifetime.isEternal()) {
      return;
    }
    if (deadlines == null
        || (limits == null && lifetime.limit() != NEVER)
        || (refreshTimes == null && lifetime.refreshAt() != NEVER)) {
      allocateTimes(lifetime);
    }
    requireNonNull(deadlines).prepare(lifetime.deadline());
  }

  void setKey(int slot, @Nullable K key, int hash) {
    if (keyWords != 0) {
      refs[slot << 1] = key;
    }
    int[] column = hashes;
    if (column != null) {
      column[slot] = hash;
    }
  }

  /** Writes all or, after an Error, nothing: no call follows the first store. */
  final void set(int slot, V value, int weight, Lifetime lifetime) {
    long limit = lifetime.limit();
    long refreshAt = lifetime.refreshAt();
    Deadlines column = deadlines;
    if (column != null) {
      column.set(slot, lifetime.deadline());
      long[] limitColumn = limits;
      if (limitColumn != null) {
        limitColumn[slot] = limit ^ NEVER;
      }
      long[] refreshColumn = refreshTimes;
      if (refreshColumn != null) {
        refreshColumn[slot] = refreshAt ^ NEVER;
      }
    }
    if (weights != null) {
      weights[slot] = weight;
    }
    refs[(slot << keyWords) + keyWords] = value;
  }

  /** Like {@link #set}, but keeps the lifetime. */
  final void setValue(int slot, V value, int weight) {
    if (weights != null) {
      weights[slot] = weight;
    }
    refs[(slot << keyWords) + keyWords] = value;
  }

  final void fill(
      int slot, @Nullable K key, int hash, V value, int usage, int weight, Lifetime lifetime) {
    setKey(slot, key, hash);
    setUsage(slot, usage);
    set(slot, value, weight, lifetime);
  }

  final void empty(int slot) {
    refs[slot << keyWords] = null;
    refs[(slot << keyWords) + keyWords] = null;
  }

  private synchronized void allocateTimes(Lifetime lifetime) {
    if (deadlines == null) {
      deadlines = new Deadlines(slotCount(), lifetime.deadline());
    }
    if (limits == null && lifetime.limit() != NEVER) {
      limits = new long[slotCount()];
    }
    if (refreshTimes == null && lifetime.refreshAt() != NEVER) {
      refreshTimes = new long[slotCount()];
    }
  }

  private static long time(long @Nullable [] column, int slot) {
    return column == null ? NEVER : column[slot] ^ NEVER;
  }
}
