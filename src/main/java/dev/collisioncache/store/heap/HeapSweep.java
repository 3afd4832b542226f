package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.common.DeadlineIndex;
import dev.collisioncache.store.common.Sweep;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Finds a heap table's expired entries through each segment's {@link DeadlineIndex}. */
final class HeapSweep<K, V> extends Sweep<HeapSweep.Due<K, V>> {
  /** An entry that had expired, and where it was. */
  record Due<K, V>(@Nullable K key, V value, long deadline, Segment<K, V> segment, int bucket) {}

  private final Directory<K, V> directory;
  private final StoredKeys<K, V> keys;
  private final StoreListener<K> listener;

  /** A lower bound of all deadlines: the root above the segments' indexes. */
  private final AtomicLong earliest = new AtomicLong(Lifetime.NEVER);

  private volatile boolean used;

  /** The bounds are raised while they are being searched. */
  private volatile boolean collecting;

  HeapSweep(
      Directory<K, V> directory, StoredKeys<K, V> keys, StoreListener<K> listener, Ticker ticker) {
    super(ticker);
    this.directory = directory;
    this.keys = keys;
    this.listener = listener;
  }

  boolean hasDeadlines() {
    return used;
  }

  /** Notes a deadline that has been stored in a locked bucket. */
  void add(Segment<K, V> segment, int bucket, long deadline) {
    if (segment.addDeadline(bucket, deadline)) {
      lowerEarliest(deadline);
    }
  }

  /** Makes the next sweep look at every bucket, since an Error may have lost a deadline. */
  void revisit(Segment<K, V> segment) {
    DeadlineIndex index = segment.deadlineIndex();
    if (index != null) {
      index.markAllDue();
      lowerEarliest(Long.MIN_VALUE);
    }
  }

  @Override
  public boolean mayFindAny() {
    return used && (ticker.hasPassed(earliest.get()) || collecting);
  }

  @Override
  protected boolean release(Due<K, V> due) {
    K key = due.key();
    if (key != null) {
      long hash = keys.hash(key);
      if (hash != StoredKeys.BROKEN) {
        if (listener.expire(key, (int) hash)) {
          return true;
        }
        if (isFindable(due, key, (int) hash)) {
          return false;
        }
      }
    }
    // The listener cannot find an entry without a key, or one whose key has changed since the put.
    return keys.drop(
        due.segment(),
        due.bucket(),
        (slots, slot) ->
            slots.value(slot) == due.value()
                && slots.deadline(slot) == due.deadline()
                && slots.key(slot) == key,
        EvictionCause.EXPIRED);
  }

  @Override
  protected synchronized List<Due<K, V>> collect(int limit, long now) {
    List<Due<K, V>> found = new ArrayList<>();
    collecting = true;
    try {
      earliest.set(Lifetime.NEVER);
      for (Segment<K, V> segment : directory.all()) {
        DeadlineIndex index = segment.deadlineIndex();
        if (index != null) {
          if (found.size() < limit) {
            index.sweep(
                now, bucket -> found.size() < limit ? collect(segment, bucket, now, found) : now);
          }
          lowerEarliest(index.earliest());
        }
      }
    } catch (Throwable e) {
      directory.damaged = true;
      throw e;
    } finally {
      collecting = false;
    }
    return found;
  }

  /** Returns the bucket's earliest deadline, which stays due until the entry has been released. */
  private long collect(Segment<K, V> segment, int bucket, long now, List<Due<K, V>> found) {
    Long bound =
        segment.whileLocked(
            bucket,
            () -> {
              long[] least = {Lifetime.NEVER};
              segment.forEach(
                  bucket,
                  (slots, slot) -> {
                    long deadline = slots.deadline(slot);
                    least[0] = Math.min(least[0], deadline);
                    if (deadline <= now) {
                      V value = requireNonNull(slots.value(slot));
                      found.add(new Due<>(slots.key(slot), value, deadline, segment, bucket));
                    }
                  });
              return least[0];
            });
    return bound == null ? now : bound;
  }

  /** Whether a search for the key leads to this entry, or the bucket is changing. */
  private boolean isFindable(Due<K, V> due, K key, int hash) {
    Segment<K, V> segment = due.segment();
    int bucket = due.bucket();
    if (!segment.covers(bucket, hash)) {
      return false;
    }
    int version = segment.version(bucket);
    int found = segment.find(bucket, key, hash);
    Slots<K, V> slots = found >= 0 ? segment : segment.findInOverflow(bucket, key, hash);
    return (slots != null && slots.value(Math.max(found, 0)) == due.value())
        || !segment.isUnchanged(bucket, version);
  }

  private void lowerEarliest(long deadline) {
    if (!used) {
      used = true;
    }
    earliest.accumulateAndGet(deadline, Math::min);
  }
}
