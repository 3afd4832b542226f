package dev.collisioncache.budget;

import dev.collisioncache.budget.Division.Demand;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Sets the targets of a budget's caches from their recent traffic. It runs under the budget's lock.
 *
 * <p>Its clock is the bytes written while the budget is full. So a cache is not forgotten because
 * another has millions of hits, but it is once others have needed as much as the whole budget.
 */
final class Planner {
  private static final int DIVISIONS_PER_TURNOVER = 16;

  /**
   * Traffic counts for about this many turnovers of the budget, or requests for each entry. With
   * fewer, memory chases phases that are over before it has moved, and each move evicts.
   */
  private static final double MEMORY_IN_TURNOVERS = 12;

  private static final double MEMORY_IN_REQUESTS = 200;

  /** When a cache was last in use: its count of requests then, and the clock. */
  private static final class Activity {
    long requests;
    long lastUsed = Long.MIN_VALUE / 2;
  }

  private final long maxBytes;
  private final Map<SizedCache, Activity> activities = new HashMap<>();
  private long clock;
  private long lastDivision;
  private int reviews;
  private volatile boolean isStale = true;
  private volatile int activeCaches;

  Planner(long maxBytes) {
    this.maxBytes = maxBytes;
  }

  int activeCaches() {
    return activeCaches;
  }

  /** Whether the targets must be set anew before anything is evicted on the strength of them. */
  boolean isStale() {
    return isStale;
  }

  /** A division looks at every cache, so many caches have it less often. */
  boolean isDue(int caches) {
    return clock - lastDivision > maxBytes / DIVISIONS_PER_TURNOVER && reviews >= caches;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The budget holds its lock.
  void joined() {
    activeCaches++;
    isStale = true;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The budget holds its lock.
  void left(SizedCache cache, int remaining) {
    activities.remove(cache);
    activeCaches = Math.min(activeCaches, remaining);
    isStale = true;
  }

  void written(SizedCache cache, long bytes, boolean budgetHasRoom) {
    reviews++;
    if (budgetHasRoom) {
      isStale = true;
    } else {
      // One huge value must not make all other caches look idle.
      clock += Math.min(bytes, maxBytes / DIVISIONS_PER_TURNOVER + 1);
    }
    activity(cache).lastUsed = clock;
  }

  void divide(List<SizedCache> caches, long floor) {
    double age = age(caches);
    double kept = Math.exp(-age);
    double added = (1 - kept) / age;
    double usualCost = usualMissCost(caches);
    long spendable = maxBytes;
    List<Account> rivals = new ArrayList<>();
    List<Demand> demands = new ArrayList<>();
    for (SizedCache cache : caches) {
      Account account = cache.account();
      Profile.Recent recent = cache.profile.collect(kept, added);
      account.isIdle = clock - activity(cache).lastUsed > maxBytes;
      spendable -= account.overhead;
      if (account.isPinned()) {
        account.target = account.limit;
        spendable -= account.limit;
      } else if (account.isIdle) {
        account.target = Math.min(floor, account.limit);
        spendable -= account.target;
        if (account.limit <= floor) {
          cache.profile.rest();
        }
      } else {

        rivals.add(account);
        double cost = recent.requests() * cache.missCost().orElse(usualCost);
        long ceiling = Math.max(0, account.usefulLimit());
        demands.add(
            new Demand(
                Math.min(floor, ceiling), ceiling, account.entryBytes(), cost, recent.curve()));
      }
    }
    long[] shares = Division.divide(spendable, demands);
    for (int i = 0; i < shares.length; i++) {
      rivals.get(i).target = shares[i];
    }
    activeCaches = rivals.size();
    lastDivision = clock;
    reviews = 0;
    isStale = false;
  }

  /** Notes which caches were read, and returns the time since the last division in memories. */
  private double age(List<SizedCache> caches) {
    long requests = 0;
    long entries = 1;
    for (SizedCache cache : caches) {
      Activity activity = activity(cache);
      long total = cache.profile.requests();
      if (total != activity.requests) {
        requests += Math.max(0, total - activity.requests);
        activity.requests = total;
        activity.lastUsed = clock;
      }
      entries += cache.account().entries();
    }
    return (clock - lastDivision + 1) / (MEMORY_IN_TURNOVERS * Math.max(1, maxBytes))
        + requests / (MEMORY_IN_REQUESTS * entries);
  }

  /** A cache without a loader is taken to be like the middle one of those that have one. */
  private static double usualMissCost(List<SizedCache> caches) {
    double[] known =
        caches.stream().flatMapToDouble(cache -> cache.missCost().stream()).sorted().toArray();
    return known.length == 0 ? 1 : known[known.length / 2];
  }

  private Activity activity(SizedCache cache) {
    return activities.computeIfAbsent(cache, unused -> new Activity());
  }
}
