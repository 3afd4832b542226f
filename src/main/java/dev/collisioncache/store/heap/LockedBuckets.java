package dev.collisioncache.store.heap;

import dev.collisioncache.util.Backoff;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Buckets with a lock each. {@link Table} has the table of states.
 *
 * <p>On a full stack even the call that unlocks can fail. So whoever takes a lock must catch every
 * Throwable until it has unlocked, as {@link #whileLocked} does, in a block without a call or a
 * monitor. The three hot paths repeat that block, to save a lambda.
 */
abstract class LockedBuckets<K, V> extends BucketArray<K, V> {
  private static final byte FREE = 0;
  private static final byte HELD = 1;
  private static final byte FROZEN = 2;
  private static final byte ABANDONED = 3;

  final Directory<K, V> directory;

  /**
   * Always ABANDONED. A failed holder writes the volatile {@code damaged} and then reads this,
   * which keeps its plain store of the state behind all that it wrote before. A monitor would not
   * do: the interpreter checks the stack on entering one.
   */
  volatile byte abandoned = ABANDONED;

  LockedBuckets(
      Directory<K, V> directory, SlotLayout<K, V> layout, int bucketCount, long tableBuckets) {
    super(layout, bucketCount, tableBuckets, directory.policy, directory.ticker);
    this.directory = directory;
  }

  abstract boolean isReplaced();

  /** Restores the invariants of a bucket that an Error has left in the middle of a change. */
  abstract void mend(int bucket);

  /** Runs an action under a bucket's lock. Returns null if the segment has been replaced. */
  final <R extends @Nullable Object> @Nullable R whileLocked(int bucket, Supplier<R> action) {
    if (!lock(bucket)) {
      return null;
    }
    try {
      R result = action.get();
      unlock(bucket);
      return result;
    } catch (Throwable e) {
      directory.damaged = true;
      records[bucket * recordBytes + LOCK] = abandoned;
      throw e;
    }
  }

  final boolean tryLock(int bucket) {
    return BYTES.compareAndSet(records, lockIndex(bucket), FREE, HELD);
  }

  /** Returns false, without the lock, if the segment has been replaced. */
  final boolean lock(int bucket) {
    while (!tryLock(bucket)) {
      if (!awaitUnlocked(bucket)) {
        return false;
      }
    }
    return true;
  }

  final void unlock(int bucket) {
    BYTES.setRelease(records, lockIndex(bucket), FREE);
  }

  /** Returns false if the segment has been replaced. Hold no bucket. */
  final boolean awaitUnlocked(int bucket) {
    return state(bucket) == FREE || awaitSlowly(bucket);
  }

  /** Makes the bucket usable again if its holder has failed. */
  final void mendIfAbandoned(int bucket) {
    if (state(bucket) == ABANDONED) {
      // The monitor admits one mender.
      synchronized (this) {
        if (state(bucket) == ABANDONED) {
          mend(bucket);
          unlock(bucket);
        }
      }
    }
  }

  /** Locks every bucket. Needs the directory's monitor. */
  final void freeze() {
    for (int bucket = 0; bucket < bucketCount(); bucket++) {
      while (state(bucket) != FROZEN
          && !BYTES.compareAndSet(records, lockIndex(bucket), FREE, FROZEN)) {
        awaitUnlocked(bucket);
      }
    }
  }

  /** Needs the directory's monitor. */
  final void thaw() {
    for (int bucket = 0; bucket < bucketCount(); bucket++) {
      if (state(bucket) == FROZEN) {
        unlock(bucket);
      }
    }
  }

  private boolean awaitSlowly(int bucket) {
    for (int attempt = 0, state; (state = state(bucket)) != FREE; attempt++) {
      if (state == HELD) {
        Backoff.pause(attempt);
      } else if (state == ABANDONED) {
        mendIfAbandoned(bucket);
      } else {
        // Whoever froze the bucket is done once it has left the monitor, even if it failed.
        synchronized (directory) {
          if (isReplaced()) {
            return false;
          }
          thaw();
        }
      }
    }
    return true;
  }

  private int state(int bucket) {
    return (byte) BYTES.getVolatile(records, lockIndex(bucket));
  }

  private int lockIndex(int bucket) {
    return bucket * recordBytes + LOCK;
  }
}
