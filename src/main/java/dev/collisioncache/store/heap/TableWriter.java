package dev.collisioncache.store.heap;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.TableLayout;
import dev.collisioncache.store.heap.Evictor.Evicted;
import dev.collisioncache.util.Backoff;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/** Writes entries into a heap table, and makes room for them first. */
final class TableWriter<K, V> {
  /** How many entries a put expires at once before it would evict a live one. */
  private static final int EXPIRY_BATCH = 64;

  /** A mask that picks one key in 64. */
  private static final int SAMPLED_KEYS = 63;

  private final TableOptions<K, V> options;
  private final boolean packed;
  private final StoreListener<K> owner;
  private final Directory<K, V> directory;
  private final EvictionPolicy policy;
  private final CapacityCounter budget;
  private final Evictor<K, V> evictor;
  private final HeapSweep<K, V> sweep;
  volatile Geometry geometry;

  /** Whether the last put that looked found its own object there. Only a hint. */
  private boolean putsRepeat;

  TableWriter(TableOptions<K, V> options, Table<K, V> table, Geometry geometry) {
    this.options = options;
    this.geometry = geometry;
    packed = options.tuning().layout() == TableLayout.PACKED;
    owner = table.owner;
    directory = table.directory;
    policy = table.policy;
    budget = table.budget;
    evictor = table.evictor;
    sweep = table.sweep;
  }

  /** Leaves any old value in place if the new one is too large. */
  Outcome put(
      K key,
      int hash,
      V value,
      int weight,
      Lifetime created,
      @Nullable Lifetime updated,
      boolean claimed) {
    if (weight > budget.maxWeight) {
      return Outcome.TOO_LARGE;
    }
    boolean maySweep = true;
    for (int attempt = 0; ; attempt++) {
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      if (segment.prefetchForWrite(bucket)) {
        continue;
      }
      long version = segment.version(bucket);
      int found = segment.find(bucket, key, hash);
      Slots<K, V> slots = found >= 0 ? segment : segment.findInOverflow(bucket, key, hash);
      if (found >= 0
          && !claimed
          && options.tuning().strictCapacity()
          && changesNothing(segment, found, hash, value, weight, updated)) {
        if (!segment.isUnchanged(bucket, version)) {
          continue;
        }
        // The caller may have changed the object, and counts on the put to publish that.
        VarHandle.fullFence();
        segment.touch(found, policy);
        return Outcome.STORED;
      }
      if (!segment.lock(bucket, version)) {
        continue;
      }
      Step step =
          slots == null
              ? insertAndUnlock(
                  segment, bucket, key, hash, value, weight, created, claimed, maySweep)
              : updateAndUnlock(
                  segment,
                  bucket,
                  slots,
                  Math.max(found, 0),
                  hash,
                  value,
                  weight,
                  updated,
                  claimed);
      if (step == Step.DONE) {
        if (!options.tuning().strictCapacity()) {
          decay(segment, bucket, key, hash);
        }
        return Outcome.STORED;
      } else if (step == Step.NEEDS_LOCK) {
        return Outcome.NEEDS_LOCK;
      } else if (geometry.capacity() == 0) {
        return Outcome.TOO_LARGE;
      } else if (maySweep && sweep.mayFindAny()) {
        maySweep = sweep.run(EXPIRY_BATCH);
      } else if (!makeRoom(step, segment, key, hash)) {
        Backoff.pause(attempt);
      }
    }
  }

  /** A put of the very object that is there need not take its cache lines from other cores. */
  private boolean changesNothing(
      Segment<K, V> segment, int slot, int hash, V value, int weight, @Nullable Lifetime updated) {
    // The look costs a put of another object a trip to memory, so it goes on only while it pays.
    if (!putsRepeat && (hash & SAMPLED_KEYS) != 0) {
      return false;
    }
    boolean same = segment.value(slot) == value;
    if (same != putsRepeat) {
      putsRepeat = same;
    }
    return same
        && segment.weight(slot) == weight
        && !segment.hasTimes()
        && (updated == null || updated.isEternal())
        && !owner.mayBeLocked(hash);
  }

  /** How one attempt to write ended. */
  private enum Step {
    DONE,
    NEEDS_LOCK,
    NEEDS_WEIGHT,
    NEEDS_BUCKETS,
    NEEDS_BOXES,
    NEEDS_PLACE
  }

  private Step updateAndUnlock(
      Segment<K, V> segment,
      int bucket,
      Slots<K, V> slots,
      int slot,
      int hash,
      V value,
      int weight,
      @Nullable Lifetime lifetime,
      boolean claimed) {
    try {
      if (!claimed && needsClaim(slots, slot, hash)) {
        return Step.NEEDS_LOCK;
      }
      if (!budget.tryAddWeight(weight - slots.weight(slot))) {
        return Step.NEEDS_WEIGHT;
      }
      segment.update(bucket, slots, slot, value, weight, lifetime);
      if (lifetime != null) {
        sweep.add(segment, bucket, lifetime.deadline());
      }
    } finally {
      segment.unlock(bucket);
    }
    if (!claimed) {
      // A claimant's read has counted already.
      slots.touch(slot, policy);
    }
    return Step.DONE;
  }

  private Step insertAndUnlock(
      Segment<K, V> segment,
      int bucket,
      K key,
      int hash,
      V value,
      int weight,
      Lifetime lifetime,
      boolean claimed,
      boolean maySweep) {
    Geometry sizes = geometry;
    Evicted<K, V> evicted = null;
    int placesHeld = 0;
    int weightHeld = 0;
    try {
      if (!claimed && owner.mayBeLocked(hash)) {
        return Step.NEEDS_LOCK;
      }
      if (!segment.shape.canHold(key)) {
        return Step.NEEDS_BOXES;
      }
      if (!budget.tryAddWeight(weight)) {
        return Step.NEEDS_WEIGHT;
      }
      weightHeld = weight;
      boolean full = !takeFreePlace(segment, bucket, sizes);
      if (full) {
        if (sizes.capacity() == 0 || (maySweep && sweep.mayFindAny())) {
          return Step.NEEDS_PLACE;
        }
        if (packed && segment.resolution() < sizes.buckets()) {
          return Step.NEEDS_BUCKETS;
        }
      }
      // First, so that the wait for the history overlaps the search for a victim.
      int usage = policy.admitted(segment, bucket, hash);
      if (full) {
        evicted =
            packed ? evictor.replaceIn(segment, bucket) : evictor.replace(segment, bucket, hash);
        if (evicted == null) {
          return Step.NEEDS_PLACE;
        }
      }
      placesHeld = 1;
      segment.insert(bucket, key, hash, value, usage, weight, lifetime);
      placesHeld = 0;
      weightHeld = 0;
      sweep.add(segment, bucket, lifetime.deadline());
    } finally {
      budget.release(placesHeld, weightHeld);
      segment.unlock(bucket);
      evictor.report(evicted);
    }
    if (!sizes.equals(geometry)) {
      conform();
    } else if (evicted == null && !packed && options.tuning().lazyInitBuckets()) {
      directory.adapt(segment, budget.entries(), sizes);
    }
    return Step.DONE;
  }

  private boolean takeFreePlace(Segment<K, V> segment, int bucket, Geometry sizes) {
    if (packed) {
      return Long.bitCount(segment.used(bucket)) < sizes.usableSlots();
    }
    boolean mayOvershoot = sizes.overshoot() > 0 && segment.used(bucket) == 0;
    return budget.tryAddEntry(sizes.capacity() + (mayOvershoot ? sizes.overshoot() : 0));
  }

  /** Returns false if it could do nothing, because other threads are in the way. */
  private boolean makeRoom(Step step, Segment<K, V> segment, K key, int hash) {
    if (step == Step.NEEDS_BOXES) {
      directory.boxKeys(segment);
      return true;
    }
    if (step == Step.NEEDS_BUCKETS) {
      Geometry sizes = geometry;
      boolean resized = directory.tryResize(segment, sizes.atLeast(segment.resolution() * 2.0));
      if (!sizes.equals(geometry)) {
        conform();
      }
      return resized;
    }
    return step == Step.NEEDS_WEIGHT && evictor.evictOne(key, hash, () -> budget.tryDropEntry(0));
  }

  /** A write to a shared bucket pays back one entry of any overshoot. */
  private void decay(Segment<K, V> segment, int bucket, K key, int hash) {
    long capacity = geometry.capacity();
    if (budget.entries() > capacity && Long.bitCount(segment.used(bucket)) > 1) {
      sweep.run(EXPIRY_BATCH);
      evictor.evictOne(key, hash, () -> budget.tryDropEntry(capacity));
    }
  }

  /**
   * Brings the table within its current limits. Whoever has acted on limits that changed meanwhile
   * calls this too, since {@link Table#setCapacity} may have looked too early to see what they did.
   */
  void conform() {
    Geometry sizes = geometry;
    sweep.runAll();
    // The current limit each time, in case another thread has set a new one.
    for (int misses = 0; budget.entries() > geometry.capacity(); ) {
      if (evictor.evictOne(null, 0, () -> budget.tryDropEntry(geometry.capacity()))) {
        misses = 0;
      } else if (++misses % 64 == 0) {
        directory.adapt(directory.apply(misses * 0x9E3779B9), budget.entries(), geometry);
      }
    }
    directory.fit(options.tuning().lazyInitBuckets() ? 0 : sizes.buckets(), sizes.buckets());
    if (packed) {
      evictor.evictBeyond(sizes.usableSlots());
    }
    policy.setCapacity(geometry.capacity());
    if (!sizes.equals(geometry)) {
      conform();
    }
  }

  boolean needsClaim(Slots<K, V> slots, int slot, int hash) {
    return owner.mayBeLocked(hash)
        || (slots.hasTimes() && options.ticker().hasPassed(slots.deadline(slot)));
  }
}
