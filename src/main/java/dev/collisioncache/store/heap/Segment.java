package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.policy.Buckets;
import dev.collisioncache.policy.Tags;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.common.DeadlineIndex;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.IntFunction;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The buckets for all hashes that share their top {@code depth} bits, with their overflow, and the
 * changes that can be made to one. The overview in {@link Table} has the protocol.
 */
final class Segment<K, V> extends LockedBuckets<K, V> {
  /** What the overflow takes in a full table, on average. */
  private static final int OVERFLOW_BYTES_PER_BUCKET = 6;

  /** Where an entry is: in a slot of the segment, or in slot 0 of an overflow node. */
  record Place<K, V>(Slots<K, V> slots, int slot) {}

  /** Tests an entry where it is. */
  interface EntryTest<K, V> {
    boolean accepts(Slots<K, V> slots, int slot);
  }

  final int firstHash;
  final int depth;
  private final int bucketCount;

  /** Allocated by the first eviction. Two racing threads may lose one note. */
  private long @Nullable [] history;

  private volatile @Nullable AtomicReferenceArray<@Nullable Overflow<K, V>> overflows;
  private volatile @Nullable DeadlineIndex deadlineIndex;

  Segment(
      Directory<K, V> directory,
      SlotLayout<K, V> layout,
      int firstHash,
      int depth,
      int bucketCount) {
    super(directory, layout, bucketCount, (long) bucketCount << depth);
    this.firstHash = firstHash;
    this.depth = depth;
    this.bucketCount = bucketCount;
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

  /** Whether this is the bucket for a hash, which may belong to any segment. */
  boolean covers(int bucket, int hash) {
    return Integer.numberOfLeadingZeros(hash ^ firstHash) >= depth && bucketOf(hash) == bucket;
  }

  @Override
  boolean isReplaced() {
    return directory.apply(firstHash) != this;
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

  /** Gives each bucket of a new segment the notes of the old bucket that had most of its hashes. */
  void inheritHistory(IntFunction<Segment<K, V>> old) {
    for (int bucket = 0, from = firstHash; bucket < bucketCount; from = hashAfter(bucket++)) {
      int middle = from + ((hashAfter(bucket) - from - 1) >>> 1);
      Segment<K, V> source = old.apply(middle);
      for (int word = 0; source.history != null && word < words(); word++) {
        setHistory(bucket, word, source.history(source.bucketOf(middle), word));
      }
    }
  }

  /** Runs the user's code, so hold no lock. */
  @Nullable Slots<K, V> findInOverflow(int bucket, K key, int hash) {
    // The tags are in the CPU's cache by now, and the column of overflows is not.
    Overflow<K, V> overflow = isFull(bucket) ? overflow(bucket) : null;
    return overflow == null ? null : overflow.find(key, hash);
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

  @Nullable DeadlineIndex deadlineIndex() {
    return deadlineIndex;
  }

  /** Counts the history and the overflow from the start, since a full table soon has both. */
  @Override
  long bytes(int referenceBytes) {
    long perBucket =
        (long) words() * Long.BYTES
            + referenceBytes
            + OVERFLOW_BYTES_PER_BUCKET
            + (deadlineIndex == null ? 0 : Long.BYTES);
    return super.bytes(referenceBytes) + perBucket * bucketCount;
  }

  // The methods below need the bucket's lock. Each change takes effect in one step that calls no
  // method, such as the store of a tag. If an Error strikes around that step, mend() tidies up.

  /** Adds an entry whose key is absent. */
  void insert(
      int bucket, @Nullable K key, int hash, V value, int usage, int weight, Lifetime lifetime) {
    prepareTimes(lifetime);
    beginChange(bucket);
    if (isFull(bucket)) {
      Overflow.Node<K, V> node = new Overflow.Node<>(layout, hash);
      node.prepare(lifetime);
      node.fill(0, key, hash, value, usage, weight, lifetime);
      overflowFor(bucket).add(node);
    } else {
      int slot = freeSlot(bucket);
      fill(slot, key, hash, value, usage, weight, lifetime);
      records[tagIndex(slot)] = (byte) Tags.of(hash);
    }
    endChange(bucket);
  }

  /** Replaces an entry's value, and its lifetime unless that is null. */
  void update(
      int bucket, Slots<K, V> slots, int slot, V value, int weight, @Nullable Lifetime lifetime) {
    if (lifetime == null || (!hasTimes() && lifetime.isEternal())) {
      // Keeps the construction of the value before its store.
      VarHandle.releaseFence();
      slots.setValue(slot, value, weight);
      return;
    }
    // An overflow node may move into the bucket later, so the bucket's columns must exist too.
    prepareTimes(lifetime);
    if (slots != this) {
      slots.prepare(lifetime);
    }
    beginChange(bucket);
    slots.set(slot, value, weight, lifetime);
    endChange(bucket);
  }

  /** Removes an entry. If that frees a slot, the oldest entry of the overflow takes it. */
  void remove(int bucket, Slots<K, V> slots, int slot) {
    Overflow<K, V> overflow = isFull(bucket) ? overflow(bucket) : null;
    beginChange(bucket);
    if (slots instanceof Overflow.Node<K, V> node) {
      requireNonNull(overflow).unlink(node);
      overflow.noteRemoval(node);
    } else {
      records[tagIndex(slot)] = 0;
      empty(slot);
    }
    if (overflow != null) {
      refill(bucket, overflow);
    }
    endChange(bucket);
  }

  void clear(int bucket) {
    beginChange(bucket);
    Overflow<K, V> overflow = overflow(bucket);
    if (overflow != null) {
      // A thread that has chosen a victim there must see that it has gone.
      for (Overflow.Node<K, V> node = overflow.first(); node != null; node = node.next()) {
        overflow.unlink(node);
      }
      requireNonNull(overflows).set(bucket, null);
    }
    for (long set = used(bucket); set != 0; set &= set - 1) {
      records[tagIndex(slot(bucket, set))] = 0;
      empty(slot(bucket, set));
    }
    endChange(bucket);
  }

  @Override
  void mend(int bucket) {
    beginChange(bucket);
    for (int slot = bucket * bucketSize(); slot < (bucket + 1) * bucketSize(); slot++) {
      if (records[tagIndex(slot)] == 0) {
        empty(slot);
      }
    }
    Overflow<K, V> overflow = overflow(bucket);
    if (overflow != null) {
      overflow.dropIndex();
      refill(bucket, overflow);
    }
    endChange(bucket);
  }

  /** Adds a bucket's number of entries and its weight to a pair of sums. */
  void addUp(int bucket, long[] entriesAndWeight) {
    forEach(
        bucket,
        (slots, slot) -> {
          entriesAndWeight[0]++;
          entriesAndWeight[1] += slots.weight(slot);
        });
  }

  /** Visits each entry of a bucket and of its overflow. */
  void forEach(int bucket, ObjIntConsumer<Slots<K, V>> visitor) {
    first(
        bucket,
        (slots, slot) -> {
          visitor.accept(slots, slot);
          return false;
        });
  }

  /** Returns the first entry of a bucket or of its overflow that passes a test. */
  @Nullable Place<K, V> first(int bucket, EntryTest<K, V> test) {
    for (long set = used(bucket); set != 0; set &= set - 1) {
      if (test.accepts(this, slot(bucket, set))) {
        return new Place<>(this, slot(bucket, set));
      }
    }
    Overflow<K, V> overflow = overflow(bucket);
    if (overflow != null) {
      for (Overflow.Node<K, V> node = overflow.first(); node != null; node = node.next()) {
        if (test.accepts(node, 0)) {
          return new Place<>(node, 0);
        }
      }
    }
    return null;
  }

  /** Notes a deadline that has been stored, and returns whether it is this segment's earliest. */
  boolean addDeadline(int bucket, long deadline) {
    return deadline != Lifetime.NEVER && requireNonNull(deadlineIndex).add(bucket, deadline);
  }

  /** Moves the oldest entries of the overflow into free slots, and drops it once it is empty. */
  private void refill(int bucket, Overflow<K, V> overflow) {
    for (Overflow.Node<K, V> node = overflow.first();
        node != null && !isFull(bucket);
        node = overflow.first()) {
      int slot = freeSlot(bucket);
      int tagIndex = tagIndex(slot);
      byte tag = (byte) Tags.of(node.hash);
      V value = requireNonNull(node.value(0));
      fill(slot, node.key(0), node.hash, value, node.usage(0), node.weight(0), node.lifetime(0));
      // No call comes between these two, so the entry is never in both places, nor in neither.
      overflow.unlink(node);
      records[tagIndex] = tag;
      overflow.noteRemoval(node);
    }
    if (overflow.size() == 0) {
      requireNonNull(overflows).set(bucket, null);
    }
  }

  private void prepareTimes(Lifetime lifetime) {
    prepare(lifetime);
    if (lifetime.deadline() != Lifetime.NEVER && deadlineIndex == null) {
      synchronized (this) {
        if (deadlineIndex == null) {
          deadlineIndex = new DeadlineIndex(bucketCount);
        }
      }
    }
  }

  private Overflow<K, V> overflowFor(int bucket) {
    if (overflows == null) {
      synchronized (this) {
        if (overflows == null) {
          overflows = new AtomicReferenceArray<>(bucketCount);
        }
      }
    }
    Overflow<K, V> overflow = overflow(bucket);
    if (overflow == null) {
      overflow = new Overflow<>();
      requireNonNull(overflows).set(bucket, overflow);
    }
    return overflow;
  }
}
