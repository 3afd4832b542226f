package dev.collisioncache.store.heap;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.TableLayout;
import dev.collisioncache.store.heap.Evictor.Evicted;
import dev.collisioncache.util.Backoff;
import org.jspecify.annotations.Nullable;

/** Writes entries into a heap table, and makes room for them first. */
final class TableWriter<K, V> {
  /** How many entries a put expires at once before it would evict a live one. */
  private static final int EXPIRY_BATCH = 64;

  private final TableOptions<K, V> options;
  private final boolean packed;
  private final StoreListener<K> listener;
  private final Directory<K, V> directory;
  private final EvictionPolicy policy;
  private final CapacityCounter counter;
  private final Evictor<K, V> evictor;
  private final HeapSweep<K, V> sweep;
  volatile Geometry geometry;

  TableWriter(TableOptions<K, V> options, Table<K, V> table, Geometry geometry) {
    this.options = options;
    this.geometry = geometry;
    packed = options.tuning().layout() == TableLayout.PACKED;
    listener = table.listener;
    directory = table.directory;
    policy = table.policy;
    counter = table.counter;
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
      boolean keyLocked) {
    if (weight > counter.maxWeight) {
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
      if (!segment.lock(bucket, version)) {
        continue;
      }
      Step step =
          slots == null
              ? insertAndUnlock(
                  segment, bucket, key, hash, value, weight, created, keyLocked, maySweep)
              : updateAndUnlock(
                  segment,
                  bucket,
                  slots,
                  Math.max(found, 0),
                  hash,
                  value,
                  weight,
                  updated,
                  keyLocked);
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
      boolean keyLocked) {
    try {
      if (!keyLocked && needsKeyLock(slots, slot, hash)) {
        return Step.NEEDS_LOCK;
      }
      if (!counter.tryAddWeight(weight - slots.weight(slot))) {
        return Step.NEEDS_WEIGHT;
      }
      segment.update(bucket, slots, slot, value, weight, lifetime);
      if (lifetime != null) {
        sweep.add(segment, bucket, lifetime.deadline());
      }
    } finally {
      segment.unlock(bucket);
    }
    if (!keyLocked) {
      // With a key lock, the read that opened the key has counted the hit.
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
      boolean keyLocked,
      boolean maySweep) {
    Geometry sizes = geometry;
    Evicted<K, V> evicted = null;
    int placesHeld = 0;
    int weightHeld = 0;
    try {
      if (!keyLocked && listener.mayBeLocked(hash)) {
        return Step.NEEDS_LOCK;
      }
      if (!segment.layout.canHold(key)) {
        return Step.NEEDS_BOXES;
      }
      if (!counter.tryAddWeight(weight)) {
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
      counter.release(placesHeld, weightHeld);
      segment.unlock(bucket);
      evictor.report(evicted);
    }
    if (!sizes.equals(geometry)) {
      conform();
    } else if (evicted == null && !packed && options.tuning().lazyInitBuckets()) {
      directory.adapt(segment, counter.entries(), sizes);
    }
    return Step.DONE;
  }

  private boolean takeFreePlace(Segment<K, V> segment, int bucket, Geometry sizes) {
    if (packed) {
      return Long.bitCount(segment.used(bucket)) < sizes.usableSlots();
    }
    boolean mayOvershoot = sizes.overshoot() > 0 && segment.used(bucket) == 0;
    return counter.tryAddEntry(sizes.capacity() + (mayOvershoot ? sizes.overshoot() : 0));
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
    return step == Step.NEEDS_WEIGHT && evictor.evictOne(key, hash, () -> counter.tryDropEntry(0));
  }

  /** Evicts one entry if a sparse table is over its capacity and the bucket holds several. */
  private void decay(Segment<K, V> segment, int bucket, K key, int hash) {
    long capacity = geometry.capacity();
    if (counter.entries() > capacity && Long.bitCount(segment.used(bucket)) > 1) {
      sweep.run(EXPIRY_BATCH);
      evictor.evictOne(key, hash, () -> counter.tryDropEntry(capacity));
    }
  }

  /**
   * Brings the table within its current limits. A put that sees the limits change while it inserts
   * calls this too, because {@link Table#setCapacity} may have missed its entry.
   */
  void conform() {
    Geometry sizes = geometry;
    sweep.runAll();
    // The current limit each time, in case another thread has set a new one.
    for (int misses = 0; counter.entries() > geometry.capacity(); ) {
      if (evictor.evictOne(null, 0, () -> counter.tryDropEntry(geometry.capacity()))) {
        misses = 0;
      } else if (++misses % 64 == 0) {
        directory.adapt(directory.apply(misses * 0x9E3779B9), counter.entries(), geometry);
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

  boolean needsKeyLock(Slots<K, V> slots, int slot, int hash) {
    return listener.mayBeLocked(hash)
        || (slots.hasTimes() && options.ticker().hasPassed(slots.deadline(slot)));
  }
}
