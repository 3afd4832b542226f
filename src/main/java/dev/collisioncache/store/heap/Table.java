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
import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import org.jspecify.annotations.Nullable;

/** A concurrent hash table on the heap that stays within a capacity and a weight. */
public final class Table<K, V> {
  /*
   * Overview
   *
   * The top bits of a hash choose a Segment in the Directory, the next bits one of its buckets, and
   * the low bits a tag. A bucket has up to 16 slots in flat arrays, with no object for an entry:
   *
   *   records   | version | lock | spare | 16 tags | 16 usages |
   *   refs      | key 0 | value 0 | ... | key 15 | value 15 |
   *   overflows | -> the entries that found the bucket full, oldest first
   *
   * Nothing reads the spare byte: a writer stores to it to fetch the cache line early.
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
   *   state      lock       version  readers             writers
   *   free       FREE       even     go ahead            take the lock
   *   held       HELD       even     go ahead            wait
   *   changing   HELD       odd      try again           wait
   *   frozen     FROZEN     even     go ahead            wait for the directory, then look again
   *   abandoned  ABANDONED  either   mend it if need be  mend it
   *
   * Reading. A reader notes the version, reads, and checks the version again. It takes no lock, and
   * writes only the usage. A read takes effect when it reads the value, or for a miss at its last
   * check of the version.
   *
   * Writing. A writer searches as a reader does, then takes the lock and goes on if the version
   * still stands. A change of several fields makes the version odd, and takes effect when the
   * version is even again. Replacing only the value is a single store, which is where it takes
   * effect. It leaves the version alone, so no reader has to try again. The lock is in the
   * record because an insertion or eviction writes that anyway: an array of locks would move
   * one more cache line between the cores for each.
   *
   * Resizing freezes all buckets of a segment, copies its entries and publishes the new segments.
   * The old one stays frozen, and so its entries never change again. A reader that still has it found it in
   * the directory, so what it reads there was current at some moment of its read.
   *
   * Lock order: a key lock of the engine, the sweep's monitor, the directory's monitor, a bucket, a
   * segment's monitor. A thread that holds a bucket only tries for a second one, unless it freezes
   * them, which needs the directory's monitor.
   *
   * The user's code runs under no lock of the table. Keys are compared before the bucket is locked,
   * and hashed before a resize (KnownHashes). The clock is read before locking, and the listener
   * hears of an eviction after unlocking.
   *
   * Why a plain put cannot miss a key lock. The put takes the bucket's lock and then asks whether
   * the key may be locked. The other thread takes the key lock and then waits in findLocked until
   * the bucket is free. Both locks are taken and read with volatile accesses, which have one total
   * order. So either the put sees the key lock and gives up, or the holder of the key lock sees the
   * bucket held and reads the entry only after the put.
   *
   * Errors. A full stack can fail any call, and a full heap any allocation, in a finally block too.
   * So a thread that fails under a lock only marks the bucket as abandoned and the table as
   * damaged, which takes neither. An entry changes in one step without a call, so it is either as
   * before or as after. The next thread to meet the bucket mends invariant 2. A Repair restores
   * invariant 3 before the count is next reported or would cause an eviction.
   */

  /** A {@code minDeadline} with which {@link #get} returns any live value. */
  static final long ANY_TIMES = Long.MIN_VALUE;

  static {
    Handles.initialize(
        MethodHandles.lookup(),
        ByteViews.class,
        Overflow.Node.class,
        Outcome.class,
        EvictionCause.class);
  }

  private final boolean packed;
  private final StoreListener<K> listener;
  private final Ticker ticker;
  private final Directory<K, V> directory;
  private final EvictionPolicy policy;
  private final CapacityCounter counter;
  private final HeapSweep<K, V> sweep;
  private final Repair<K, V> repair;
  private final TableLimits<K, V> limits;
  private final TableWriter<K, V> writer;
  private final TableInspector<K, V> inspector;

  public Table(TableOptions<K, V> options, StoreListener<K> listener) {
    this.listener = listener;
    packed = options.tuning().layout() == TableLayout.PACKED;
    ticker = options.ticker();
    policy = new EvictionPolicy(options.tuning().maxCount());
    policy.setCapacity(options.capacity());
    counter = new CapacityCounter(!packed, options.maxWeight());
    StoredKeys<K, V> keys = new StoredKeys<>(options.hashing(), this::segmentOf, counter, listener);
    long buckets =
        options.tuning().lazyInitBuckets() ? 1 : Geometry.of(options, options.capacity()).buckets();
    directory = new Directory<>(SlotLayout.of(options, keys), buckets, policy, ticker);
    sweep = new HeapSweep<>(directory, keys, listener, ticker);
    repair = new Repair<>(directory, counter, sweep);
    limits = new TableLimits<>(options, directory, counter, sweep, repair, listener);
    writer = new TableWriter<>(directory, counter, sweep, limits, listener);
    inspector = new TableInspector<>(directory, counter, ticker);
  }

  /** Returns the live value and counts a hit on it. An expired entry goes to the listener. */
  public @Nullable V get(K key, int hash) {
    return get(key, hash, ANY_TIMES);
  }

  /**
   * Like the other {@code get}, but returns null and counts no hit if the entry is due for a
   * refresh, or if its deadline is before {@code minDeadline} and below its limit.
   */
  public @Nullable V get(K key, int hash, long minDeadline) {
    Segment<K, V> segment = directory.apply(hash);
    int bucket = segment.bucketOf(hash);
    V value = segment.quickHit(bucket, key, hash, minDeadline);
    return value != null || segment.surelyLacks(bucket, hash)
        ? value
        : search(key, hash, minDeadline);
  }

  private @Nullable V search(K key, int hash, long minDeadline) {
    for (int attempt = 0; ; Backoff.pause(attempt++)) {
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      int version = segment.version(bucket);
      int found = segment.find(bucket, key, hash);
      Slots<K, V> slots = found >= 0 ? segment : segment.findInOverflow(bucket, key, hash);
      int slot = Math.max(found, 0);
      V value = slots == null ? null : slots.value(slot);
      long deadline = slots == null ? Lifetime.NEVER : slots.deadline(slot);
      boolean fresh = slots != null && slots.isFresh(slot, deadline, minDeadline, ticker);
      if (!segment.isUnchanged(bucket, version)) {
        segment.mendIfAbandoned(bucket);
      } else if (slots == null || !fresh) {
        return null;
      } else if (ticker.hasPassed(deadline)) {
        listener.expire(key, hash);
        return null;
      } else {
        slots.touch(slot, policy);
        return value;
      }
    }
  }

  /** Returns the entry, even if it has expired, and counts a hit on it if {@code hit}. */
  public @Nullable Entry<K> find(K key, int hash, boolean hit) {
    for (int attempt = 0; ; Backoff.pause(attempt++)) {
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      int version = segment.version(bucket);
      int found = segment.find(bucket, key, hash);
      Slots<K, V> slots = found >= 0 ? segment : segment.findInOverflow(bucket, key, hash);
      int slot = Math.max(found, 0);
      Entry<K> entry =
          slots == null ? null : new Entry<>(key, hash, slots.value(slot), slots.lifetime(slot));
      if (segment.isUnchanged(bucket, version)) {
        if (hit && slots != null) {
          slots.touch(slot, policy);
        }
        return entry;
      }
      segment.mendIfAbandoned(bucket);
    }
  }

  /** Like {@link #find}, after any plain write that began before the caller locked the key. */
  public @Nullable Entry<K> findLocked(K key, int hash, boolean hit) {
    Segment<K, V> segment = directory.apply(hash);
    while (!segment.awaitUnlocked(segment.bucketOf(hash))) {
      segment = directory.apply(hash);
    }
    return segment.surelyLacks(segment.bucketOf(hash), hash) ? null : find(key, hash, hit);
  }

  /**
   * Stores a value, after making room for it.
   *
   * @param created the lifetime if there is no entry, or null to return {@link Outcome#GONE} then
   * @param updated the lifetime if the entry exists, or null to keep the one it has
   * @param keyLocked false to refuse if the key may be locked or its entry has expired
   */
  public Outcome put(
      K key,
      int hash,
      V value,
      int weight,
      @Nullable Lifetime created,
      @Nullable Lifetime updated,
      boolean keyLocked) {
    Outcome outcome = writer.put(key, hash, value, weight, created, updated, keyLocked);
    if (outcome != Outcome.TOO_LARGE) {
      return outcome;
    }
    return keyLocked ? refuse(key, hash) : Outcome.NEEDS_LOCK;
  }

  /** Drops the old value of a key whose new one cannot be stored, unless that has expired. */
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
        keyLocked,
        (segment, bucket, slots, slot) -> {
          counter.remove(segment, bucket, slots, slot);
          return Outcome.REMOVED;
        });
  }

  /** Moves the deadline of an entry that was read, unless it has changed since. */
  public void setDeadline(Entry<K> found, long deadline) {
    Lifetime moved = found.lifetime().withDeadline(deadline);
    change(
        found.key(),
        found.hash(),
        true,
        (segment, bucket, slots, slot) -> {
          V value = requireNonNull(slots.value(slot));
          if (value != found.stored() || !slots.lifetime(slot).equals(found.lifetime())) {
            return Outcome.ABSENT;
          }
          segment.update(bucket, slots, slot, value, slots.weight(slot), moved);
          sweep.add(segment, bucket, deadline);
          return Outcome.STORED;
        });
  }

  /** Acts on an entry of a locked bucket. */
  private interface Change<K, V> {
    Outcome apply(Segment<K, V> segment, int bucket, Slots<K, V> slots, int slot);
  }

  private Outcome change(K key, int hash, boolean keyLocked, Change<K, V> change) {
    while (true) {
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      int version = segment.version(bucket);
      int found = segment.find(bucket, key, hash);
      Slots<K, V> slots = found >= 0 ? segment : segment.findInOverflow(bucket, key, hash);
      int slot = Math.max(found, 0);
      if (!keyLocked && slots != null && writer.hasExpired(slots, slot)) {
        return Outcome.NEEDS_LOCK;
      }
      Outcome outcome =
          segment.whileLocked(
              bucket,
              () -> {
                if (!keyLocked && listener.mayBeLocked(hash)) {
                  return Outcome.NEEDS_LOCK;
                }
                if (!segment.isUnchanged(bucket, version)) {
                  return null;
                }
                return slots == null ? Outcome.ABSENT : change.apply(segment, bucket, slots, slot);
              });
      if (outcome != null) {
        return outcome;
      }
    }
  }

  /** Removes every entry and gives back the memory that growth took. */
  public void clear() {
    directory.forEachBucket(
        (segment, bucket) -> segment.whileLocked(bucket, () -> clear(segment, bucket)) != null);
    repair.runIfNeeded();
    limits.shrinkToFit();
  }

  private boolean clear(Segment<K, V> segment, int bucket) {
    long[] entriesAndWeight = {0, 0};
    segment.addUp(bucket, entriesAndWeight);
    segment.clear(bucket);
    counter.release(entriesAndWeight[0], entriesAndWeight[1]);
    return true;
  }

  public long size() {
    repair.runIfNeeded();
    return packed ? inspector.countEntries() : counter.entries();
  }

  public long capacity() {
    return limits.geometry.capacity();
  }

  /** Evicts down to the new limit before it returns. */
  public void setCapacity(long capacity) {
    limits.setCapacity(capacity);
  }

  /** Returns the sum of the entries' weights. */
  public long weight() {
    repair.runIfNeeded();
    return counter.weight();
  }

  public long maxWeight() {
    return counter.maxWeight;
  }

  /** Evicts down to the new limit, and shrinks the table to match, before it returns. */
  public void setMaxWeight(long weight) {
    if (!directory.apply(0).layout.weighted()) {
      throw new UnsupportedOperationException("This needs a weigher and max-weight");
    }
    limits.setMaxWeight(weight);
  }

  /** Only sets the limit of a table with weights, so that a caller can do that under a lock. */
  public void limitWeight(long weight) {
    counter.maxWeight = weight;
  }

  /** Does the rest of {@link #setMaxWeight} after {@link #limitWeight}. */
  public void trim() {
    limits.trimToMaxWeight();
  }

  /**
   * Returns about how many bytes the table takes, keys and values aside. The next step of growth
   * counts more the nearer it is, so that the number rises with the entries and never jumps.
   */
  public long footprint(int referenceBytes) {
    return inspector.footprint(referenceBytes, limits.geometry);
  }

  /** False if keys are not stored, or are all Longs, which are kept as numbers. */
  public boolean keepsKeyObjects() {
    return directory.apply(0).layout.hasKeyObjects();
  }

  /** Hands every expired entry to the listener, and shrinks a table that is nearly empty. */
  public void sweep() {
    repair.runIfNeeded();
    sweep.runAll();
    limits.shrinkIfSparse();
  }

  public boolean hasDeadlines() {
    return sweep.hasDeadlines();
  }

  public TableInspector<K, V> inspector() {
    repair.runIfNeeded();
    return inspector;
  }

  /** Checks the invariants while nothing else uses the table, or throws IllegalStateException. */
  public void audit() {
    inspector.audit(size());
    Geometry sizes = limits.geometry;
    TableInspector.check(
        packed
            ? inspector.occupancy().overflow() == 0
            : size() - sizes.overshoot() <= sizes.capacity(),
        "the size is within the capacity");
  }

  private Segment<K, V> segmentOf(int hash) {
    return directory.apply(hash);
  }
}
