package dev.collisioncache.bench.probe;

import static dev.collisioncache.bench.subject.Premise.require;

import dev.collisioncache.bench.subject.Keys;
import dev.collisioncache.bench.subject.Provider;
import dev.collisioncache.bench.subject.Spec;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import javax.cache.Cache;

/** Times every put while a heap cache grows from empty to its capacity. */
public final class GrowthProbe {
  /** No collection is shorter, so only slower puts need to ask whether one happened. */
  private static final long SHORTEST_PAUSE_NANOS = 50_000;

  private static final int WARM_UP_ENTRIES = 500_000;
  private static final Long VALUE = 0L;

  private final List<GarbageCollectorMXBean> collectors =
      ManagementFactory.getGarbageCollectorMXBeans();
  private final long[] nanos;

  private long longestOwn;

  private GrowthProbe(int entries) {
    nanos = new long[entries];
  }

  /**
   * Takes a provider and a number of entries. Prints bytes per entry and its key, then in
   * nanoseconds: the fill, p99.9, and the longest put without a collection.
   */
  public static void main(String[] args) {
    Provider provider = Provider.named(args[0]);
    int entries = Integer.parseInt(args[1]);
    new GrowthProbe(WARM_UP_ENTRIES)
        .fill(provider.create("warm-up", Spec.of(Long.class, Long.class, WARM_UP_ENTRIES)));

    GrowthProbe probe = new GrowthProbe(entries);
    long before = Probes.liveHeap();
    Cache<Long, Long> cache = provider.create("bench", Spec.of(Long.class, Long.class, entries));
    probe.fill(cache);
    long bytes = Probes.liveHeap() - before;
    long held = Probes.count(cache);
    require(held > entries - entries / 100, "the cache holds what was put, with " + held);

    Arrays.sort(probe.nanos);
    Probes.print(
        (double) bytes / held,
        (double) Arrays.stream(probe.nanos).sum(),
        (double) probe.nanos[(int) (entries * 0.999)],
        (double) probe.longestOwn);
    provider.manager().close();
  }

  private void fill(Cache<Long, Long> cache) {
    long seen = collections();
    long start = System.nanoTime();
    for (int i = 0; i < nanos.length; i++) {
      cache.put(Keys.scramble(i), VALUE);
      long end = System.nanoTime();
      long took = end - start;
      nanos[i] = took;
      long now = took < SHORTEST_PAUSE_NANOS ? seen : collections();
      if (now == seen) {
        longestOwn = Math.max(longestOwn, took);
      }
      seen = now;
      start = end;
    }
  }

  private long collections() {
    long count = 0;
    for (GarbageCollectorMXBean collector : collectors) {
      count += collector.getCollectionCount();
    }
    return count;
  }
}
