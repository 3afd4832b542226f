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
 * and stays odd if the change fails or the segment is retired. Memory is reused only after the
 * version has changed, so a reader without the lock may see garbage, but can tell afterwards
 * whether it did. Since memory is reused, even a hit count is written only under this lock or the
 * table's.
 */
final class ByteSegment extends ByteBucketArray {
  private static final VarHandle LOCKED =
      Handles.field(MethodHandles.lookup(), "locked", boolean.class);
  private static final VarHandle VERSION =
      Handles.field(MethodHandles.lookup(), "version", int.class);

  // After an error the holder uses these fields itself, since a call could overflow the stack.
  volatile boolean locked;
  volatile int version;

  ByteSegment(Page page, long block, int firstHash, int depth, int bucketCount) {
    super(page, block, firstHash, depth, bucketCount);
  }

  /** An odd version is rounded down, so that it fails every later check. */
  int evenVersion() {
    return version & ~1;
  }

  boolean isUnchanged(int since) {
    // Orders the caller's reads of buckets and records before this read of the version.
    VarHandle.acquireFence();
    return (int) VERSION.getOpaque(this) == since;
  }

  /** Counts a hit on what a slot held at a version. A hit that meets a writer is not counted. */
  void touch(int slot, int usage, int since, EvictionPolicy policy) {
    int touched = policy.touched(usage);
    if (touched != usage && LOCKED.compareAndSet(this, false, true)) {
      try {
        if (version == since) {
          setUsage(slot, touched);
        }
        unlock();
      } catch (RuntimeException | Error e) {
        locked = false;
        throw e;
      }
    }
  }

  /** Returns false, without the lock, if the segment is retired or was left half changed. */
  boolean lock() {
    for (int attempt = 0; locked || !LOCKED.compareAndSet(this, false, true); ) {
      Backoff.pause(attempt++);
    }
    if ((version & 1) != 0) {
      locked = false;
      return false;
    }
    return true;
  }

  /** Waits for the holder of the lock, and keeps all others out. Returns whether it was in use. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Written under the lock only.
  boolean retire() {
    if (!lock()) {
      return false;
    }
    version = version + 1;
    locked = false;
    // Orders the odd version before the stores that reuse the segment's memory.
    VarHandle.storeStoreFence();
    return true;
  }

  // The methods below need the lock.

  void unlock() {
    LOCKED.setRelease(this, false);
  }

  void beginChange() {
    VERSION.setOpaque(this, version + 1);
    // Orders the odd version before the stores of the change.
    VarHandle.storeStoreFence();
  }

  void endChange() {
    VERSION.setRelease(this, version + 1);
  }
}
