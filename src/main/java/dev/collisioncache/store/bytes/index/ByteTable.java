package dev.collisioncache.store.bytes.index;

import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.bytes.memory.Arena;
import dev.collisioncache.store.bytes.memory.DamageException;
import dev.collisioncache.store.bytes.memory.DirectAllowance;
import dev.collisioncache.store.bytes.memory.DirectPages;
import dev.collisioncache.store.bytes.memory.Page;
import dev.collisioncache.store.bytes.memory.PageSource;
import dev.collisioncache.store.bytes.memory.Pins;
import dev.collisioncache.store.bytes.memory.Put;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Records in an arena, an index that points to them, and the locks that guard both.
 *
 * <p><b>Readers</b> take no lock: they copy, then check their {@link ByteSegment}'s version. <b>A
 * change within one record</b> takes that segment's lock. <b>Whatever allocates or frees</b> takes
 * the table's lock first, and a segment's only for the moment in which it changes a slot. No code
 * of the user's runs under either, so the clock is read before and listeners are called after.
 *
 * <p><b>Errors and damage.</b> Any call can end in a StackOverflowError, and a file can change
 * under its mapping, so no operation tries to undo its work. The records alone say what the table
 * holds, and they are sound between any two stores, as they must be for a crash. An operation that
 * fails releases its locks without making a call, and leaves a flag set and its segment's version
 * odd. The next holder of the table's lock then rebuilds all else from the records.
 */
public final class ByteTable {
  /**
   * The settings of a table.
   *
   * @param maxBytesIsDefault whether nobody set the limit
   * @param keepsLimit whether reads move deadlines
   */
  public record Options(
      String name,
      Ticker ticker,
      long capacity,
      long maxBytes,
      boolean maxBytesIsDefault,
      long maxEntryBytes,
      int maxCount,
      boolean keepsLimit) {}

  /** An entry that the table dropped by itself. It has only the bytes that a listener needs. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Dropped(byte @Nullable [] key, byte @Nullable [] value, EvictionCause cause) {}

  /** How often an operation starts again after it has met damage. */
  private static final int RETRIES = 3;

  public final Log log;
  public final ByteTableReader reader;
  public final ByteTableWriter writer;
  public final ByteTableLimits limits;
  public final ByteTableInspector inspector;

  /** Whether records are in files, where they have checksums and must survive a crash. */
  public final boolean durable;

  final Ticker ticker;
  final DirectPages directPages;
  final Arena records;
  final ByteDirectory index;
  final EvictionPolicy policy;

  /** Spreads the searches for room, the same way in every run. Needs the table's lock. */
  final SplittableRandom random = new SplittableRandom(0);

  final Pins pins = new Pins(this::releaseUnpinned);

  volatile long capacity;
  volatile long maxBytes;
  volatile long count;

  /** Set by an operation that failed under a segment's lock alone. */
  volatile boolean needsRepair;

  /** The time at which the holder of the table's lock asked for it. */
  long lockedAt;

  /** A monitor, because the JVM releases one even when the stack has no room for a call. */
  private final Object lock = new Object();

  private final StoreListener<?> listener;
  private final Consumer<Dropped> onDropped;
  private List<Dropped> dropped = new ArrayList<>();

  /** Set while the table's lock is held, and so still set after an operation that failed. */
  private boolean unfinished;

  public ByteTable(
      Options options,
      @Nullable PageSource files,
      StoreListener<?> listener,
      Consumer<Dropped> onDropped) {
    this.listener = listener;
    this.onDropped = onDropped;
    log = Log.of(options.name);
    ticker = options.ticker;
    capacity = options.capacity;
    maxBytes = options.maxBytes;
    durable = files != null;
    directPages = new DirectPages(DirectAllowance.JVM, log, options.maxBytesIsDefault);
    // The index of a file store is in direct memory, so that reading dirties no file.
    Arena direct = new Arena(directPages, durable ? Long.MAX_VALUE : maxBytes);
    records = files == null ? direct : new Arena(files, maxBytes);
    index = new ByteDirectory(direct, records, maxBytes, options.name);
    policy = new EvictionPolicy(options.maxCount);
    reader = new ByteTableReader(this);
    writer = new ByteTableWriter(this, options.maxEntryBytes, options.keepsLimit);
    limits = new ByteTableLimits(this, writer);
    inspector = new ByteTableInspector(this);
  }

  /**
   * Indexes the live entries of the files, if there are any.
   *
   * @param keys hashes a record's key, and returns an equal key's bytes if one is indexed already
   */
  public void open(Function<byte[], StoredKey> keys) {
    records.recover(pins);
    new Recovery(this, stored -> keys.apply(stored.bytes())).run(ticker.now());
    if (durable) {
      limits.enforce();
    }
  }

  public long size() {
    return count;
  }

  public long capacity() {
    return capacity;
  }

  public long maxBytes() {
    return maxBytes;
  }

  public boolean hasDeadlines() {
    return index.hasDeadlines();
  }

  /** Waits for writers, makes every later use an IllegalStateException, and frees direct memory. */
  public void close() {
    synchronized (lock) {
      index.close();
      directPages.close();
      index.arena.close().forEach(directPages::delete);
      records.close();
    }
  }

  /** Runs an action under the table's lock, and then reports what was dropped. */
  <T extends @Nullable Object> T exclusively(Supplier<T> action) {
    long now = now();
    T result;
    List<Dropped> report = List.of();
    synchronized (lock) {
      lockedAt = now;
      result = runRepairing(action);
      if (!dropped.isEmpty()) {
        report = dropped;
        dropped = new ArrayList<>();
      }
    }
    report.forEach(onDropped);
    return result;
  }

  void runExclusively(Runnable action) {
    exclusively(
        () -> {
          action.run();
          return true;
        });
  }

  /** Runs an action under the lock of a hash's segment. Hold no lock. */
  <T extends @Nullable Object> T withSegment(int hash, Function<ByteSegment, T> action) {
    for (int failures = 0; ; ) {
      ByteSegment segment = index.apply(hash);
      if (segment.lock()) {
        try {
          if (!index.isBeingRebuilt) {
            T result = action.apply(segment);
            segment.unlock();
            return result;
          }
          segment.unlock();
        } catch (DamageException | IndexOutOfBoundsException | InternalError e) {
          needsRepair = true;
          segment.locked = false;
          giveUpAfter(++failures, e);
        } catch (RuntimeException | Error e) {
          if ((segment.version & 1) != 0) {
            needsRepair = true;
          }
          segment.locked = false;
          throw e;
        }
      }
      // The segment is being replaced or needs repair, and either ends with the table's lock.
      runExclusively(() -> {});
    }
  }

  /** Reads the clock, unless no entry can have expired. */
  long now() {
    return index.hasDeadlines() ? ticker.now() : Long.MIN_VALUE;
  }

  /** Counts records and index. Without the lock it is an estimate. */
  long usedBytes() {
    return records.used() + (durable ? index.arena.used() : 0);
  }

  /**
   * Whether a plain write must be refused. The slot is -1 for a new key. The answer holds only
   * while the segment is locked.
   */
  boolean needsKeyLock(ByteSegment segment, int slot, long lockHash, long now) {
    return Put.isPlain(lockHash)
        && (listener.mayBeLocked((int) lockHash) || hasExpired(segment, slot, now));
  }

  /**
   * Protects a replaced entry from eviction. A plain put also counts as a hit. A put under a key
   * lock does not, since opening the key has counted one.
   */
  void countUpdate(ByteSegment segment, int slot, long lockHash) {
    int usage = segment.usage(slot);
    int next = lockHash == Put.KEY_LOCKED ? policy.protect(usage) : policy.overwritten(usage);
    if (next != usage && lockHash != Put.REWRITE) {
      segment.setUsage(slot, next);
    }
  }

  // The methods below need the table's lock.

  /** Runs an action under a segment's lock too. */
  <T extends @Nullable Object> T alsoLocking(ByteSegment segment, Supplier<T> action) {
    if (!segment.lock()) {
      throw new DamageException("no segment is left half changed");
    }
    try {
      T result = action.get();
      segment.unlock();
      return result;
    } catch (RuntimeException | Error e) {
      segment.locked = false;
      throw e;
    }
  }

  /**
   * Removes the entry in a slot of a locked segment, and returns its hash.
   *
   * @param cause what to report, or null for nothing
   */
  int removeSlot(ByteSegment segment, int slot, @Nullable EvictionCause cause) {
    long address = segment.address(slot);
    int hash = index.hashAt(segment, slot);
    Dropped report = cause == null ? null : describe(address, cause);
    segment.beginChange();
    segment.remove(slot, hash);
    discard(address);
    addToCount(-1);
    segment.endChange();
    if (report != null) {
      dropped.add(report);
    }
    return hash;
  }

  /** Removes a key's entry, and returns whether there was one. */
  boolean remove(byte[] key, int hash, @Nullable EvictionCause cause) {
    ByteSegment segment = index.apply(hash);
    int slot = segment.find(records, key, hash);
    if (slot >= 0) {
      index.tidy(alsoLocking(segment, () -> removeSlot(segment, slot, cause)));
    }
    return slot >= 0;
  }

  boolean hasExpired(byte[] key, int hash) {
    ByteSegment segment = index.apply(hash);
    return hasExpired(segment, segment.find(records, key, hash), lockedAt);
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
    if (pins.keepRemoved(page, offset) == 0) {
      records.release(page, offset);
    }
  }

  private boolean hasExpired(ByteSegment segment, int slot, long now) {
    return slot >= 0
        && now != Long.MIN_VALUE
        && RecordLayout.deadline(records, segment.address(slot)) <= now;
  }

  private Dropped describe(long entry, EvictionCause cause) {
    if (!listener.hearsEvictedKeys()) {
      return new Dropped(null, null, cause);
    }
    Page page = records.page(entry);
    int offset = Page.offsetOf(entry);
    byte[] key = RecordLayout.key(page, offset);
    if (!listener.hearsEvictions()) {
      return new Dropped(key, null, cause);
    }
    byte[] value = RecordLayout.value(records, page, offset);
    boolean intact =
        !durable
            || RecordLayout.crc(key, value)
                == RecordLayout.storedCrc(page, offset, page.word(offset));
    return new Dropped(key, intact ? value : null, cause);
  }

  private <T extends @Nullable Object> T runRepairing(Supplier<T> action) {
    for (int failures = 0; ; ) {
      index.checkOpen();
      boolean broken = unfinished || needsRepair;
      unfinished = true;
      try {
        if (broken) {
          Recovery.repair(this);
        }
        T result = action.get();
        unfinished = false;
        return result;
      } catch (DamageException | IndexOutOfBoundsException | InternalError e) {
        giveUpAfter(++failures, e);
      }
    }
  }

  private void giveUpAfter(int failures, Throwable cause) {
    if (failures > RETRIES) {
      throw log.failure("something keeps damaging what it has stored", cause);
    }
  }

  private void releaseUnpinned(Page page, int offset) {
    try {
      runExclusively(
          () -> {
            if (pins.forget(page, offset) && records.holds(page)) {
              records.release(page, offset);
            }
          });
    } catch (IllegalStateException closed) {
      // The block has gone with its table.
    }
  }
}
