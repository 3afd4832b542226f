package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.Block;
import dev.collisioncache.store.bytes.memory.DirectPages;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.PageSource;
import dev.collisioncache.store.bytes.memory.Pins;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What the parts of a byte store share: records in an arena, and an index that points to them.
 *
 * <p><b>Readers</b> take no lock: they copy, then check their {@link ByteSegment}'s version. <b>A
 * change within one record</b> takes that segment's lock. <b>Whatever allocates or frees</b> takes
 * the table's lock first, and a segment's only for the moment in which it changes a slot. No code
 * of the user's runs under either.
 */
public final class ByteTable {
  /** An entry that the table dropped by itself. It has no bytes if nobody listens. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Dropped(byte @Nullable [] key, byte @Nullable [] value, EvictionCause cause) {}

  /** Waiters spin first, since the lock is usually held for less time than parking takes. */
  private static final int SPINS = 256;

  public final String name;
  public final Log log;
  public final Ticker ticker;
  public final Arena records;
  public final ByteDirectory index;
  final EvictionPolicy policy;
  final Pins pins = new Pins(this::releaseUnpinned);

  /** Whether records are in files, where they have checksums and must survive a crash. */
  public final boolean durable;

  public volatile long capacity;
  public volatile long maxBytes;
  public volatile long count;

  private final ReentrantLock lock = new ReentrantLock();
  private final StoreListener<?> listener;
  private final Consumer<Dropped> onDropped;
  private List<Dropped> dropped = new ArrayList<>();

  public ByteTable(
      String name,
      Ticker ticker,
      long capacity,
      long maxBytes,
      int maxCount,
      @Nullable PageSource files,
      StoreListener<?> listener,
      Consumer<Dropped> onDropped) {
    this.listener = listener;
    this.onDropped = onDropped;
    this.name = name;
    log = Log.of(name);
    this.ticker = ticker;
    this.capacity = capacity;
    this.maxBytes = maxBytes;
    durable = files != null;
    // The index of a file store is in direct memory, so that reading dirties no file.
    Arena direct = new Arena(new DirectPages(log), durable ? Long.MAX_VALUE : maxBytes);
    records = files == null ? direct : new Arena(files, maxBytes);
    index = new ByteDirectory(direct, records, maxBytes, name);
    policy = new EvictionPolicy(maxCount);
  }

  public void createEmpty() {
    index.create(0);
  }

  public boolean hasDeadlines() {
    return index.hasDeadlines();
  }

  /** Waits for writers to finish, and makes every later use an IllegalStateException. */
  public void stop() {
    index.close();
  }

  public void lock() {
    for (int spin = 0; spin < SPINS; spin++) {
      if (!lock.isLocked() && lock.tryLock()) {
        return;
      }
      Thread.onSpinWait();
    }
    lock.lock();
  }

  /** Releases the lock, and then reports what was dropped. */
  public void unlock() {
    if (dropped.isEmpty()) {
      lock.unlock();
      return;
    }
    List<Dropped> report = dropped;
    dropped = new ArrayList<>();
    lock.unlock();
    report.forEach(onDropped);
  }

  /** Runs an action under the lock, unless the table is closed. */
  public void locked(Runnable action) {
    lock();
    try {
      index.checkOpen();
      action.run();
    } finally {
      unlock();
    }
  }

  /** Counts records and index. Without the lock it is an estimate. */
  public long usedBytes() {
    return records.used() + (durable ? index.arena.used() : 0);
  }

  /**
   * Whether a plain write must be refused. The slot may be -1. Final only under its segment's lock.
   */
  boolean needsKeyLock(ByteSegment segment, int slot, long lockHash) {
    return lockHash != Put.KEY_LOCKED
        && (listener.mayBeLocked((int) lockHash) || hasExpired(segment, slot));
  }

  /**
   * Counts a plain put as a hit; under a key lock, the read has done so. Needs the segment's lock.
   */
  void countUpdate(ByteSegment segment, int slot, long lockHash) {
    int usage = segment.usage(slot);
    int touched = lockHash == Put.KEY_LOCKED ? usage : policy.touched(usage);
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
  void removeAndUnlock(ByteSegment segment, int slot, @Nullable EvictionCause cause) {
    int hash;
    try {
      long address = segment.address(slot);
      Page page = records.page(address);
      int offset = Page.offsetOf(address);
      hash = RecordLayout.hash(page, offset);
      if (cause != null) {
        dropped.add(
            listener.hearsEvictions()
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
  public boolean remove(byte[] key, int hash, @Nullable EvictionCause cause) {
    ByteSegment segment = index.apply(hash);
    int slot = segment.find(records, key, hash);
    if (slot >= 0) {
      segment.lock();
      removeAndUnlock(segment, slot, cause);
    }
    return slot >= 0;
  }

  boolean hasExpired(byte[] key, int hash) {
    ByteSegment segment = index.apply(hash);
    return hasExpired(segment, segment.find(records, key, hash));
  }

  private boolean hasExpired(ByteSegment segment, int slot) {
    return slot >= 0
        && index.hasDeadlines()
        && ticker.hasPassed(RecordLayout.deadline(records, segment.address(slot)));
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
  int slotOf(ByteSegment segment, int hash, long block) {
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
    ByteSegment segment = index.lock(hash);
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

  public void close() {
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
