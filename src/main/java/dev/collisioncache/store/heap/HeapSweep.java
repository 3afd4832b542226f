package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.common.DeadlineIndex;
import dev.collisioncache.store.common.Sweep;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Finds a heap table's expired entries through each segment's {@link DeadlineIndex}. */
final class HeapSweep<K, V> extends Sweep<HeapSweep.Due<K, V>> {
  /** A key to hand to the listener, or a value that had no key and is removed already. */
  record Due<K, V>(
      @Nullable K key, V value, Segment<K, V> segment, int bucket, Slots<K, V> slots, int slot) {}

  private final Table<K, V> table;
  private final Directory<K, V> directory;
  private final CapacityCounter counter;
  private final StoreListener<K> listener;
  private final Hashing<K> hashing;
  private final ReentrantLock collecting = new ReentrantLock();

  /** A lower bound of all deadlines: the root above the segments' indexes. */
  private final AtomicLong earliest = new AtomicLong(Lifetime.NEVER);

  private volatile boolean used;

  HeapSweep(Table<K, V> table, Ticker ticker, Hashing<K> hashing) {
    super(ticker);
    this.table = table;
    directory = table.directory;
    counter = table.counter;
    listener = table.listener;
    this.hashing = hashing;
  }

  boolean hasDeadlines() {
    return used;
  }

  /** Notes a deadline that has been stored in a locked bucket. */
  void add(Segment<K, V> segment, int bucket, long deadline) {
    if (segment.addDeadline(bucket, deadline)) {
      used = true;
      earliest.accumulateAndGet(deadline, Math::min);
    }
  }

  @Override
  public boolean mayFindAny() {
    return used && (ticker.hasPassed(earliest.get()) || collecting.isLocked());
  }

  @Override
  protected boolean release(Due<K, V> due) {
    K key = due.key();
    if (key == null) {
      listener.evicted(null, due.value(), EvictionCause.EXPIRED);
      return true;
    }
    return listener.expire(key, hashing.hash(key)) || dropIfLost(key, due);
  }

  /**
   * The listener cannot find an entry whose key was changed after the put. It would stay for good.
   */
  private boolean dropIfLost(K key, Due<K, V> due) {
    Segment<K, V> segment = due.segment();
    Slots<K, V> slots = due.slots();
    long version = segment.version(due.bucket());
    if (slots.key(due.slot()) != key || slots.value(due.slot()) != due.value()) {
      return false;
    }
    Entry<K> found = table.find(key, hashing.hash(key), false);
    if ((found != null && found.stored() == due.value()) || !segment.lock(due.bucket(), version)) {
      return false;
    }
    try {
      if (!holds(segment, due.bucket(), slots)
          || slots.value(due.slot()) != due.value()
          || !ticker.hasPassed(slots.deadline(due.slot()))) {
        return false;
      }
      remove(segment, due.bucket(), slots, due.slot());
    } finally {
      segment.unlock(due.bucket());
    }
    listener.evicted(key, due.value(), EvictionCause.EXPIRED);
    return true;
  }

  /** A node that has left the overflow still shows its entry. */
  private boolean holds(Segment<K, V> segment, int bucket, Slots<K, V> slots) {
    Overflow<K, V> overflow = segment.overflow(bucket);
    return !(slots instanceof Overflow.Node<K, V> node)
        || (overflow != null && overflow.contains(node));
  }

  @Override
  protected List<Due<K, V>> collect(int limit, long now) {
    List<Due<K, V>> found = new ArrayList<>();
    collecting.lock();
    long bound = now;
    try {
      earliest.set(Lifetime.NEVER);
      long seen = Lifetime.NEVER;
      for (Segment<K, V> segment : directory.all()) {
        DeadlineIndex index = segment.deadlineIndex();
        if (index != null) {
          if (found.size() < limit) {
            index.sweep(
                now, bucket -> found.size() < limit ? collect(segment, bucket, now, found) : now);
          }
          seen = Math.min(seen, index.earliest());
        }
      }
      bound = seen;
    } finally {
      earliest.accumulateAndGet(bound, Math::min);
      collecting.unlock();
    }
    return found;
  }

  /** Returns the bucket's earliest deadline, which stays due until the listener has acted. */
  private long collect(Segment<K, V> segment, int bucket, long now, List<Due<K, V>> found) {
    if (!segment.lock(bucket)) {
      return now;
    }
    try {
      long[] bound = {Lifetime.NEVER};
      List<Runnable> removals = new ArrayList<>();
      segment.forEach(
          bucket,
          (slots, slot) -> {
            bound[0] = Math.min(bound[0], slots.deadline(slot));
            if (slots.deadline(slot) <= now) {
              V value = requireNonNull(slots.value(slot));
              found.add(new Due<>(slots.key(slot), value, segment, bucket, slots, slot));
              if (!segment.layout.keyed()) {
                removals.add(() -> remove(segment, bucket, slots, slot));
              }
            }
          });
      // Overflow first, so that no expired node moves into a slot that was just freed.
      for (int i = removals.size() - 1; i >= 0; i--) {
        removals.get(i).run();
      }
      return bound[0];
    } finally {
      segment.unlock(bucket);
    }
  }

  private void remove(Segment<K, V> segment, int bucket, Slots<K, V> slots, int slot) {
    int weight = slots.weight(slot);
    segment.remove(bucket, slots, slot);
    counter.release(1, weight);
  }
}
