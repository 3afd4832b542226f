package dev.collisioncache.bench.speed;

import static dev.collisioncache.bench.subject.Premise.require;

import dev.collisioncache.bench.subject.Keys;
import dev.collisioncache.bench.subject.NativeCaches;
import dev.collisioncache.bench.subject.Subject;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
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

/** The workloads of the original Collision, with its sizes, through each cache's own API. */
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Threads(2)
@Warmup(iterations = 4, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 2, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
    value = 1,
    jvmArgs = {"-Xms512m", "-Xmx512m", "-XX:+UseG1GC", "-XX:+AlwaysPreTouch"})
public class NativeBenchmark {
  @Benchmark
  public Long loading(Loading loading, Position position) {
    return loading.cache.get((Long) position.next(loading.requests));
  }

  @Benchmark
  public Long get(Filled filled, Position position) {
    return filled.cache.get((Long) position.next(filled.requests));
  }

  @Benchmark
  public void put(Filled filled, Position position) {
    Long key = (Long) position.next(filled.requests);
    filled.cache.put(key, anotherValue(key));
  }

  @Benchmark
  public Long getAndPut(Filled filled, Position position) {
    Long key = (Long) position.next(filled.requests);
    if (position.writes()) {
      filled.cache.put(key, anotherValue(key));
      return null;
    }
    return filled.cache.get(key);
  }

  /** A new object that equals the key. Scrambled keys are outside the range that Long caches. */
  private static Long anotherValue(Long key) {
    return Long.valueOf(key.longValue());
  }

  /** A cache and the requests for it. */
  @State(Scope.Benchmark)
  public abstract static class Workload {
    @Param({NativeCaches.KEYED, NativeCaches.KEYLESS, "Caffeine", "cache2k"})
    public String provider;

    Subject<Long, Long> cache;
    Object[] requests;

    void requireValues() {
      for (Object key : requests) {
        require(key.equals(cache.get((Long) key)), "every read returns the key's value");
      }
    }
  }

  /** More keys than fit, and a miss costs about 10 microseconds on average. */
  public static class Loading extends Workload {
    private static final int REQUESTS = 1 << 20;

    private final AtomicLong fetches = new AtomicLong();
    private volatile boolean slow;
    double decoded;

    @Setup
    public void open() {
      requests = Keys.LONG.foldedZipf(REQUESTS / 3, REQUESTS);
      cache = NativeCaches.loading(provider, 1 << 17, this::fetch, this::decode);
      // The policies reach their steady state before misses start to cost time.
      for (int pass = 0; pass < 3; pass++) {
        requireValues();
      }
      System.gc();
      fetches.set(0);
      slow = true;
    }

    @TearDown
    public void close() {
      require(fetches.get() > 0, "some reads miss");
    }

    private Long fetch(Long key) {
      if (slow && fetches.incrementAndGet() % 100 == 0) {
        long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(1);
        for (long left; (left = end - System.nanoTime()) > 0; ) {
          LockSupport.parkNanos(left);
        }
      }
      return key;
    }

    private Long decode(Long key, Long raw) {
      decoded = Math.pow(key.doubleValue(), 3);
      return raw;
    }
  }

  /** Every requested key is present. */
  public static class Filled extends Workload {
    private static final int REQUESTS = 1 << 15;

    @Setup
    public void open() {
      cache = NativeCaches.plain(provider, REQUESTS / 2);
      for (Object key : Keys.LONG.foldedZipf(REQUESTS / 3, REQUESTS)) {
        cache.put((Long) key, (Long) key);
      }
      requests = Keys.LONG.foldedZipf(REQUESTS / 3, REQUESTS);
      System.gc();
    }

    @TearDown
    public void close() {
      requireValues();
    }
  }
}
