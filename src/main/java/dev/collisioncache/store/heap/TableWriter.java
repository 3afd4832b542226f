package dev.collisioncache.store.heap;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.heap.Segment.Place;
import dev.collisioncache.util.Backoff;
import org.jspecify.annotations.Nullable;

/**
 * Writes entries into a heap table, and makes room for them first. Each attempt searches without a
 * lock, and returns null if it must be repeated.
 */
final class TableWriter<K, V> {
  private final Directory<K, V> directory;
  private final EvictionPolicy policy;
  private final CapacityCounter counter;
  private final HeapSweep<K, V> sweep;
  private final TableLimits<K, V> limits;
  private final StoreListener<K> listener;
  private final Ticker ticker;

  TableWriter(
      Directory<K, V> directory,
      CapacityCounter counter,
      HeapSweep<K, V> sweep,
      TableLimits<K, V> limits,
      StoreListener<K> listener) {
    this.directory = directory;
    this.counter = counter;
    this.sweep = sweep;
    this.limits = limits;
    this.listener = listener;
    policy = directory.policy;
    ticker = directory.ticker;
  }

  /** See {@link Table#put}. It leaves any old value in place if the new one is too large. */
  Outcome put(
      K key,
      int hash,
      V value,
      int weight,
      @Nullable Lifetime created,
      @Nullable Lifetime updated,
      boolean keyLocked) {
    for (int attempt = 0; ; Backoff.pause(attempt++)) {
      long maxWeight = counter.maxWeight;
      if (weight > maxWeight) {
        return Outcome.TOO_LARGE;
      }
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      segment.prefetchForWrite(bucket);
      int version = segment.version(bucket);
      int found = segment.find(bucket, key, hash);
      Slots<K, V> slots = found >= 0 ? segment : segment.findInOverflow(bucket, key, hash);
      Outcome outcome;
      if (slots != null) {
        int slot = Math.max(found, 0);
        outcome =
            update(segment, bucket, version, slots, slot, hash, value, weight, updated, keyLocked);
      } else if (created != null) {
        outcome = insert(segment, bucket, version, key, hash, value, weight, created, keyLocked);
      } else {
        segment.mendIfAbandoned(bucket);
        outcome = segment.isUnchanged(bucket, version) ? Outcome.GONE : null;
      }
      if (outcome == Outcome.STORED) {
        limits.afterPut(segment, bucket, hash, maxWeight);
      }
      if (outcome != null) {
        return outcome;
      }
    }
  }

  /** Reads the user's clock, so hold no lock. */
  boolean hasExpired(Slots<K, V> slots, int slot) {
    return slots.hasTimes() && ticker.hasPassed(slots.deadline(slot));
  }

  private @Nullable Outcome update(
      Segment<K, V> segment,
      int bucket,
      int version,
      Slots<K, V> slots,
      int slot,
      int hash,
      V value,
      int weight,
      @Nullable Lifetime lifetime,
      boolean keyLocked) {
    if (!keyLocked && hasExpired(slots, slot)) {
      return Outcome.NEEDS_LOCK;
    }
    Evictor<K, V> evictor =
        weight > 0 && limits.mustEvict(segment, bucket, false, weight - slots.weight(slot))
            ? new Evictor<>(counter, segment, bucket)
            : null;
    if (!segment.lock(bucket)) {
      return null;
    }
    Outcome outcome = null;
    try {
      int gain = weight - slots.weight(slot);
      if (!keyLocked && listener.mayBeLocked(hash)) {
        outcome = Outcome.NEEDS_LOCK;
      } else if (segment.isUnchanged(bucket, version)
          && (counter.tryAddWeight(gain)
              || (evictor != null && evictor.takeWeight(hash, gain, new Place<>(slots, slot))))) {
        protect(slots, slot, keyLocked);
        segment.update(bucket, slots, slot, value, weight, lifetime);
        counter.release(0, Math.max(0, -gain));
        if (lifetime != null) {
          sweep.add(segment, bucket, lifetime.deadline());
        }
        outcome = Outcome.STORED;
      }
      segment.unlock(bucket);
    } catch (Throwable e) {
      directory.damaged = true;
      segment.records[bucket * segment.recordBytes + BucketArray.LOCK] = segment.abandoned;
      throw e;
    }
    if (evictor != null) {
      evictor.report(listener);
      limits.afterEviction(segment);
    }
    return outcome;
  }

  private void protect(Slots<K, V> slots, int slot, boolean keyLocked) {
    int usage = slots.usage(slot);
    // With a key lock, the read that opened the key has counted the hit.
    int overwritten = keyLocked ? policy.protect(usage) : policy.overwritten(usage);
    if (overwritten != usage) {
      slots.setUsage(slot, overwritten);
    }
  }

  private @Nullable Outcome insert(
      Segment<K, V> segment,
      int bucket,
      int version,
      K key,
      int hash,
      V value,
      int weight,
      Lifetime lifetime,
      boolean keyLocked) {
    Geometry sizes = limits.geometry;
    if (sizes.capacity() == 0) {
      return Outcome.TOO_LARGE;
    }
    if (!segment.layout.canHold(key)) {
      directory.boxKeys(segment);
      return null;
    }
    boolean evicts = limits.mustEvict(segment, bucket, true, weight);
    if ((evicts && limits.growInstead(segment)) || !segment.lock(bucket)) {
      return null;
    }
    Evictor<K, V> evictor = null;
    Outcome outcome = null;
    try {
      evictor = evicts ? new Evictor<>(counter, segment, bucket) : null;
      if (!keyLocked && listener.mayBeLocked(hash)) {
        outcome = Outcome.NEEDS_LOCK;
      } else if (segment.isUnchanged(bucket, version)
          && (counter.tryAddWeight(weight)
              || (evictor != null && evictor.takeWeight(hash, weight, null)))) {
        // Before the search for a victim, so that the two wait for memory at the same time.
        int usage = policy.admitted(segment, bucket, hash);
        if (limits.takePlace(segment, bucket, hash, sizes, evictor)) {
          segment.insert(bucket, key, hash, value, usage, weight, lifetime);
          sweep.add(segment, bucket, lifetime.deadline());
          outcome = Outcome.STORED;
        } else {
          counter.release(0, weight);
        }
      }
      segment.unlock(bucket);
    } catch (Throwable e) {
      directory.damaged = true;
      segment.records[bucket * segment.recordBytes + BucketArray.LOCK] = segment.abandoned;
      throw e;
    }
    if (evictor != null) {
      evictor.report(listener);
      limits.afterEviction(segment);
    }
    limits.afterInsertion(segment, sizes);
    return outcome;
  }
}
