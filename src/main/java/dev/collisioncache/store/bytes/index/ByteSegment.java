package dev.collisioncache.store.bytes.index;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.util.Backoff;
import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * A run of buckets with a lock for writers and a version for readers.
 *
 * <p>The version covers the buckets and the records that they point to. It is odd during a change,
 * and stays odd once the segment has been replaced. Memory is reused only after the version has
 * changed, so a reader without the lock may see garbage, but can tell afterwards whether it did.
 * Since memory is reused, even a hit count is written only under this lock or the table's.
 */
final class ByteSegment extends ByteBucketArray {
  private static final int LOCKED = 1;
  private static final int RETIRED = 2;
  private static final VarHandle STATE = Handles.field(MethodHandles.lookup(), "state", int.class);
  private static final VarHandle VERSION =
      Handles.field(MethodHandles.lookup(), "version", int.class);

  private volatile int state;
  private volatile int version;

  ByteSegment(Page page, long block, int firstHash, int depth, int bucketCount) {
    super(page, block, firstHash, depth, bucketCount);
  }

  /** An odd version is rounded down, so that it fails every later check. */
  int version() {
    return (int) VERSION.getAcquire(this) & ~1;
  }

  boolean isUnchanged(int since) {
    // Orders the caller's reads of buckets and records before this read of the version.
    VarHandle.acquireFence();
    return (int) VERSION.getOpaque(this) == since;
  }

  /** Counts a hit on what a slot held at a version. A hit that meets a writer is not counted. */
  void touch(int slot, int usage, int since, EvictionPolicy policy) {
    int touched = policy.touched(usage);
    if (touched != usage && STATE.compareAndSet(this, 0, LOCKED)) {
      if (version == since) {
        setUsage(slot, touched);
      }
      unlock();
    }
  }

  /** Returns false, without the lock, if the segment has been replaced. */
  boolean lock() {
    for (int attempt = 0; !STATE.compareAndSet(this, 0, LOCKED); ) {
      for (int seen = state; seen != 0; seen = state) {
        if (seen == RETIRED) {
          return false;
        }
        Backoff.pause(attempt++);
      }
    }
    return true;
  }

  // The methods below need the lock.

  void unlock() {
    STATE.setRelease(this, 0);
  }

  void beginChange() {
    VERSION.setOpaque(this, version + 1);
    // Orders the odd version before the stores of the change.
    VarHandle.storeStoreFence();
  }

  void endChange() {
    VERSION.setRelease(this, version + 1);
  }

  /** Ends a change by sending readers and waiting writers back to the directory. */
  void retire() {
    state = RETIRED;
  }
}
