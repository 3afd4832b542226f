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

/** A concurrent hash table on the heap that stays within a capacity. */
public final class Table<K, V> {
  /*
   * Overview
   *
   * The top bits of a hash choose a Segment in the Directory, the next bits one of its buckets, and
   * the low bits a tag. A bucket has up to 16 slots in flat arrays, with no object for an entry:
   *
   *   records   | version | even tags | odd tags | usage 0-3 | ... | usage 12-15 |
   *   refs      | key 0 | value 0 | ... | key 15 | value 15 |
   *   locks     | lock |
   *   overflows | -> the entries that found the bucket full, oldest first
   *
   * Weights and times are further columns, allocated only if the cache uses them. While all keys
   * are Longs, they follow the usages in the record, and refs holds values alone.
   *
   * Invariants, which audit() checks:
   *  1. A key is in the bucket of its hash, once: in a slot or in the overflow.
   *  2. A slot has a tag exactly if it has a value. Only a full bucket has an overflow.
   *  3. The counter covers every entry and its weight. Room is taken before an entry is written and
   *     given back after it is removed, so the limits hold at every moment.
   *
   * States of a bucket:
   *
   *   state     lock  version  readers            writers
   *   free      0     even     go ahead           take the lock
   *   held      1     even     go ahead           wait
   *   changing  1     odd      try again          wait
   *   retired   2     even     finish their read  go back to the directory
   *
   * Reading. A reader notes the version, reads, and checks the version again. It takes no lock, and
   * writes only the usage, where a lost update costs a little accuracy. A read takes effect when it
   * reads the value, or for a miss at its last check of the version.
   *
   * Writing. A writer searches as a reader does, then takes the lock if the version still stands,
   * so the key's equals runs under no lock. A change of several fields makes the version odd, and
   * takes effect when the version is even again. Replacing only the value is a single store, which
   * is where it takes effect. It leaves the version alone, and the lock is in an array of its own,
   * so readers on other cores keep their copy of the record.
   *
   * Resizing locks all buckets of a segment, copies its entries, publishes the new segments and
   * retires the old one, which never changes again. A reader that still has the old segment found
   * it in the directory, so what it reads there was current at some moment of its read.
   *
   * Lock order: a key lock of the engine, the directory's or the sweep's lock, a bucket. A thread
   * that holds a bucket only tries for a second one, except in a resize, of which there is one at a
   * time. The listener hears of an eviction after all buckets are released.
   *
   * Why a plain put cannot miss a key lock. The put takes the bucket's lock and then asks whether
   * the key may be locked. The other thread takes the key lock and then waits in awaitWriters until
   * the bucket is free. Both locks are taken and read with volatile accesses, which have one total
   * order. So either the put sees the key lock and gives up, or the holder of the key lock sees the
   * bucket held and reads the entry only after the put.
   */

  private final TableOptions<K, V> options;
  private final boolean packed;
  final StoreListener<K> listener;
  private final Ticker ticker;
  final Directory<K, V> directory;
  final EvictionPolicy policy;
  final CapacityCounter counter;
  final Evictor<K, V> evictor;
  final HeapSweep<K, V> sweep;
  private final TableInspector<K, V> inspector;
  private final TableWriter<K, V> writer;

  public Table(TableOptions<K, V> options, StoreListener<K> listener) {
    SlotLayout<K, V> layout = SlotLayout.of(options);
    this.options = options;
    this.listener = listener;
    packed = options.tuning().layout() == TableLayout.PACKED;
    ticker = options.ticker();
    Geometry geometry = Geometry.of(options, layout.bucketSize(), options.capacity());
    directory =
        new Directory<>(layout, options.tuning().lazyInitBuckets() ? 1 : geometry.buckets());
    policy = new EvictionPolicy(options.tuning().maxCount());
    policy.setCapacity(options.capacity());
    counter = new CapacityCounter(!packed, options.maxWeight());
    evictor = new Evictor<>(directory, policy, counter, listener);
    sweep = new HeapSweep<>(this, ticker, layout.hashing());
    inspector = new TableInspector<>(directory, counter, ticker);
    writer = new TableWriter<>(options, this, geometry);
  }

  /** Returns the live value and counts a hit on it. An expired entry goes to the listener. */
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
          listener.expire(key, hash);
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
   * Waits for any plain write to this hash that began before the caller locked its key.
   *
   * @param aboutToWrite takes and releases the lock instead of reading it, which fetches its cache
   *     line once instead of twice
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
   * @param keyLocked false to refuse if the key may be locked or its entry has expired
   */
  public Outcome put(
      K key,
      int hash,
      V value,
      int weight,
      Lifetime created,
      @Nullable Lifetime updated,
      boolean keyLocked) {
    Outcome outcome = writer.put(key, hash, value, weight, created, updated, keyLocked);
    if (outcome != Outcome.TOO_LARGE) {
      return outcome;
    }
    return keyLocked ? refuse(key, hash) : Outcome.NEEDS_LOCK;
  }

  /**
   * Drops the old value of a key whose new one cannot be stored. Expiry is left to the listener.
   */
  private Outcome refuse(K key, int hash) {
    Entry<K> old = find(key, hash, false);
    if (old != null
        && !ticker.hasPassed(old.lifetime().deadline())
        && remove(key, hash, true) == Outcome.REMOVED) {
      listener.evicted(key, old.stored(), EvictionCause.TOO_LARGE);
    }
    return Outcome.TOO_LARGE;
  }

  /** Unless {@code keyLocked}, refuses if the key may be locked or its entry has expired. */
  public Outcome remove(K key, int hash, boolean keyLocked) {
    return change(
        key,
        hash,
        (segment, bucket, slots, slot) -> {
          if (slots == null) {
            return !keyLocked && listener.mayBeLocked(hash) ? Outcome.NEEDS_LOCK : Outcome.ABSENT;
          }
          if (!keyLocked && writer.needsKeyLock(slots, slot, hash)) {
            return Outcome.NEEDS_LOCK;
          }
          int weight = slots.weight(slot);
          segment.remove(bucket, slots, slot);
          counter.release(1, weight);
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
      Geometry sizes = writer.geometry;
      directory.fit(0, sizes.atLeast(counter.entries() / sizes.entriesPerBucket()));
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
        counter.release(entriesAndWeight[0], entriesAndWeight[1]);
      } finally {
        segment.unlock(bucket);
      }
    }
  }

  public long size() {
    return packed ? inspector.countEntries() : counter.entries();
  }

  public long capacity() {
    return writer.geometry.capacity();
  }

  /** Evicts down to the new limit before it returns. */
  public void setCapacity(long capacity) {
    writer.geometry = Geometry.of(options, directory.apply(0).bucketSize(), capacity);
    writer.conform();
  }

  /** Hands every expired entry to the listener. */
  public void sweep() {
    sweep.runAll();
  }

  public boolean hasDeadlines() {
    return sweep.hasDeadlines();
  }

  public TableInspector<K, V> inspector() {
    return inspector;
  }

  /** Checks the invariants while nothing else uses the table, or throws IllegalStateException. */
  public void audit() {
    inspector.audit(size());
    Geometry sizes = writer.geometry;
    TableInspector.check(
        packed
            ? inspector.occupancy().overflow() == 0
            : size() - sizes.overshoot() <= sizes.capacity(),
        "the size is within the capacity");
  }
}
