package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.Tags;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.common.DeadlineIndex;
import dev.collisioncache.util.Backoff;
import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The buckets for all hashes that share their top {@code depth} bits, with their locks and their
 * overflow. The overview in {@link Table} has the protocol.
 */
final class Segment<K, V> extends BucketArray<K, V> {
  private static final int FREE = 0;
  private static final int HELD = 1;
  private static final int RETIRED = 2;

  private static final VarHandle LOCKS = MethodHandles.arrayElementVarHandle(int[].class);
  private static final VarHandle OVERFLOWS =
      Handles.field(MethodHandles.lookup(), "overflows", AtomicReferenceArray.class);
  private static final VarHandle DEADLINE_INDEX =
      Handles.field(MethodHandles.lookup(), "deadlineIndex", DeadlineIndex.class);

  final int firstHash;
  final int depth;
  private final int bucketCount;

  private final int[] locks;

  /** Allocated by the first eviction. Two racing threads may lose one note. */
  private long @Nullable [] history;

  private volatile @Nullable AtomicReferenceArray<@Nullable Overflow<K, V>> overflows;
  private volatile @Nullable DeadlineIndex deadlineIndex;

  Segment(SlotLayout<K, V> layout, int firstHash, int depth, int bucketCount) {
    super(layout, bucketCount, (long) bucketCount << depth);
    this.firstHash = firstHash;
    this.depth = depth;
    this.bucketCount = bucketCount;

    locks = new int[bucketCount];
  }

  /** How many buckets the table would have if every segment were like this one. */
  long resolution() {
    return (long) bucketCount << depth;
  }

  @Override
  public int bucketCount() {
    return bucketCount;
  }

  @Override
  public int bucketOf(int hash) {
    return Buckets.spread(hash, depth, bucketCount);
  }

  @Override
  public int hashAfter(int bucket) {
    return firstHash + Buckets.hashesThrough(bucket, depth, bucketCount);
  }

  @Override
  public long history(int bucket, int word) {
    long[] column = history;
    return column == null ? 0 : column[bucket * words() + word];
  }

  @Override
  public void setHistory(int bucket, int word, long notes) {
    long[] column = history;
    if (column == null) {
      column = new long[bucketCount * words()];
      history = column;
    }
    column[bucket * words() + word] = notes;
  }

  @Nullable Slots<K, V> findInOverflow(int bucket, K key, int hash) {
    Overflow<K, V> overflow = overflow(bucket);
    return overflow == null ? null : overflow.find(key, hash, layout.hashing());
  }

  @Nullable Overflow<K, V> overflow(int bucket) {
    AtomicReferenceArray<@Nullable Overflow<K, V>> all = overflows;
    return all == null ? null : all.get(bucket);
  }

  @Override
  public int overflowSize(int bucket) {
    Overflow<K, V> overflow = overflow(bucket);
    return overflow == null ? 0 : overflow.size();
  }

  /** Like {@link #prefetch}, for all that a write to a large table needs. */
  boolean prefetchForWrite(int bucket) {
    return large && (locks[bucket] < 0 || prefetch(bucket));
  }

  boolean tryLock(int bucket) {
    return LOCKS.compareAndSet(locks, bucket, FREE, HELD);
  }

  /** Returns false, without the lock, if the segment has been replaced. */
  boolean lock(int bucket) {
    while (!tryLock(bucket)) {
      if (!awaitUnlocked(bucket)) {
        return false;
      }
    }
    return true;
  }

  /** Returns false, without the lock, if the bucket has changed since it had this version. */
  boolean lock(int bucket, long version) {
    if (!lock(bucket)) {
      return false;
    }
    if (isUnchanged(bucket, version)) {
      return true;
    }
    unlock(bucket);
    return false;
  }

  /** Returns false if the segment has been replaced. */
  boolean awaitUnlocked(int bucket) {
    for (int attempt = 0; ; Backoff.pause(attempt++)) {
      int state = (int) LOCKS.getVolatile(locks, bucket);
      if (state != HELD) {
        return state == FREE;
      }
    }
  }

  void unlock(int bucket) {
    LOCKS.setRelease(locks, bucket, FREE);
  }

  void retire() {
    for (int bucket = 0; bucket < bucketCount; bucket++) {
      LOCKS.setRelease(locks, bucket, RETIRED);
    }
  }

  @Nullable DeadlineIndex deadlineIndex() {
    return deadlineIndex;
  }

  // The methods below need the bucket's lock.

  /** Adds an entry whose key is absent. */
  void insert(
      int bucket, @Nullable K key, int hash, V value, int usage, int weight, Lifetime lifetime) {
    prepare(lifetime);
    beginChange(bucket);
    try {
      if (!isFull(bucket)) {
        int slot = freeSlot(bucket);
        fill(slot, key, hash, value, usage, weight, lifetime);
        setTag(slot, Tags.of(hash));
      } else {
        Overflow.Node<K, V> node = new Overflow.Node<>(layout, hash);
        node.prepare(lifetime);
        node.fill(0, key, hash, value, usage, weight, lifetime);
        addToOverflow(bucket, node);
      }
    } finally {
      endChange(bucket);
    }
  }

  /** Replaces an entry's value, and its lifetime unless that is null. */
  void update(
      int bucket, Slots<K, V> slots, int slot, V value, int weight, @Nullable Lifetime lifetime) {
    slots.setWeight(slot, weight);
    if (lifetime == null || (!hasTimes() && lifetime.isEternal())) {
      slots.setValue(slot, value);
      return;
    }
    // An overflow node may move into the bucket later, so the bucket's column must exist too.
    prepare(lifetime);
    slots.prepare(lifetime);
    beginChange(bucket);
    slots.setValue(slot, value);
    slots.setLifetime(slot, lifetime);
    endChange(bucket);
  }

  /** Removes an entry. If that frees a slot, the oldest entry of the overflow takes it. */
  void remove(int bucket, Slots<K, V> slots, int slot) {
    Overflow<K, V> overflow = overflow(bucket);

    beginChange(bucket);
    try {
      if (overflow == null) {
        empty(slot);
        setTag(slot, 0);
      } else if (slots instanceof Overflow.Node<K, V> node) {
        removeFromOverflow(bucket, overflow, node);
      } else {
        Overflow.Node<K, V> oldest = requireNonNull(overflow.first());
        Lifetime lifetime = oldest.lifetime(0);
        V value = requireNonNull(oldest.value(0));
        removeFromOverflow(bucket, overflow, oldest);
        fill(slot, oldest.key(0), oldest.hash, value, oldest.usage(0), oldest.weight(0), lifetime);
        setTag(slot, Tags.of(oldest.hash));
      }
    } finally {
      endChange(bucket);
    }
  }

  void clear(int bucket) {
    beginChange(bucket);
    for (long set = used(bucket); set != 0; set &= set - 1) {
      empty(slot(bucket, set));
      setTag(slot(bucket, set), 0);
    }
    if (overflow(bucket) != null) {
      requireNonNull(overflows).set(bucket, null);
    }
    endChange(bucket);
  }

  /** Visits each entry of a bucket and of its overflow. */
  void forEach(int bucket, ObjIntConsumer<Slots<K, V>> visitor) {
    for (long set = used(bucket); set != 0; set &= set - 1) {
      visitor.accept(this, slot(bucket, set));
    }
    Overflow<K, V> overflow = overflow(bucket);
    if (overflow != null) {
      for (Overflow.Node<K, V> node = overflow.first(); node != null; node = node.next()) {
        visitor.accept(node, 0);
      }
    }
  }

  /** Notes a deadline for the sweep, and returns whether it is this segment's earliest. */
  boolean addDeadline(int bucket, long deadline) {
    if (deadline == Lifetime.NEVER) {
      return false;
    }
    if (deadlineIndex == null) {
      DEADLINE_INDEX.compareAndSet(this, (DeadlineIndex) null, new DeadlineIndex(bucketCount));
    }
    return requireNonNull(deadlineIndex).add(bucket, deadline);
  }

  private void addToOverflow(int bucket, Overflow.Node<K, V> node) {
    if (overflows == null) {
      OVERFLOWS.compareAndSet(
          this, (AtomicReferenceArray<?>) null, new AtomicReferenceArray<>(bucketCount));
    }
    Overflow<K, V> overflow = overflow(bucket);
    if (overflow == null) {
      overflow = new Overflow<>();
    }
    overflow.add(node);
    requireNonNull(overflows).set(bucket, overflow);
  }

  private void removeFromOverflow(int bucket, Overflow<K, V> overflow, Overflow.Node<K, V> node) {
    overflow.remove(node);
    if (overflow.size() == 0) {
      requireNonNull(overflows).set(bucket, null);
    }
  }
}
