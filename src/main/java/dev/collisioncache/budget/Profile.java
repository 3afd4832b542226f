package dev.collisioncache.budget;

import dev.collisioncache.budget.SimulationLadder.Range;
import dev.collisioncache.engine.stats.ReadSampler;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Follows a cache's traffic, to tell its miss ratio at other sizes. It runs under this object's
 * lock, which no thread holds while it waits or runs code of the user's.
 *
 * <p>Simulating a read costs as much as ten hits, so it is paid for with <i>credit</i>, of which a
 * hit earns little and a miss, which is slow anyway, much. A cache that rarely misses is therefore
 * watched in stretches, with pauses between them, in which the sampler may estimate its hits.
 */
final class Profile implements ReadSampler.Listener {
  /** What a division needs: reads lately, and their miss ratio. */
  record Recent(double requests, MissCurve curve) {}

  private static final int WRITES_PER_REVIEW = 128;

  // In simulated reads.
  private static final double CREDIT_PER_HIT = 1.0 / 2048;
  private static final double CREDIT_PER_MISS = 2;
  private static final double MAX_CREDIT = 1 << 17;
  private static final double CREDIT_TO_RESUME = 1 << 13;

  /** Advice covers about this many requests at least, or a hundred for each entry. */
  private static final double MIN_MEMORY = 1 << 22;

  final ReadSampler sampler = new ReadSampler(this);
  private final Ticker ticker;
  private final long capacity;
  private final Supplier<Range> range;

  private @Nullable SimulationLadder ladder;
  private boolean paused;
  private double credit = MAX_CREDIT;
  private int writes;

  /** The time to live of the last write, for the entries that only a simulation lacked. */
  private volatile long timeToLive = Lifetime.NEVER;

  private long hitsSeen;
  private long missesSeen;
  private double totalRequests;
  private double totalMisses;
  private long requestsCollected;
  private double recentRequests;

  Profile(Ticker ticker, long capacity, Supplier<Range> range) {
    this.ticker = ticker;
    this.capacity = capacity;
    this.range = range;
  }

  void written(int hash, long deadline) {
    if (!sampler.isSampled(hash)) {
      return;
    }
    long now = deadline == Lifetime.NEVER ? 0 : ticker.now();
    boolean reviewIsDue;
    synchronized (this) {
      timeToLive = deadline == Lifetime.NEVER ? deadline : Math.max(0, deadline - now);
      if (ladder != null) {
        ladder.write(hash, now, deadline);
      }
      reviewIsDue = ladder == null || ++writes % WRITES_PER_REVIEW == 0;
    }
    if (reviewIsDue) {
      review();
    }
  }

  void removed(int hash) {
    if (sampler.isSampled(hash)) {
      synchronized (this) {
        if (ladder != null) {
          ladder.remove(hash);
        }
      }
    }
  }

  synchronized void cleared() {
    if (ladder != null) {
      ladder.clear();
    }
  }

  synchronized long requests() {
    return sampler.hits() + sampler.misses();
  }

  synchronized long footprint() {
    return ladder == null ? 0 : ladder.footprint();
  }

  /** The cache's own miss ratio over the time that {@link #curve} covers, or NaN before a read. */
  synchronized double missRatio() {
    catchUp();
    return totalMisses / totalRequests;
  }

  synchronized MissCurve curve() {
    catchUp();
    sampler.countAll();
    return ladder == null ? MissCurve.UNKNOWN : ladder.total();
  }

  /** Takes its arguments as {@link FadingCount#collect} does. */
  synchronized Recent collect(double kept, double added) {
    catchUp();
    long requests = hitsSeen + missesSeen;
    if (requests == requestsCollected) {
      // It must not pass for idle while it has hits that are not counted.
      sampler.countAll();
    }
    recentRequests = recentRequests * kept + (requests - requestsCollected) * added;
    requestsCollected = requests;
    if (ladder == null) {
      return new Recent(recentRequests, MissCurve.UNKNOWN);
    }
    ladder.collect(kept, added);
    return new Recent(recentRequests, ladder.recent());
  }

  /** Gives up the simulations of an idle cache. Its next use starts new ones. */
  synchronized void rest() {
    catchUp();
    ladder = null;
    paused = false;
    sampler.sample(ReadSampler.ALL);
    recentRequests = 0;
  }

  @Override
  public void sampledRead(int hash, boolean hit) {
    long lifetime = timeToLive;
    long now = lifetime == Lifetime.NEVER ? 0 : ticker.now();
    synchronized (this) {
      if (ladder != null) {
        credit--;
        ladder.read(hash, hit, now, Ticker.plus(now, lifetime));
        return;
      }
    }
    review();
    sampledRead(hash, hit);
  }

  /** Moves the simulations with the cache's size, and pauses or resumes them. */
  @Override
  public void review() {
    Range wanted = range.get();
    synchronized (this) {
      if (ladder == null) {
        ladder = new SimulationLadder(capacity, wanted);
      }
      catchUp();
      ladder.follow(wanted);
      paused = credit < (paused ? CREDIT_TO_RESUME : 0);
      if (paused) {
        sampler.pause();
      } else {
        sampler.sample(ladder.threshold());
      }
      if (totalRequests > Math.max(MIN_MEMORY, 100 * wanted.smallest())) {
        totalRequests /= 2;
        totalMisses /= 2;
        ladder.halveTotals();
      }
    }
  }

  private void catchUp() {
    long hits = Math.max(0, sampler.hits() - hitsSeen);
    long misses = Math.max(0, sampler.misses() - missesSeen);
    hitsSeen += hits;
    missesSeen += misses;
    totalRequests += hits + misses;
    totalMisses += misses;
    credit = Math.min(MAX_CREDIT, credit + hits * CREDIT_PER_HIT + misses * CREDIT_PER_MISS);
    if (ladder != null && !paused) {
      ladder.count(hits, misses);
    }
  }
}
