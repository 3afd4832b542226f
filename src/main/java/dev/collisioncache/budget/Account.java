package dev.collisioncache.budget;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.size.EntrySizer;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.HeapPart;
import dev.collisioncache.util.Log;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** One cache in a {@link Budget}: what it holds, and what it may hold. */
final class Account implements HeapMeter {
  /** A limit that is never reached, but that gives a table its weights. */
  private static final long NO_LIMIT = Long.MAX_VALUE - 1;

  /** About how many puts the mean size of an entry covers. */
  private static final int MEAN_OF = 64;

  /**
   * What a cache's settings say.
   *
   * @param maxBytes its own limit, or {@link Long#MAX_VALUE}
   * @param maxWeight the limit on its own weigher's weights, or {@link Long#MAX_VALUE} without one
   * @param keepsAll whether the budget must not evict from it, while it has this capacity
   */
  record Terms(String name, long maxBytes, long maxWeight, LongPredicate keepsAll) {}

  final Terms terms;
  private final Budget budget;
  private final LongConsumer makeRoom;
  private final LongSupplier simulationBytes;
  private final EntrySizer sizer;

  /** Null if the table's weights are bytes. */
  private final @Nullable WeightScale scale;

  private volatile @Nullable HeapPart part;

  // The budget changes these under its lock.

  /** The bytes that the entries may take now. */
  volatile long limit;

  /** The limit that the last division found best. It is approached when the budget is full. */
  volatile long target;

  /**
   * The bytes that no eviction frees at once: simulations, shared objects, and what the table takes
   * beyond the shares in its entries' weights. That last part may be negative.
   */
  volatile long overhead;

  /** The room that it was last given beyond its need. */
  volatile long headroom;

  /** The bytes of the puts that have been given room, and wait for the evictions that make it. */
  final AtomicLong promised = new AtomicLong();

  volatile boolean isIdle = true;
  volatile boolean isClosed;

  // Threads race for these, which only shifts a review or a mean.
  long unreviewedBytes;
  long latestBytes;
  int probe;
  private double meanBytes;

  private volatile long appliedLimit = Long.MAX_VALUE;

  Account(Budget budget, Terms terms, LongConsumer makeRoom, LongSupplier simulationBytes) {
    this.simulationBytes = simulationBytes;
    this.makeRoom = makeRoom;
    this.budget = budget;
    this.terms = terms;
    sizer = new EntrySizer(Log.of(terms.name), this::expectedBytes);
    scale = terms.maxWeight == Long.MAX_VALUE ? null : new WeightScale();
  }

  void attach(HeapPart opened) {
    part = opened;
  }

  @Override
  public long maxWeight() {
    return Math.min(terms.maxWeight, NO_LIMIT);
  }

  @Override
  public int admit(@Nullable Object key, int hash, Object value, int weight) {
    // With its share of the table in each weight, the table's growth is paid for as it happens.
    long size = sizer.sizeOf(key, hash, value) + part().footprintPerEntry();
    int bytes = (int) Math.min(Integer.MAX_VALUE, size);
    meanBytes = meanBytes == 0 ? bytes : meanBytes + (bytes - meanBytes) / MEAN_OF;
    if (scale == null) {
      makeRoom.accept(bytes);
      return bytes;
    }
    scale.add(bytes, weight, entries());
    makeRoom.accept(scale.toBytes(weight + 1L));
    return weight;
  }

  long entries() {
    return part().size();
  }

  /** The bytes that the entries take. */
  long held() {
    return scale == null ? part().weight() : scale.toBytes(part().weight());
  }

  long slack() {
    return limit - held();
  }

  double entryBytes() {
    long entries = entries();
    double bytes = entries >= MEAN_OF ? (double) held() / entries : meanBytes;
    return Math.max(part().footprintPerEntry(), bytes);
  }

  boolean isPinned() {
    return terms.keepsAll.test(part().capacity());
  }

  /** The highest limit that its own settings allow. */
  long maxLimit() {
    return Math.min(terms.maxBytes, Long.MAX_VALUE / 2) - overhead;
  }

  /** The highest limit that it could use, with a margin for entries above the mean. */
  long usefulLimit() {
    double byCapacity = 1.1 * part().capacity() * entryBytes();
    return (long) Math.min((double) maxLimit(), byCapacity);
  }

  /** About how large the cache is or may soon be, which decides what it spends on estimates. */
  long expectedBytes() {
    return Math.min(terms.maxBytes, Math.max(limit, budget.fairShare()));
  }

  long measureOverhead() {
    long spare = part().footprint() - entries() * part().footprintPerEntry();
    return spare + sizer.sharedBytes() + simulationBytes.getAsLong();
  }

  void recountShared() {
    if (entries() == 0) {
      sizer.forget();
    } else {
      sizer.recount();
    }
  }

  /**
   * Gives the table the limit, and so may evict and run listeners. The limit is read and set in one
   * step, or a thread that was overtaken would bring back an older one, and evict down to it.
   */
  void apply() {
    if (tableLimit() == appliedLimit) {
      return;
    }
    boolean lower;
    synchronized (this) {
      long wanted = tableLimit();
      lower = wanted < appliedLimit;
      part().limitWeight(wanted);
      appliedLimit = wanted;
    }
    if (lower) {
      part().trim();
    }
  }

  private long tableLimit() {
    return isPinned() ? NO_LIMIT : scale == null ? limit : scale.toWeight(limit);
  }

  private HeapPart part() {
    return requireNonNull(part);
  }
}
