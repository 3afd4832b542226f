package dev.collisioncache.store.heap;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.policy.EvictionPolicy.Victim;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.TableLayout;
import dev.collisioncache.util.Backoff;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Says when a heap table is full, and brings it within its limits when they change. Hold no lock,
 * except for {@link #takePlace}.
 */
final class TableLimits<K, V> {
  /** How many entries a put expires at once before it would evict a live one. */
  private static final int EXPIRY_BATCH = 64;

  /** A table that has shrunk keeps room for this many times its entries, so as not to thrash. */
  private static final double HEADROOM = 1.1;

  private final TableOptions<K, V> options;
  private final boolean packed;
  private final boolean resizesBySize;
  private final Directory<K, V> directory;
  private final EvictionPolicy policy;
  private final CapacityCounter counter;
  private final HeapSweep<K, V> sweep;
  private final Repair<K, V> repair;
  private final StoreListener<K> listener;
  volatile Geometry geometry;

  TableLimits(
      TableOptions<K, V> options,
      Directory<K, V> directory,
      CapacityCounter counter,
      HeapSweep<K, V> sweep,
      Repair<K, V> repair,
      StoreListener<K> listener) {
    this.options = options;
    this.directory = directory;
    this.counter = counter;
    this.sweep = sweep;
    this.repair = repair;
    this.listener = listener;
    policy = directory.policy;
    packed = options.tuning().layout() == TableLayout.PACKED;
    resizesBySize = options.tuning().lazyInitBuckets() && !packed;
    geometry = Geometry.of(options, options.capacity());
  }

  /** Returns whether a write lacks room even after expired entries have been released. */
  boolean mustEvict(Segment<K, V> segment, int bucket, boolean inserting, int weight) {
    while ((inserting && lacksPlace(segment, bucket)) || counter.lacksWeight(weight)) {
      if (!repair.runIfNeeded() && !sweep.run(EXPIRY_BATCH)) {
        return true;
      }
    }
    return false;
  }

  /** Doubles a packed table that is not at its final size, since its buckets fill unevenly. */
  boolean growInstead(Segment<K, V> segment) {
    Geometry sizes = geometry;
    if (!packed || segment.resolution() >= sizes.buckets()) {
      return false;
    }
    directory.resize(segment, sizes.atLeast(segment.resolution() * 2.0));
    conformIfChanged(sizes);
    return true;
  }

  /** Finds a place for a new entry of a locked bucket. Without an evictor, only a free one. */
  boolean takePlace(
      Segment<K, V> segment,
      int bucket,
      int hash,
      Geometry sizes,
      @Nullable Evictor<K, V> evictor) {
    if (packed) {
      boolean free = Long.bitCount(segment.used(bucket)) < sizes.usableSlots();
      if (!free && evictor != null) {
        evictor.takePlaceAtHome();
      }
      return free || evictor != null;
    }
    boolean mayOvershoot = sizes.overshoot() > 0 && segment.used(bucket) == 0;
    return counter.tryAddEntry(sizes.capacity() + (mayOvershoot ? sizes.overshoot() : 0))
        || (evictor != null && evictor.takePlace(hash));
  }

  /** Takes the limits that the insertion went by. */
  void afterInsertion(Segment<K, V> segment, Geometry sizes) {
    if (!conformIfChanged(sizes) && resizesBySize) {
      directory.adapt(segment, counter.entries(), sizes);
    }
  }

  /** Takes the limit on weight that the put began with. */
  void afterPut(Segment<K, V> segment, int bucket, int hash, long maxWeight) {
    if (maxWeight != counter.maxWeight) {
      trimWeight();
    }
    if (geometry.overshoot() > 0 && Long.bitCount(segment.used(bucket)) > 1) {
      payBackOvershoot(segment, bucket, hash);
    }
  }

  /** Heavy entries push out many light ones, whose buckets must not stay behind. */
  void afterEviction(Segment<K, V> segment) {
    if (segment.layout.weighted()) {
      Geometry sizes = geometry;
      if (bucketsToKeep(sizes) <= sizes.before(segment.resolution())) {
        shrinkToFit();
      }
    }
  }

  void setCapacity(long capacity) {
    geometry = Geometry.of(options, capacity);
    conform();
  }

  void setMaxWeight(long maxWeight) {
    boolean lower = maxWeight < counter.maxWeight;
    counter.maxWeight = maxWeight;
    if (lower || counter.weight() > maxWeight) {
      trimToMaxWeight();
    }
  }

  void trimToMaxWeight() {
    trimWeight();
    shrinkToFit();
  }

  /** Gives back the buckets that the entries left do not need. */
  void shrinkToFit() {
    if (resizesBySize) {
      Geometry sizes = geometry;
      directory.fit(0, sizes.atLeast(bucketsToKeep(sizes)));
    }
  }

  /** Like {@link #shrinkToFit}, but only if nearly all entries have gone. */
  void shrinkIfSparse() {
    if (Directory.isSparse(directory.apply(0), counter.entries(), geometry)) {
      shrinkToFit();
    }
  }

  private double bucketsToKeep(Geometry sizes) {
    return HEADROOM * counter.entries() / sizes.entriesPerBucket();
  }

  private boolean lacksPlace(Segment<K, V> segment, int bucket) {
    Geometry sizes = geometry;
    return packed
        ? Long.bitCount(segment.used(bucket)) >= sizes.usableSlots()
        : counter.entries() >= sizes.capacity();
  }

  /** Evicts one entry if a sparse table is over its capacity, but not the one just written. */
  private void payBackOvershoot(Segment<K, V> home, int homeBucket, int hash) {
    long capacity = geometry.capacity();
    if (counter.entries() > capacity) {
      repair.runIfNeeded();
      sweep.run(EXPIRY_BATCH);
      Victim<Segment<K, V>> victim = policy.victim(directory, Evictor.anyHash());
      if (victim != null) {
        Segment<K, V> segment = victim.buckets();
        int slot = victim.slot();
        boolean atHome = segment == home && segment.bucketOfSlot(slot) == homeBucket;
        evict(
            victim,
            () -> !(atHome && segment.hasTagOf(slot, hash)) && counter.tryDropEntry(capacity));
      }
    }
  }

  /** A change of the limits may have missed what another thread did by the old ones. */
  private boolean conformIfChanged(Geometry sizes) {
    boolean changed = sizes.capacity() != geometry.capacity();
    if (changed) {
      conform();
    }
    return changed;
  }

  private void conform() {
    Geometry sizes = geometry;
    sweep.runAll();
    // The current limit each time, in case another thread has set a new one.
    for (int misses = 0; counter.entries() > geometry.capacity(); ) {
      if (repair.runIfNeeded()) {
        continue;
      }
      policy.setCapacity(counter.entries());
      Victim<Segment<K, V>> victim = policy.victim(directory, Evictor.anyHash());
      if (victim != null && evict(victim, () -> counter.tryDropEntry(geometry.capacity()))) {
        misses = 0;
      } else if (++misses % 64 == 0) {
        directory.adapt(directory.apply(Evictor.anyHash()), counter.entries(), geometry);
      }
    }
    directory.fit(options.tuning().lazyInitBuckets() ? 0 : sizes.buckets(), sizes.buckets());
    if (packed) {
      directory.forEachBucket((segment, bucket) -> trim(segment, bucket, sizes.usableSlots()));
    }
    policy.setCapacity(geometry.capacity());
    conformIfChanged(sizes);
  }

  private void trimWeight() {
    sweep.runAll();
    for (int misses = 0; counter.weight() > counter.maxWeight; ) {
      if (repair.runIfNeeded()) {
        continue;
      }
      int hash = Evictor.anyHash();
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      Evictor<K, V> evictor = new Evictor<>(counter, segment, bucket);
      if (evictUnderLock(segment, bucket, evictor, () -> evictor.shedWeight(hash))) {
        misses = 0;
      } else {
        Backoff.pause(misses++);
      }
    }
  }

  /** Evicts what does not fit in a bucket of a packed table. Returns false if it was replaced. */
  private boolean trim(Segment<K, V> segment, int bucket, int usableSlots) {
    Evictor<K, V> evictor = new Evictor<>(counter, segment, bucket);
    return evictUnderLock(
        segment,
        bucket,
        evictor,
        () -> {
          while (segment.overflow(bucket) != null
              || Long.bitCount(segment.used(bucket)) > usableSlots) {
            evictor.takePlaceAtHome();
          }
          return true;
        });
  }

  /**
   * @param dropPlace gives up the victim's place in the count, or returns false to keep the entry
   */
  private boolean evict(Victim<Segment<K, V>> victim, BooleanSupplier dropPlace) {
    Segment<K, V> segment = victim.buckets();
    int bucket = segment.bucketOfSlot(victim.slot());
    Evictor<K, V> evictor = new Evictor<>(counter, segment, bucket);
    return evictUnderLock(
        segment,
        bucket,
        evictor,
        () -> {
          boolean goes = segment.isUsed(victim.slot()) && dropPlace.getAsBoolean();
          if (goes) {
            evictor.evictAtHome(victim.slot());
          }
          return goes;
        });
  }

  private boolean evictUnderLock(
      Segment<K, V> segment, int bucket, Evictor<K, V> evictor, BooleanSupplier eviction) {
    Boolean done = segment.whileLocked(bucket, eviction::getAsBoolean);
    evictor.report(listener);
    return done != null && done;
  }
}
