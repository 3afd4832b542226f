package dev.collisioncache.bench.budget;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Caches that replay traces in turn within one amount of memory. In the fixed divisions an entry
 * counts as its value and 64 bytes. The budget counts for itself, its simulations too.
 */
record Mix(String title, long bytes, int requests, List<Member> members) {
  private static final int ENTRY_OVERHEAD = 64;

  /** The best fixed division is sought in steps of this part of the memory. */
  private static final int STEPS = 64;

  private static final int[] REPLAYED_STEPS = {1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64};

  /** A cache with values of this length, which is read between two shares of the time. */
  record Member(String trace, int valueLength, double from, double until) {
    Member(String trace, int valueLength) {
      this(trace, valueLength, 0, 1);
    }
  }

  /** The hit ratios, from 0 to 1. */
  record Result(double equal, double bestFixed, double budget) {}

  Result run(Traces traces) {
    long total = members.stream().mapToLong(member -> end(member) - start(member)).sum();
    long equal = members.stream().mapToLong(m -> hits(traces, m, bytes / members.size())).sum();
    return new Result(
        (double) equal / total,
        (double) Math.max(equal, bestFixed(traces)) / total,
        (double) budgeted(traces) / total);
  }

  long budgeted(Traces traces) {
    HeapBudget budget = HeapBudget.ofBytes(bytes);
    List<CollisionCache<Long, byte[]>> caches = new ArrayList<>();
    members.forEach(
        m ->
            caches.add(
                CollisionCache.<Long, byte[]>builder()
                    .setName(m.trace)
                    .setHeapBudget(budget)
                    .build()));
    long[][] keys = members.stream().map(m -> traces.keys(m.trace)).toArray(long[][]::new);
    long hits = 0;
    for (int time = 0; time < requests; time++) {
      for (int i = 0; i < keys.length; i++) {
        Member member = members.get(i);
        if (time >= start(member) && time < end(member)) {
          long key = keys[i][time % keys[i].length];
          if (caches.get(i).getIfPresent(key) != null) {
            hits++;
          } else {
            caches.get(i).put(key, new byte[member.valueLength]);
          }
        }
      }
    }
    caches.forEach(CollisionCache::close);
    return hits;
  }

  /** Finds the division on curves drawn through replays, and then replays it. */
  private long bestFixed(Traces traces) {
    double[] best = new double[STEPS + 1];
    int[][] taken = new int[members.size()][STEPS + 1];
    for (int i = 0; i < members.size(); i++) {
      double[] curve = curve(traces, members.get(i));
      double[] before = best.clone();
      for (int steps = 0; steps <= STEPS; steps++) {
        for (int own = 1; own <= steps; own++) {
          if (before[steps - own] + curve[own] > best[steps]) {
            best[steps] = before[steps - own] + curve[own];
            taken[i][steps] = own;
          }
        }
      }
    }
    long hits = 0;
    for (int i = members.size() - 1, left = STEPS; i >= 0; left -= taken[i--][left]) {
      hits += hits(traces, members.get(i), bytes * taken[i][left] / STEPS);
    }
    return hits;
  }

  private double[] curve(Traces traces, Member member) {
    double[] curve = new double[STEPS + 1];
    long distinct =
        Arrays.stream(
                traces.keys(member.trace), 0, Math.min(requests, traces.keys(member.trace).length))
            .distinct()
            .count();
    long all = distinct * (member.valueLength + ENTRY_OVERHEAD);
    // The curve ends where every key fits.
    int last = (int) Math.min(STEPS, all * STEPS / bytes + 1);
    int from = 0;
    for (int i = 0; from < last; i++) {
      int to = Math.min(last, REPLAYED_STEPS[i]);
      double hits = hits(traces, member, bytes * to / STEPS);
      for (int step = from + 1; step <= to; step++) {
        curve[step] = curve[from] + (hits - curve[from]) * (step - from) / (to - from);
      }
      from = to;
    }
    Arrays.fill(curve, last, STEPS + 1, curve[last]);
    return curve;
  }

  private long hits(Traces traces, Member member, long share) {
    long[] keys = traces.keys(member.trace);
    long hits = 0;
    try (CollisionCache<Long, Boolean> cache =
        CollisionCache.<Boolean>withCapacity(share / (member.valueLength + ENTRY_OVERHEAD))
            .build()) {
      for (int time = start(member); time < end(member); time++) {
        if (cache.getIfPresent(keys[time % keys.length]) != null) {
          hits++;
        } else {
          cache.put(keys[time % keys.length], true);
        }
      }
    }
    return hits;
  }

  private int start(Member member) {
    return (int) (member.from * requests);
  }

  private int end(Member member) {
    return (int) (member.until * requests);
  }
}
