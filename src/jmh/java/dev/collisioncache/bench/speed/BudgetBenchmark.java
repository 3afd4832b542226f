package dev.collisioncache.bench.speed;

import dev.collisioncache.bench.subject.Keys;
import dev.collisioncache.jcache.CollisionCachingProvider;
import java.util.Properties;
import java.util.concurrent.TimeUnit;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** The main table's reads, in a Collision cache with a heap budget and in one without. */
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@State(Scope.Benchmark)
@Fork(
    value = 1,
    jvmArgs = {"-Xms512m", "-Xmx512m", "-XX:+UseG1GC", "-XX:+AlwaysPreTouch"})
public class BudgetBenchmark {
  public static final String PLAIN = "plain";
  public static final String BUDGETED = "budgeted";

  private static final int KEYS = 32_768;

  @Param({PLAIN, BUDGETED})
  public String provider;

  private CacheManager manager;
  private Cache<Object, Long> cache;
  private Object[] requests;

  @Setup
  public void open() {
    Properties settings = new Properties();
    settings.setProperty("collision.default.capacity", Integer.toString(2 * KEYS));
    if (provider.equals(BUDGETED)) {
      settings.setProperty("collision.heap-budget", "64MB");
    }
    manager = new CollisionCachingProvider().getCacheManager(null, null, settings);
    cache =
        manager.createCache(
            "reads", new MutableConfiguration<Object, Long>().setStoreByValue(false));
    for (int rank = 0; rank < KEYS; rank++) {
      cache.put(Keys.OBJECT.key(rank), (long) rank);
    }
    requests = Keys.OBJECT.zipf(KEYS, 1 << 18);
    // Else the keys would lie among what weighing them has left behind.
    System.gc();
  }

  @Benchmark
  public Object reads(Position position) {
    return cache.get(position.next(requests));
  }

  @TearDown
  public void close() {
    for (Object key : requests) {
      if (!cache.containsKey(key)) {
        throw new IllegalStateException("Every read should be a hit");
      }
    }
    manager.close();
  }
}
