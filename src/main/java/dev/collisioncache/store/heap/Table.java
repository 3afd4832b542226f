package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.TableLayout;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.util.Backoff;
import org.jspecify.annotations.Nullable;

/**
 * A concurrent hash table on the heap that stays within a capacity. {@link Segment} has the layout
 * and the locking protocol, {@link Directory} the growth.
 */
public final class Table<K, V> {

  private final TableOptions<K, V> options;
  private final boolean packed;
  final StoreListener<K> owner;
  private final Ticker ticker;
  final Directory<K, V> directory;
  final EvictionPolicy policy;
  final CapacityCounter budget;
  final Evictor<K, V> evictor;
  final HeapSweep<K, V> sweep;
  private final TableInspector<K, V> survey;
  private final TableWriter<K, V> placer;

  public Table(TableOptions<K, V> options, StoreListener<K> owner) {
    SlotLayout<K, V> shape = SlotLayout.of(options);
    this.options = options;
    this.owner = owner;
    packed = options.tuning().layout() == TableLayout.PACKED;
    ticker = options.ticker();
    Geometry geometry = Geometry.of(options, shape.bucketSize(), options.capacity());
    directory = new Directory<>(shape, options.tuning().lazyInitBuckets() ? 1 : geometry.buckets());
    policy = new EvictionPolicy(options.tuning().maxCount());
    policy.setCapacity(options.capacity());
    budget = new CapacityCounter(!packed, options.maxWeight());
    evictor = new Evictor<>(directory, policy, budget, owner);
    sweep = new HeapSweep<>(this, ticker, shape.hashing());
    survey = new TableInspector<>(directory, budget, ticker);
    placer = new TableWriter<>(options, this, geometry);
  }

  /** Returns the live value and counts a hit on it. An expired entry goes to the owner. */
  public @Nullable V get(K key, int hash) {
    Segment<K, V> segment = directory.apply(hash);
    V value = segment.quickHit(segment.bucketOf(hash), key, hash, policy, ticker);
    return value != null
        ? value
        : search(key, hash, true, true, (unusedKey, unusedHash, found, slots, slot) -> found);
  }

  /** Returns the entry, even if it has expired, and counts a hit on it if {@code hit}. */
  public @Nullable Entry<K> find(K key, int hash, boolean hit) {
    return search(
        key,
        hash,
        hit,
        false,
        (k, h, value, slots, slot) -> new Entry<>(k, h, value, slots.lifetime(slot)));
  }

  /** Makes a result from a slot that may be changing; the result is dropped if it was. */
  private interface Reader<K, V, R> {
    @Nullable R read(K key, int hash, @Nullable V value, Slots<K, V> slots, int slot);
  }

  private <R> @Nullable R search(
      K key, int hash, boolean hit, boolean liveOnly, Reader<K, V, R> reader) {
    for (int attempt = 0; ; Backoff.pause(attempt++)) {
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      long version = segment.version(bucket);
      int found = segment.find(bucket, key, hash);
      Slots<K, V> slots = found >= 0 ? segment : segment.findInOverflow(bucket, key, hash);
      if (slots == null) {
        if (segment.isUnchanged(bucket, version)) {
          return null;
        }
        continue;
      }
      int slot = Math.max(found, 0);
      R result = reader.read(key, hash, slots.value(slot), slots, slot);
      long deadline = slots.deadline(slot);
      if (segment.isUnchanged(bucket, version)) {
        if (liveOnly && ticker.hasPassed(deadline)) {
          owner.expire(key, hash);
          return null;
        }
        if (hit) {
          slots.touch(slot, policy);
        }
        return result;
      }
    }
  }

  /**
   * Waits out any write to this hash that looked for a claim before the caller took it.
   *
   * @param aboutToWrite passes through the lock instead of watching it, so that its cache line
   *     comes to this core once, and not once to be read and again to be written
   */
  public void awaitWriters(int hash, boolean aboutToWrite) {
    while (true) {
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      if (aboutToWrite && segment.tryLock(bucket)) {
        segment.unlock(bucket);
        return;
      }
      if (segment.awaitUnlocked(bucket)) {
        return;
      }
    }
  }

  /**
   * Stores a value, after making room for it.
   *
   * @param updated the lifetime if the entry exists, or null to keep the one it has
   * @param claimed false to refuse if the key may be claimed or its entry has expired
   */
  public Outcome put(
      K key,
      int hash,
      V value,
      int weight,
      Lifetime created,
      @Nullable Lifetime updated,
      boolean claimed) {
    Outcome outcome = placer.put(key, hash, value, weight, created, updated, claimed);
    if (outcome != Outcome.TOO_LARGE) {
      return outcome;
    }
    return claimed ? refuse(key, hash) : Outcome.NEEDS_LOCK;
  }

  /** Drops the old value of a key whose new one cannot be stored. Expiry is left to the owner. */
  private Outcome refuse(K key, int hash) {
    Entry<K> old = find(key, hash, false);
    if (old != null
        && !ticker.hasPassed(old.lifetime().deadline())
        && remove(key, hash, true) == Outcome.REMOVED) {
      owner.evicted(key, old.stored(), EvictionCause.TOO_LARGE);
    }
    return Outcome.TOO_LARGE;
  }

  /** Unless {@code claimed}, refuses if the key may be claimed or its entry has expired. */
  public Outcome remove(K key, int hash, boolean claimed) {
    return change(
        key,
        hash,
        (segment, bucket, slots, slot) -> {
          if (slots == null) {
            return !claimed && owner.mayBeLocked(hash) ? Outcome.NEEDS_LOCK : Outcome.ABSENT;
          }
          if (!claimed && placer.needsClaim(slots, slot, hash)) {
            return Outcome.NEEDS_LOCK;
          }
          int weight = slots.weight(slot);
          segment.remove(bucket, slots, slot);
          budget.release(1, weight);
          return Outcome.REMOVED;
        });
  }

  /** Moves the deadline of an entry that was read, unless it has changed or expired since. */
  public void setDeadline(Entry<K> found, long deadline) {
    change(
        found.key(),
        found.hash(),
        (segment, bucket, slots, slot) -> {
          if (slots == null
              || slots.value(slot) != found.stored()
              || !slots.lifetime(slot).equals(found.lifetime())) {
            return Outcome.ABSENT;
          }
          V value = requireNonNull(slots.value(slot));
          Lifetime moved = found.lifetime().withDeadline(deadline);
          segment.update(bucket, slots, slot, value, slots.weight(slot), moved);
          sweep.add(segment, bucket, deadline);
          return Outcome.STORED;
        });
  }

  /** Acts on a locked bucket. {@code slots} is null if the key is absent. */
  private interface Change<K, V> {
    Outcome apply(Segment<K, V> segment, int bucket, @Nullable Slots<K, V> slots, int slot);
  }

  private Outcome change(K key, int hash, Change<K, V> change) {
    while (true) {
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      long version = segment.version(bucket);
      int found = segment.find(bucket, key, hash);
      Slots<K, V> slots = found >= 0 ? segment : segment.findInOverflow(bucket, key, hash);
      if (segment.lock(bucket, version)) {
        try {
          return change.apply(segment, bucket, slots, Math.max(found, 0));
        } finally {
          segment.unlock(bucket);
        }
      }
    }
  }

  /** Removes every entry and gives back the memory that growth took. */
  public void clear() {
    directory.whileStill(() -> directory.all().forEach(this::clear));
    if (options.tuning().lazyInitBuckets() && !packed) {
      Geometry sizes = placer.geometry;
      directory.fit(0, sizes.atLeast(budget.entries() / sizes.entriesPerBucket()));
    }
  }

  private void clear(Segment<K, V> segment) {
    for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
      segment.lock(bucket);
      try {
        long[] entriesAndWeight = {0, 0};
        segment.forEach(
            bucket,
            (slots, slot) -> {
              entriesAndWeight[0]++;
              entriesAndWeight[1] += slots.weight(slot);
            });
        segment.clear(bucket);
        budget.release(entriesAndWeight[0], entriesAndWeight[1]);
      } finally {
        segment.unlock(bucket);
      }
    }
  }

  public long size() {
    return packed ? survey.countEntries() : budget.entries();
  }

  public long capacity() {
    return placer.geometry.capacity();
  }

  /** Evicts down to the new limit before it returns. */
  public void setCapacity(long capacity) {
    placer.geometry = Geometry.of(options, directory.apply(0).bucketSize(), capacity);
    placer.conform();
  }

  /** Hands every expired entry to the owner. */
  public void sweep() {
    sweep.runAll();
  }

  public boolean hasDeadlines() {
    return sweep.hasDeadlines();
  }

  public TableInspector<K, V> survey() {
    return survey;
  }

  /** Checks the invariants while nothing else uses the table, or throws IllegalStateException. */
  public void audit() {
    survey.audit(size());
    Geometry sizes = placer.geometry;
    TableInspector.check(
        packed
            ? survey.occupancy().overflow() == 0
            : size() - sizes.overshoot() <= sizes.capacity(),
        "the size is within the capacity");
  }
}
