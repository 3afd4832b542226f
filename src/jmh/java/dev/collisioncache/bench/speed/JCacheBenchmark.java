package dev.collisioncache.bench.speed;

import static dev.collisioncache.bench.subject.Premise.require;

import dev.collisioncache.bench.subject.Keys;
import dev.collisioncache.bench.subject.Provider;
import dev.collisioncache.bench.subject.Spec;
import dev.collisioncache.bench.subject.Subject;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import javax.cache.Cache;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorException;
import javax.cache.processor.MutableEntry;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Threads;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.springframework.cache.jcache.JCacheCache;

/** Heap caches through {@code javax.cache.Cache}. The map runs only the plain workloads. */
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Threads(2)
@Warmup(iterations = 4, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 2, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
    value = 1,
    jvmArgs = {"-Xms512m", "-Xmx512m", "-XX:+UseG1GC", "-XX:+AlwaysPreTouch"})
public class JCacheBenchmark {
  private static final int KEYS = 32_768;
  private static final int REQUESTS = 1 << 18;
  private static final Long[] VALUES = LongStream.range(0, 256).boxed().toArray(Long[]::new);
  private static final EntryProcessor<Object, Long, Long> GET_OR_CALL = JCacheBenchmark::getOrCall;
  private static final Callable<Long> NEVER_CALLED =
      () -> {
        throw new IllegalStateException("Every invoke should be a hit");
      };

  @Benchmark
  public Object reads(Hot hot, Position position) {
    return hot.cache.get(position.next(hot.requests));
  }

  @Benchmark
  @Fork(
      value = 1,
      jvmArgs = {"-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "-XX:+AlwaysPreTouch"})
  public Object uniform(Large large, Position position) {
    return large.cache.get(position.next(large.requests));
  }

  @Benchmark
  public Object mix(Hot hot, Position position) {
    Object key = position.next(hot.requests);
    if (position.writes()) {
      hot.cache.put(key, position.pick(VALUES));
      return null;
    }
    return hot.cache.get(key);
  }

  @Benchmark
  public void updates(Hot hot, Position position) {
    hot.cache.put(position.next(hot.requests), position.pick(VALUES));
  }

  @Benchmark
  public Object expiring(Expiring expiring, Position position) {
    return expiring.cache.get(position.next(expiring.requests));
  }

  @Benchmark
  public Object idle(Idling idling, Position position) {
    return idling.cache.get(position.next(idling.requests));
  }

  @Benchmark
  public Object idleXml(IdlingByXml idling, Position position) {
    return idling.cache.get(position.next(idling.requests));
  }

  @Benchmark
  public Object readThrough(Loading loading, Position position) {
    return loading.cache.get(position.next(loading.requests));
  }

  @Benchmark
  public Object cacheAside(Aside aside, Position position) {
    Object key = position.next(aside.requests);
    Long value = aside.cache.get(key);
    if (value == null) {
      aside.cache.put(key, position.pick(VALUES));
    }
    return value;
  }

  @Benchmark
  public Object byValue(Copying copying, Position position) {
    return copying.cache.get(position.next(copying.requests));
  }

  @Benchmark
  public Object invoke(Invoking invoking, Position position) {
    return invoking.jcache.invoke(position.next(invoking.requests), GET_OR_CALL, NEVER_CALLED);
  }

  @Benchmark
  public Object springSync(Invoking invoking, Position position) {
    return invoking.spring.get(position.next(invoking.requests), NEVER_CALLED);
  }

  /** A processor like Spring's for {@code sync = true}, but one that no provider knows. */
  private static Long getOrCall(MutableEntry<Object, Long> entry, Object... arguments) {
    if (!entry.exists()) {
      try {
        entry.setValue((Long) ((Callable<?>) arguments[0]).call());
      } catch (Exception e) {
        throw new EntryProcessorException(e);
      }
    }
    return entry.getValue();
  }

  /** A cache and the requests for it. */
  @State(Scope.Benchmark)
  public abstract static class Workload {
    @Param({"Collision", "Caffeine", "cache2k", "Ehcache"})
    public String provider;

    @Param("OBJECT")
    public Keys keys;

    Object[] requests;

    /** Leaves a fifth free: no provider evicts early, and none has its policy still asleep. */
    <V> Spec<Object, V> holding(int entries, Class<V> valueType) {
      return Spec.of(keys.type(), valueType, entries + entries / 4).sharedByThreads();
    }

    void fill(Subject<Object, Long> cache, int entries) {
      for (int rank = 0; rank < entries; rank++) {
        cache.put(keys.key(rank), VALUES[rank % VALUES.length]);
      }
    }

    /** Moves everything to the old generation, where a long-lived cache is. */
    void settleWith(Object[] sequence) {
      requests = sequence;
      System.gc();
    }

    void requireHits(Subject<Object, ?> cache, int entries) {
      for (int rank = 0; rank < entries; rank++) {
        require(cache.get(keys.key(rank)) != null, "every read is a hit");
      }
    }
  }

  /** Zipf requests for keys that are all present. */
  public static class Hot extends Workload {
    Subject<Object, Long> cache;

    @Setup
    public void open() {
      cache = Provider.subject(provider, holding(KEYS, Long.class));
      fill(cache, KEYS);
      requireHits(cache, KEYS);
      settleWith(keys.zipf(KEYS, REQUESTS));
    }

    @TearDown
    public void close() {
      requireHits(cache, KEYS);
      cache.close();
    }
  }

  /** Uniform requests for more entries than the CPU's own caches hold. */
  public static class Large extends Workload {
    private static final int ENTRIES = 2_000_000;

    Subject<Object, Long> cache;

    @Setup
    public void open() {
      cache = Provider.subject(provider, holding(ENTRIES, Long.class));
      fill(cache, ENTRIES);
      settleWith(keys.uniform(ENTRIES, 1 << 22));
    }

    @TearDown
    public void close() {
      requireHits(cache, ENTRIES);
      cache.close();
    }
  }

  /** Hits on entries that last an hour. */
  public abstract static class Timed extends Workload {
    Subject<Object, Long> cache;

    abstract Cache<Object, Long> create(Duration duration) throws IOException;

    @Setup
    public void open() throws IOException, JMException, InterruptedException {
      requireExpiry();
      cache = Subject.of(create(Duration.ofHours(1)));
      fill(cache, KEYS);
      requireHits(cache, KEYS);
      require(!counts() || countedHits() == KEYS, "the statistics count every hit");
      settleWith(keys.zipf(KEYS, REQUESTS));
    }

    @TearDown
    public void close() {
      requireHits(cache, KEYS);
      cache.close();
    }

    boolean counts() {
      return true;
    }

    private void requireExpiry() throws IOException, InterruptedException {
      try (Subject<Object, Long> twin = Subject.of(create(Duration.ofMillis(1)))) {
        twin.put(keys.key(0), 0L);
        for (int waits = 0; twin.get(keys.key(0)) != null; waits++) {
          require(waits < 100, "entries expire");
          Thread.sleep(50);
        }
      }
    }

    private static long countedHits() throws JMException {
      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      var pattern = new ObjectName("javax.cache:type=CacheStatistics,Cache=bench,*");
      long hits = 0;
      for (ObjectName name : server.queryNames(pattern, null)) {
        hits += (Long) server.getAttribute(name, "CacheHits");
      }
      return hits;
    }
  }

  /** With a time to live and statistics. */
  public static class Expiring extends Timed {
    @Override
    Cache<Object, Long> create(Duration duration) {
      return Provider.named(provider)
          .create("bench", holding(KEYS, Long.class).expiringAfter(duration).counting());
    }
  }

  /** With expiry after access. */
  public static class Idling extends Timed {
    @Override
    Cache<Object, Long> create(Duration duration) {
      return Provider.named(provider)
          .create("bench", holding(KEYS, Long.class).idlingFor(duration));
    }

    @Override
    boolean counts() {
      return false;
    }
  }

  /** With expiry after access and statistics, from one ehcache.xml. */
  public static class IdlingByXml extends Timed {
    private static final String XML =
        """
        <config xmlns="http://www.ehcache.org/v3" xmlns:jsr107="http://www.ehcache.org/v3/jsr107">
          <service><jsr107:defaults enable-statistics="true"/></service>
          <cache alias="bench">
            <expiry><tti unit="millis">%d</tti></expiry>
            <heap unit="entries">%d</heap>
          </cache>
        </config>
        """;

    @Override
    Cache<Object, Long> create(Duration duration) throws IOException {
      String xml = XML.formatted(duration.toMillis(), holding(KEYS, Long.class).capacity());
      return Provider.named(provider).manager(xml).getCache("bench");
    }
  }

  /** Zipf requests for far more keys than fit. */
  public abstract static class Evicting extends Workload {
    private Cache<Object, Long> jcache;
    Subject<Object, Long> cache;

    abstract Spec<Object, Long> configure(Spec<Object, Long> spec);

    abstract void warm(Object key);

    @Setup
    public void open(BenchmarkParams params) {
      Spec<Object, Long> spec = Spec.of(keys.type(), Long.class, KEYS).sharedByThreads();
      jcache = Provider.named(provider).create("bench", configure(spec));
      cache = Subject.of(jcache);
      Object[] sequence = keys.zipf(4_000_000, params.getThreads() << 20);
      for (int i = 0; i < REQUESTS; i++) {
        warm(sequence[i]);
      }
      settleWith(sequence);
    }

    @TearDown
    public void close() {
      long held = 0;
      for (var entries = jcache.iterator(); entries.hasNext(); entries.next()) {
        held++;
      }
      require(Math.abs(held - KEYS) < KEYS / 20, "the cache is at its capacity, with " + held);
      cache.close();
    }
  }

  /** With a loader that costs nothing. */
  public static class Loading extends Evicting {
    @Override
    Spec<Object, Long> configure(Spec<Object, Long> spec) {
      return spec.loadingWith(key -> VALUES[1]);
    }

    @Override
    void warm(Object key) {
      require(VALUES[1].equals(cache.get(key)), "every miss is loaded");
    }
  }

  /** With a time to live and statistics. The caller puts what it misses. */
  public static class Aside extends Evicting {
    @Override
    Spec<Object, Long> configure(Spec<Object, Long> spec) {
      return spec.expiringAfter(Duration.ofHours(1)).counting();
    }

    @Override
    void warm(Object key) {
      if (cache.get(key) == null) {
        cache.put(key, VALUES[1]);
      }
    }
  }

  /** Hits on mutable values that the cache must copy. */
  public static class Copying extends Workload {
    Subject<Object, Entity> cache;

    @Setup
    public void open() {
      cache = Provider.subject(provider, holding(KEYS, Entity.class).storingByValue());
      for (int rank = 0; rank < KEYS; rank++) {
        Entity entity = new Entity(rank);
        cache.put(keys.key(rank), entity);
        entity.spoil();
      }
      requireCopies();
      settleWith(keys.zipf(KEYS, REQUESTS));
    }

    @TearDown
    public void close() {
      requireCopies();
      cache.close();
    }

    private void requireCopies() {
      for (int rank = 0; rank < KEYS; rank++) {
        Entity copy = cache.get(keys.key(rank));
        require(copy != null && copy.sameStateAs(new Entity(rank)), "values are copied deeply");
        copy.spoil();
      }
    }
  }

  /** Hits through an entry processor, which throws on a miss. */
  public static class Invoking extends Workload {
    Cache<Object, Long> jcache;
    JCacheCache spring;

    @Setup
    @SuppressWarnings("unchecked")
    public void open() {
      jcache = Provider.named(provider).create("bench", holding(KEYS, Long.class));
      spring = new JCacheCache((Cache<Object, Object>) (Cache<?, ?>) jcache);
      fill(Subject.of(jcache), KEYS);
      settleWith(keys.zipf(KEYS, REQUESTS));
    }

    @TearDown
    public void close() {
      jcache.getCacheManager().close();
    }
  }
}
