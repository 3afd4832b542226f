package dev.collisioncache.bench.probe;

import static dev.collisioncache.bench.subject.Premise.require;

import dev.collisioncache.bench.subject.Keys;
import dev.collisioncache.bench.subject.Provider;
import dev.collisioncache.bench.subject.Spec;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import javax.cache.Cache;

/** Weighs empty and full heap caches. They all stay open, so each reading is a pure increase. */
public final class MemoryProbe {
  /** Round numbers, and those just past a power of two or a hash map's load factor. */
  private static final List<Integer> CAPACITIES = List.of(100_000, 131_073, 196_609, 300_000);

  private static final int EMPTY_CAPACITY = 10_000_000;
  private static final int EMPTY_CACHES = 1000;
  private static final int REQUESTS_PER_ENTRY = 3;
  private static final Long VALUE = 0L;

  private final Provider provider;
  private final Keys kind;
  private final Object[] keys;
  private final boolean expiring;
  private int caches;

  private MemoryProbe(Provider provider, Keys kind, boolean expiring) {
    this.kind = kind;
    this.keys =
        IntStream.range(0, REQUESTS_PER_ENTRY * Collections.max(CAPACITIES))
            .mapToObj(kind::key)
            .toArray();
    this.provider = provider;
    this.expiring = expiring;
  }

  /**
   * Takes a provider, a kind of key and whether entries expire; prints bytes per empty cache, then
   * per entry.
   */
  public static void main(String[] args) {
    var probe =
        new MemoryProbe(
            Provider.named(args[0]), Keys.valueOf(args[1]), Boolean.parseBoolean(args[2]));
    // Classes, threads and the manager are paid for once, and not by the caches that follow.
    probe.filled(1000);
    probe.create(EMPTY_CAPACITY);
    Probes.liveHeap();

    double[] figures = new double[1 + CAPACITIES.size()];
    long before = Probes.liveHeap();
    for (int i = 0; i < EMPTY_CACHES; i++) {
      probe.create(EMPTY_CAPACITY);
    }
    long after = Probes.liveHeap();
    figures[0] = (double) (after - before) / EMPTY_CACHES;

    for (int i = 0; i < CAPACITIES.size(); i++) {
      int capacity = CAPACITIES.get(i);
      Cache<Object, Long> cache = probe.filled(capacity);
      before = after;
      after = Probes.liveHeap();
      long held = Probes.count(cache);
      require(Math.abs(held - capacity) < capacity / 20, "the cache is full, with " + held);
      figures[1 + i] = (double) (after - before) / held;
    }
    Probes.print(figures);
    probe.provider.manager().close();
  }

  /** Evicts twice the capacity, with some hits, so that every part of the policy is in use. */
  private Cache<Object, Long> filled(int capacity) {
    Cache<Object, Long> cache = create(capacity);
    for (int i = 0; i < REQUESTS_PER_ENTRY * capacity; i++) {
      cache.put(keys[i], VALUE);
      if (i % 4 == 0) {
        cache.get(keys[Math.max(0, i - capacity / 2)]);
      }
    }
    return cache;
  }

  private Cache<Object, Long> create(int capacity) {
    Spec<Object, Long> spec = Spec.of(kind.type(), Long.class, capacity);
    return provider.create(
        "cache" + caches++, expiring ? spec.expiringAfter(Duration.ofHours(1)) : spec);
  }
}
