package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Page.NONE;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What the parts of a byte store share: records in an arena, and an index that points to them.
 *
 * <p><b>Readers</b> take no lock: they copy, then check their {@link IndexSegment}'s version. <b>A
 * change within one record</b> takes that segment's lock. <b>Whatever allocates or frees</b> takes
 * the table's lock first, and a segment's only for the moment in which it changes a slot. No code
 * of the user's runs under either.
 */
final class ByteTable {
  /** An entry that the table dropped by itself. It has no bytes if nobody listens. */
  @SuppressWarnings("ArrayRecordComponent")
  record Dropped(byte @Nullable [] key, byte @Nullable [] value, EvictionCause cause) {}

  /** In place of the engine's hash of a key: the writer holds the key's claim. */
  static final long CLAIMED = Long.MIN_VALUE;

  /** The lock is held for less time than it takes to park. */
  private static final int SPINS = 256;

  final String name;
  final Log log;
  final Ticker ticker;
  final Arena records;
  final Index index;
  final EvictionPolicy policy;
  final Pins pins = new Pins(this::releaseUnpinned);

  /**
   * Whether records outlive the process, so that they are checked, and overwritten only behind a
   * twin.
   */
  final boolean durable;

  volatile long capacity;
  volatile long maxBytes;
  volatile long count;

  private final ReentrantLock lock = new ReentrantLock();
  private final StoreListener<?> owner;
  private final Consumer<Dropped> listener;
  private List<Dropped> dropped = new ArrayList<>();

  ByteTable(
      ByteStoreOptions<?, ?> options,
      long maxBytes,
      @Nullable PageSource files,
      StoreListener<?> owner,
      Consumer<Dropped> listener) {
    this.owner = owner;
    this.listener = listener;
    name = options.name();
    log = Log.of(name);
    ticker = options.ticker();
    capacity = options.capacity();
    this.maxBytes = maxBytes;
    durable = files != null;
    // Beside files the index is in memory of its own, so that reading dirties no file.
    Arena direct = new Arena(new DirectPages(log), durable ? Long.MAX_VALUE : maxBytes);
    records = files == null ? direct : new Arena(files, maxBytes);
    index = new Index(direct, records, maxBytes, name);
    policy = new EvictionPolicy(options.maxCount());
  }

  void lock() {
    for (int spin = 0; spin < SPINS; spin++) {
      if (!lock.isLocked() && lock.tryLock()) {
        return;
      }
      Thread.onSpinWait();
    }
    lock.lock();
  }

  /** Lets go, and then reports what was dropped. */
  void unlock() {
    if (dropped.isEmpty()) {
      lock.unlock();
      return;
    }
    List<Dropped> report = dropped;
    dropped = new ArrayList<>();
    lock.unlock();
    report.forEach(listener);
  }

  /** Runs an action under the lock, unless the table is closed. */
  void locked(Runnable action) {
    lock();
    try {
      index.checkOpen();
      action.run();
    } finally {
      unlock();
    }
  }

  /** Counts records and index. Without the lock it is an estimate. */
  long usedBytes() {
    return records.used() + (durable ? index.arena.used() : 0);
  }

  /** Whether a write must leave a slot, or -1, to the engine. Needs the segment's lock to hold. */
  boolean needsClaim(IndexSegment segment, int slot, long claim) {
    return claim != CLAIMED && (owner.mayBeLocked((int) claim) || hasExpired(segment, slot));
  }

  /** A claimant's read has counted already. Needs the segment's lock. */
  void countUpdate(IndexSegment segment, int slot, long claim) {
    int usage = segment.usage(slot);
    int touched = claim == CLAIMED ? usage : policy.touched(usage);
    if (touched != usage) {
      segment.setUsage(slot, touched);
    }
  }

  // The methods below need the table's lock.

  /**
   * Removes the entry in a slot, and unlocks its segment.
   *
   * @param cause what to report, or null for nothing
   */
  void removeAndUnlock(IndexSegment segment, int slot, @Nullable EvictionCause cause) {
    int hash;
    try {
      long address = segment.address(slot);
      Page page = records.page(address);
      int offset = Page.offsetOf(address);
      hash = RecordLayout.hash(page, offset);
      if (cause != null) {
        dropped.add(
            owner.hearsEvictions()
                ? new Dropped(
                    RecordLayout.key(page, offset),
                    RecordLayout.value(records, page, offset),
                    cause)
                : new Dropped(null, null, cause));
      }
      segment.beginChange();
      segment.remove(slot, hash);
      discard(address);
      addToCount(-1);
      segment.endChange();
    } finally {
      segment.unlock();
    }
    index.tidy(hash);
  }

  /** Removes a key's entry, and returns whether there was one. */
  boolean remove(byte[] key, int hash, @Nullable EvictionCause cause) {
    IndexSegment segment = index.apply(hash);
    int slot = segment.find(records, key, hash);
    if (slot >= 0) {
      segment.lock();
      removeAndUnlock(segment, slot, cause);
    }
    return slot >= 0;
  }

  boolean hasExpired(byte[] key, int hash) {
    IndexSegment segment = index.apply(hash);
    return hasExpired(segment, segment.find(records, key, hash));
  }

  private boolean hasExpired(IndexSegment segment, int slot) {
    if (slot < 0 || !index.hasDeadlines()) {
      return false;
    }
    Page page = records.page(segment.address(slot));
    int offset = Page.offsetOf(segment.address(slot));
    return ticker.hasPassed(RecordLayout.deadline(page, offset, page.word(offset)));
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Written under the lock only.
  void addToCount(int change) {
    count += change;
  }

  /** Frees an entry, or the rest of a chain of pieces, that no slot leads to any more. */
  void discard(long first) {
    for (long block = first; block != NONE; ) {
      long next = RecordLayout.link(records, block);
      discardBlock(block);
      block = next;
    }
  }

  void discardBlock(long block) {
    Page page = records.page(block);
    int offset = Page.offsetOf(block);
    RecordLayout.cancel(page, offset);
    if (!pins.defer(page, offset)) {
      records.release(page, offset);
    }
  }

  /**
   * Returns the slot of the entry that a record or piece belongs to, in the segment of its hash.
   */
  int slotOf(IndexSegment segment, int hash, long block) {
    return segment.search(
        hash,
        slot -> segment.address(slot) == block || before(segment.address(slot), block) != NONE);
  }

  /** Moves a record, a piece or a segment to a busy block of its size. */
  void move(Page page, int offset, long target) {
    int hash = RecordLayout.hash(page, offset);
    if (Block.kind(page.word(offset)) == Block.INDEX) {
      index.move(hash, target);
      return;
    }
    long block = page.address(offset);
    IndexSegment segment = index.lock(hash);
    try {
      int slot = slotOf(segment, hash, block);
      long before = before(segment.address(slot), block);
      RecordLayout.copy(page, offset, records.page(target), Page.offsetOf(target));
      segment.beginChange();
      if (before == NONE) {
        segment.setAddress(slot, target);
      } else {
        RecordLayout.setLink(records.page(before), Page.offsetOf(before), target);
      }
      discardBlock(block);
      segment.endChange();
    } finally {
      segment.unlock();
    }
  }

  void close() {
    index.close();
    records.close();
    index.arena.close();
  }

  /** Returns the block of an entry that links to a piece, or NONE. */
  private long before(long entry, long piece) {
    long block = entry;
    while (block != NONE && RecordLayout.link(records, block) != piece) {
      block = RecordLayout.link(records, block);
    }
    return block;
  }

  private void releaseUnpinned(Page page, int offset) {
    lock();
    try {
      if (records.holds(page)) {
        records.release(page, offset);
      }
    } finally {
      unlock();
    }
  }
}
