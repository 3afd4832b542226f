package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.heap.Segment.EntryTest;
import dev.collisioncache.store.heap.Segment.Place;
import dev.collisioncache.util.Log;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Runs the user's code on stored keys, which their owner may have changed since the put. A key that
 * throws is evicted, and fails no operation. Hold no lock.
 */
final class StoredKeys<K, V> {
  /** What {@link #hash} returns for a key that throws. No int has this value. */
  static final long BROKEN = Long.MIN_VALUE;

  private record Dropped<K>(@Nullable K key, Object value) {}

  final Hashing<K> hashing;
  private final IntFunction<Segment<K, V>> segments;
  private final CapacityCounter counter;
  private final StoreListener<K> listener;
  private boolean warned;

  StoredKeys(
      Hashing<K> hashing,
      IntFunction<Segment<K, V>> segments,
      CapacityCounter counter,
      StoreListener<K> listener) {
    this.hashing = hashing;
    this.segments = segments;
    this.counter = counter;
    this.listener = listener;
  }

  /** False also if the comparison throws. The full search that follows then deals with that. */
  static boolean surelyEquals(Object key, @Nullable Object stored) {
    try {
      return key == stored || (stored != null && key.equals(stored));
    } catch (Throwable e) {
      return false;
    }
  }

  /** Returns a stored key's hash, or {@link #BROKEN}. */
  long hash(K stored) {
    try {
      return hashing.hash(stored);
    } catch (Throwable e) {
      if (isFailureOfJvm(e)) {
        throw e;
      }
      warn(stored, e);
      return BROKEN;
    }
  }

  /** Compares a key with a stored one that has its tag. */
  boolean equal(K key, int hash, K stored) {
    try {
      return hashing.equal(key, stored);
    } catch (Throwable e) {
      if (isFailureOfJvm(e)) {
        throw e;
      }
      long storedHash = hash(stored);
      if (storedHash == hash || storedHash == BROKEN) {
        // Throws again if the fault is in the caller's key.
        hashing.equal(key, key);
        warn(stored, e);
        // Left in place, it might match again later, after a put or removal has passed it over.
        Segment<K, V> segment = segments.apply(hash);
        drop(
            segment,
            segment.bucketOf(hash),
            (slots, slot) -> slots.key(slot) == stored,
            EvictionCause.CAPACITY);
      }
      return false;
    }
  }

  /** Removes an entry that its key cannot find, reports it, and returns whether there was one. */
  boolean drop(Segment<K, V> segment, int bucket, EntryTest<K, V> test, EvictionCause cause) {
    Dropped<K> dropped = segment.whileLocked(bucket, () -> remove(segment, bucket, test));
    if (dropped != null) {
      listener.evicted(dropped.key(), dropped.value(), cause);
    }
    return dropped != null;
  }

  private @Nullable Dropped<K> remove(Segment<K, V> segment, int bucket, EntryTest<K, V> test) {
    Place<K, V> place = segment.first(bucket, test);
    if (place == null) {
      return null;
    }
    Slots<K, V> slots = place.slots();
    Dropped<K> dropped =
        new Dropped<>(slots.key(place.slot()), requireNonNull(slots.value(place.slot())));
    counter.remove(segment, bucket, slots, place.slot());
    return dropped;
  }

  /** A key that has become cyclic recurses until our frames have dropped out of the trace. */
  private static boolean isFailureOfJvm(Throwable failure) {
    return failure instanceof StackOverflowError
        ? failure.getStackTrace().length == 0
            || Arrays.stream(failure.getStackTrace())
                .anyMatch(frame -> frame.getClassName().equals(StoredKeys.class.getName()))
        : failure instanceof VirtualMachineError;
  }

  private void warn(K stored, Throwable failure) {
    if (!warned) {
      warned = true;
      Log.GENERAL.warn(
          "A cached key of "
              + stored.getClass().getName()
              + " has begun to throw from hashCode or equals, so its entry is evicted. Do not"
              + " change a key after a put, or store by value.",
          failure);
    }
  }
}
