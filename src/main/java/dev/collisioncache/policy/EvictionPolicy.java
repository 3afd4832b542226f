package dev.collisioncache.policy;

import dev.collisioncache.util.Handles;
import java.lang.invoke.MethodHandles;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The choice of victim for every store: the least frequently used entry of a few buckets.
 *
 * <p>Each entry has a counter and the tick of its last use ({@link Usage}). For an {@link
 * AdaptiveWindow} after each use it is safe from eviction, and a hit within that window counts for
 * little, since a burst says little about the future. A key that returns soon after its eviction
 * gets its count back from the bucket's {@link History}. The counts of idle entries decay.
 *
 * <p>An overwritten entry is protected for a quarter of a capacity of insertions. Hibernate relies
 * on that: only the newer entry keeps an older transaction from caching the old row.
 *
 * <p>Nothing here takes a lock. A miss writes to its thread's {@link PolicyStripe}, and the shared
 * fields change once in a batch of misses. Any value that a race leaves in them is a valid one, so
 * races cost accuracy and nothing else.
 */
public final class EvictionPolicy {
  /** The number of hits at which an 8-bit counter that counts exactly is full. */
  public static final int EXACT_COUNT = Usage.MAX_COUNT;

  /** A search ends with the bucket that brings it to this many entries: about the fifth. */
  private static final int MAX_CANDIDATES = 42;

  /**
   * Where nearly all victims are newcomers, one is as good as another, and a short search will do.
   */
  private static final int MIN_CANDIDATES = 20;

  /** Bounds the search in a table that is nearly empty, or nearly all protected. */
  static final int MAX_CANDIDATE_BUCKETS = 32;

  /** An entry with no hits that left the window at most this many ticks ago ends the search. */
  static final int GOOD_ENOUGH_TICKS = 3;

  /**
   * The hand takes an unprotected entry, however hot, from a bucket with more overflow than this.
   * That moves an entry of the overflow into view, where cold ones would otherwise pile up unseen.
   */
  static final int MAX_OVERFLOW = 2;

  /**
   * The most that returns alone can earn. Without a limit, all keys of steady traffic would reach a
   * full count in time, and the rare ones would then push out the frequent.
   */
  private static final int MAX_RETURN_COUNT = 127;

  private static final int UNSAMPLED_HITS = 8;
  private static final int SAMPLE_BITS = 4;

  /** Half a capacity of insertions, far below the age at which a count decays. */
  private static final int MAX_LAG = Usage.TICKS_PER_CAPACITY / 2;

  private static final int STRIPES = 16;
  private static final int MAX_BATCH = 128;

  static {
    Handles.initialize(MethodHandles.lookup(), WeightedSearch.class);
  }

  /** A slot to evict. It was chosen without a lock, so the caller checks that it is still used. */
  public record Victim<B extends Buckets>(B buckets, int slot) {}

  private final CounterScale scale;
  private final AdaptiveWindow adaptiveWindow = new AdaptiveWindow();
  private final @Nullable PolicyStripe[] stripes;

  /** Ticks, with 32 bits of fraction. */
  private final AtomicLong clock = new AtomicLong();

  private volatile long capacity = Long.MAX_VALUE;

  /** How many insertions a stripe gathers before it reports them. */
  private int batch = MAX_BATCH;

  /** Where the next stripe to report goes on searching, so that all stripes make one sweep. */
  private int hand;

  /** The mean number of entries in the buckets that the hand has passed lately, at least 1. */
  private float load = History.USUAL_LOAD;

  private int candidates = MAX_CANDIDATES;
  private int now;
  private int window = adaptiveWindow.ticks();

  /** The usage that a hit leaves as it is: a full counter, used in this tick. */
  private int settled;

  /** Likewise: a full counter, overwritten in this tick. */
  private int settledProtected;

  /** Until the first eviction all hits count alike, so that {@link #heat} is their number. */
  private boolean hasEvicted;

  /** How far the tick of a full counter may lag. A search by weight needs exact ticks. */
  private int lag = MAX_LAG;

  /** Makes a policy whose counters are full after about {@code maxCount} hits. */
  public EvictionPolicy(int maxCount) {
    this(maxCount, STRIPES);
  }

  /** Makes a policy for one thread at a time, which stays small however many threads take turns. */
  public static EvictionPolicy unstriped() {
    return new EvictionPolicy(EXACT_COUNT, 1);
  }

  private EvictionPolicy(int maxCount, int stripeCount) {
    stripes = new PolicyStripe[stripeCount];
    scale = new CounterScale(maxCount);
    settle(now);
  }

  /** Tells the policy how many entries the cache holds when it is full. Cheap if unchanged. */
  public void setCapacity(long entries) {
    long wanted = Math.max(1, entries);
    // A cache that is limited by weight reports a slightly different count at each eviction.
    if (Math.abs(wanted - capacity) > wanted / 16) {
      capacity = wanted;
      // The 16 stripes together then delay the clock by four ticks at most.
      batch = (int) Math.max(1, Math.min(MAX_BATCH, wanted / (4 * Usage.TICKS_PER_CAPACITY)));
    }
  }

  /** Ranks entries from cold to hot. */
  public static int heat(int usage) {
    return Usage.count(usage);
  }

  /** Quickly tells the commonest usages that a hit leaves as they are. */
  public boolean isSettled(int usage) {
    return usage == settled || usage == settledProtected;
  }

  /** Returns an entry's usage after a hit. The caller writes it only if it differs. */
  public int touched(int usage) {
    if (isSettled(usage)) {
      return usage;
    }
    int tick = now;
    int age = Usage.age(usage, tick);
    int count = Usage.count(usage);
    if (age < 0) {
      // The tick must stay, so later hits cannot be told from a burst: only the first is a reuse.
      return Usage.of(scale.next(count, count < CounterScale.REUSE_STEP && isReuse(age)), usage);
    }
    return Usage.of(scale.next(count, isReuse(age)), tick);
  }

  /** Returns an entry's usage after its value was replaced, which is also a hit. */
  public int overwritten(int usage) {
    int count = scale.next(Usage.count(usage), isReuse(Usage.age(usage, now)));
    return Usage.of(count, now + Usage.PROTECTED_TICKS);
  }

  /** Like {@link #overwritten}, if the hit has been counted already. */
  public int protect(int usage) {
    return Usage.of(Usage.count(usage), now + Usage.PROTECTED_TICKS);
  }

  /**
   * Whether the entry was overwritten lately, and should be evicted only if all others were too.
   */
  public boolean isProtected(int usage) {
    return Usage.age(usage, now) < 0;
  }

  private boolean isReuse(int age) {
    return hasEvicted && (age < 0 ? age + Usage.PROTECTED_TICKS : age) > window;
  }

  /**
   * Like {@link #touched}, for a large table, where a write often misses the CPU's cache. Of an
   * entry's repeated hits within one tick it counts a sample, each for as many as it stands for. A
   * full counter has nothing to gain, so its tick may lag a little.
   */
  public int touchedSparingly(int usage) {
    int age = Usage.age(usage, now);
    if (age >= 0 && age < lag && Usage.count(usage) == scale.ceiling) {
      return usage;
    }
    if (age != 0 || Usage.count(usage) < UNSAMPLED_HITS) {
      return touched(usage);
    }
    return ThreadLocalRandom.current().nextInt() >>> (Integer.SIZE - SAMPLE_BITS) == 0
        ? Usage.of(scale.after(Usage.count(usage), 1 << SAMPLE_BITS), now)
        : usage;
  }

  /** Returns the usage of an entry that is about to join this bucket. */
  public int admitted(Buckets buckets, int bucket, int hash) {
    PolicyStripe stripe = stripe();
    int depth = hasEvicted ? History.find(buckets, bucket, hash) : -1;
    int count = depth < 0 ? 0 : returned(stripe, History.take(buckets, bucket, depth), depth);
    if (++stripe.insertions >= batch) {
      report(stripe);
    }
    return Usage.of(count, now);
  }

  /** Returns the count of a key that had this note. */
  private int returned(PolicyStripe stripe, int note, int depth) {
    int lateness = History.lateness(depth, load);
    if (lateness >= History.REACH) {
      return 0;
    }
    stripe.countReturn(History.wasNewcomer(note), AdaptiveWindow.weight(lateness));
    return Math.min(MAX_RETURN_COUNT, scale.next(History.count(note), true));
  }

  /** Notes an eviction, after it has happened. */
  public void evicted(Buckets buckets, int bucket, int hash, int usage) {
    if (!hasEvicted) {
      hasEvicted = true;
    }
    boolean newcomer = AdaptiveWindow.isNewcomer(usage, now, window);
    stripe().countEviction(newcomer);
    History.add(buckets, bucket, hash, Usage.count(usage), newcomer);
  }

  /** Chooses a victim in one bucket; returns its slot, or -1 if the bucket is empty. */
  public int victimIn(Buckets buckets, int bucket) {
    int choice = VictimRank.in(buckets, bucket, buckets.used(bucket), Usage.MAX_COUNT, now, window);
    return choice == VictimRank.NONE ? -1 : VictimRank.slot(buckets, bucket, choice);
  }

  /**
   * Chooses a victim for a new entry with this hash, from its own bucket and the next few under a
   * hand that sweeps the table. Returns null if those were empty; the next call looks at others.
   *
   * @param table finds the run of buckets that covers a hash
   */
  public <B extends Buckets> @Nullable Victim<B> victim(IntFunction<B> table, int hash) {
    PolicyStripe stripe = stripe();
    int bound = stripe.bound;
    Victim<B> victim = search(table, hash, stripe, bound);
    return victim != null || bound == Usage.MAX_COUNT
        ? victim
        : search(table, hash, stripe, Usage.MAX_COUNT);
  }

  /**
   * Like {@link #victim}, where weight is short: chooses the entry with the fewest hits for its
   * weight, and never {@code spared} or one of weight 0. That takes exact ticks, so from the first
   * call on, every hit updates its tick.
   */
  public <B extends Buckets> @Nullable Victim<B> victimByWeight(
      IntFunction<B> table, int hash, @Nullable Victim<B> spared) {
    if (lag != 0) {
      lag = 0;
    }
    return new WeightedSearch<>(stripe(), spared, now, window)
        .run(table, hash, candidates, capacity);
  }

  /** Returns null if the best victim's count is above the bound, since it may have missed it. */
  private <B extends Buckets> @Nullable Victim<B> search(
      IntFunction<B> table, int hash, PolicyStripe stripe, int bound) {
    int tick = now;
    int safeTicks = window;
    B best = table.apply(hash);
    int bestBucket = best.bucketOf(hash);
    long used = best.used(bestBucket);
    int bestChoice = VictimRank.in(best, bestBucket, used, bound, tick, safeTicks);
    long unseen = capacity;
    int wanted = candidates - Long.bitCount(used);
    B buckets = table.apply(stripe.hand);
    int bucket = buckets.bucketOf(stripe.hand) - 1;
    int passed = 0;
    while (VictimRank.rank(bestChoice) > safeTicks + GOOD_ENOUGH_TICKS
        && unseen > 0
        && (wanted > 0
            || (bound == Usage.MAX_COUNT && Usage.isProtectedRank(VictimRank.rank(bestChoice))))
        && passed++ < MAX_CANDIDATE_BUCKETS) {
      if (++bucket == buckets.bucketCount()) {
        int position = buckets.hashAfter(bucket - 1);
        buckets = table.apply(position);
        bucket = buckets.bucketOf(position);
      }
      used = buckets.used(bucket);
      int entries = Long.bitCount(used);
      wanted -= entries;
      unseen -= entries;
      stripe.countBucket(entries);
      int choice = VictimRank.in(buckets, bucket, used, bound, tick, safeTicks);
      if (entries == buckets.bucketSize()
          && buckets.overflowSize(bucket) > MAX_OVERFLOW
          && !Usage.isProtectedRank(VictimRank.rank(choice))) {
        choice = VictimRank.withRank(choice, 0);
      }
      // On a tie the home bucket wins, whose lock the caller has already.
      if (VictimRank.rank(choice) < VictimRank.rank(bestChoice)) {
        best = buckets;
        bestBucket = bucket;
        bestChoice = choice;
      }
    }
    if (passed > 0) {
      stripe.hand = buckets.hashAfter(bucket);
    }
    int count = Math.min(Usage.MAX_COUNT, Usage.countOfRank(VictimRank.rank(bestChoice)));
    if (bestChoice == VictimRank.NONE || count > bound) {
      return null;
    }
    stripe.countVictim(count);
    return new Victim<>(best, VictimRank.slot(best, bestBucket, bestChoice));
  }

  private void settle(int tick) {
    settled = Usage.of(scale.ceiling, tick);
    settledProtected = Usage.of(scale.ceiling, tick + Usage.PROTECTED_TICKS);
  }

  private PolicyStripe stripe() {
    int index = (int) Thread.currentThread().getId() & (stripes.length - 1);
    PolicyStripe stripe = stripes[index];
    if (stripe == null) {
      stripe = new PolicyStripe();
      stripes[index] = stripe;
    }
    return stripe;
  }

  /** Moves the clock, the window and the hand by what a stripe has gathered. */
  private void report(PolicyStripe stripe) {
    long entries = capacity;
    long perInsertion = ((long) Usage.TICKS_PER_CAPACITY << Integer.SIZE) / entries;
    int tick = (int) (clock.addAndGet(stripe.insertions * perInsertion) >>> Integer.SIZE);
    adaptiveWindow.learn(stripe, entries);
    // The old mean weighs as much as 256 buckets.
    load =
        Math.max(
            1, (256 * load + stripe.entriesPassed) / (256f + Math.max(0, stripe.bucketsPassed)));
    // The search shortens as the newcomers' share of the victims rises from 1/2 to 7/8.
    float haste = Math.max(0, Math.min(1, (adaptiveWindow.newcomerShare() - 0.5f) * 8 / 3));
    candidates = Math.round(MAX_CANDIDATES - haste * (MAX_CANDIDATES - MIN_CANDIDATES));
    hand += stripe.distance();
    stripe.restart(hand);
    now = tick;
    settle(tick);
    // Where one insertion takes a tick or more, this keeps the last one safe from the next.
    window = Math.max(adaptiveWindow.ticks(), entries <= Usage.TICKS_PER_CAPACITY ? 1 : 0);
  }
}
