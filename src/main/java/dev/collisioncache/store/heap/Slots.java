package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Entries as flat columns, with no object for each. A column that the cache has no use for is never
 * allocated. {@link Table} says who may read and write a slot, and when.
 */
abstract class Slots<K, V> {
  // Release and acquire, so that a reader that races a writer sees a whole key or value.
  private static final VarHandle REFS = MethodHandles.arrayElementVarHandle(Object[].class);
  private static final VarHandle DEADLINES = column("deadlines");
  private static final VarHandle LIMITS = column("limits");
  private static final VarHandle REFRESH_TIMES = column("refreshTimes");

  final SlotLayout<K, V> layout;

  /** Key and value side by side, or values alone. */
  private final @Nullable Object[] refs;

  /** 1 if {@link #refs} holds keys, else 0: both the shift to a slot and the offset of a value. */
  private final int keyWords;

  /** Stands in for the keys that are not stored. */
  private final int @Nullable [] hashes;

  private final int @Nullable [] weights;

  // Each time is XORed with NEVER, so that the zeros of a new column mean "never".
  private volatile long @Nullable [] deadlines;
  private volatile long @Nullable [] limits;
  private volatile long @Nullable [] refreshTimes;

  Slots(SlotLayout<K, V> layout, int count) {
    this.layout = layout;
    keyWords = layout.keyed() && !layout.unboxed() ? 1 : 0;
    refs = new Object[count << keyWords];

    hashes = layout.keyed() ? null : new int[count];
    weights = layout.weighted() ? new int[count] : null;
  }

  /** Runs the user's code, so hold no lock. The slot may be changing: check the version after. */
  @SuppressWarnings("unchecked")
  boolean matches(int slot, K key, int hash) {
    Object stored = REFS.getAcquire(refs, slot << keyWords);
    if (stored == null) {
      return false;
    }
    if (hashes == null) {
      return stored == key || layout.hashing().equal(key, (K) stored);
    }
    BiPredicate<? super K, ? super V> isValForKey = requireNonNull(layout.isValForKey());
    return hashes[slot] == hash && isValForKey.test(key, (V) stored);
  }

  @SuppressWarnings("unchecked")
  @Nullable K key(int slot) {
    return keyWords == 0 ? null : (K) REFS.getAcquire(refs, slot << 1);
  }

  @SuppressWarnings("unchecked")
  final @Nullable V value(int slot) {
    return (V) REFS.getAcquire(refs, (slot << keyWords) + keyWords);
  }

  /** Like {@link #value}, where it is known that no keys lie between the values. */
  @SuppressWarnings("unchecked")
  final @Nullable V valueAlone(int slot) {
    return (V) REFS.getAcquire(refs, slot);
  }

  /**
   * Reads a slot's first reference for {@link BucketArray}, which only wants it in the CPU's cache.
   */
  final @Nullable Object firstReference(int slot) {
    return refs[slot << keyWords];
  }

  void setKey(int slot, @Nullable K key, int hash) {
    if (hashes == null) {
      REFS.setRelease(refs, slot << 1, (Object) key);
    } else {
      hashes[slot] = hash;
    }
  }

  final void setValue(int slot, @Nullable V value) {
    REFS.setRelease(refs, (slot << keyWords) + keyWords, (Object) value);
  }

  /** The hash that stands in for a key that is not stored, else 0. */
  final int storedHash(int slot) {
    return hashes == null ? 0 : hashes[slot];
  }

  /** Runs the user's hash function if the key is stored. */
  final int hash(int slot) {
    K key = key(slot);
    return key == null ? storedHash(slot) : layout.hashing().hash(key);
  }

  public abstract int usage(int slot);

  public abstract void setUsage(int slot, int usage);

  /** Counts a hit. If the slot was reused meanwhile, another entry gets it, which is harmless. */
  final void touch(int slot, EvictionPolicy policy) {
    int old = usage(slot);
    int touched = policy.touched(old);
    if (touched != old) {
      setUsage(slot, touched);
    }
  }

  final int weight(int slot) {
    return weights == null ? 0 : weights[slot];
  }

  final void setWeight(int slot, int weight) {
    if (weights != null) {
      weights[slot] = weight;
    }
  }

  final boolean hasTimes() {
    return deadlines != null;
  }

  final long deadline(int slot) {
    return time(deadlines, slot);
  }

  final Lifetime lifetime(int slot) {
    return hasTimes()
        ? new Lifetime(deadline(slot), time(limits, slot), time(refreshTimes, slot))
        : Lifetime.ETERNAL;
  }

  /** Allocates what {@link #setLifetime} needs, so that a change cannot fail halfway. */
  final void prepare(Lifetime lifetime) {
    if (deadlines == null && !lifetime.isEternal()) {
      allocate(DEADLINES);
    }
    if (lifetime.limit() != Lifetime.NEVER && limits == null) {
      allocate(LIMITS);
    }
    if (lifetime.refreshAt() != Lifetime.NEVER && refreshTimes == null) {
      allocate(REFRESH_TIMES);
    }
  }

  final void setLifetime(int slot, Lifetime lifetime) {
    setTime(deadlines, slot, lifetime.deadline());
    setTime(limits, slot, lifetime.limit());
    setTime(refreshTimes, slot, lifetime.refreshAt());
  }

  final void fill(
      int slot, @Nullable K key, int hash, V value, int newUsage, int weight, Lifetime lifetime) {
    setKey(slot, key, hash);
    setValue(slot, value);
    setUsage(slot, newUsage);
    setWeight(slot, weight);
    setLifetime(slot, lifetime);
  }

  final void empty(int slot) {
    REFS.setRelease(refs, slot << keyWords, (Object) null);
    setValue(slot, null);
  }

  private void allocate(VarHandle column) {
    column.compareAndSet(this, (long[]) null, new long[refs.length >>> keyWords]);
  }

  private static long time(long @Nullable [] column, int slot) {
    return column == null ? Lifetime.NEVER : column[slot] ^ Lifetime.NEVER;
  }

  private static void setTime(long @Nullable [] column, int slot, long time) {
    if (column != null) {
      column[slot] = time ^ Lifetime.NEVER;
    }
  }

  private static VarHandle column(String name) {
    return Handles.field(MethodHandles.lookup(), name, long[].class);
  }
}
