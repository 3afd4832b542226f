package dev.collisioncache.bench.speed;

import static dev.collisioncache.bench.subject.Premise.require;

import dev.collisioncache.bench.subject.Keys;
import dev.collisioncache.bench.subject.Provider;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import javax.cache.Cache;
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

/** Zipf reads of entities under object keys, from caches that one ehcache.xml describes. */
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Threads(2)
@Warmup(iterations = 4, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 2, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
    value = 1,
    jvmArgs = {"-Xms512m", "-Xmx512m", "-XX:+UseG1GC", "-XX:+AlwaysPreTouch"})
public class TiersBenchmark {
  /** Collision with the heap resource alone, to show what a tier's hit costs beyond a heap hit. */
  public static final String HEAP_ONLY = "Collision heap only";

  private static final int KEYS = 32_768;
  private static final int REQUESTS = 1 << 18;
  private static final String TTL = "<expiry><ttl unit='hours'>1</ttl></expiry>";
  private static final String OFF_HEAP = "<offheap unit='MB'>100</offheap>";
  private static final String XML =
      """
      <config xmlns="http://www.ehcache.org/v3">
        <cache alias="bench">%s<resources>%s</resources></cache>
      </config>
      """;

  @Benchmark
  public Object tiered(Tiered state, Position position) {
    return state.cache.get(position.next(state.requests));
  }

  @Benchmark
  public Object offHeapObjects(OffHeap state, Position position) {
    return state.cache.get(position.next(state.requests));
  }

  @Benchmark
  public Object tierHits(RoomyTier state, Position position) {
    return state.cache.get(position.next(state.requests));
  }

  /** A cache that holds every key, and the requests for it. */
  @State(Scope.Benchmark)
  public abstract static class Workload {
    @Param({"Collision", "Ehcache"})
    public String provider;

    Cache<Object, Object> cache;
    Object[] requests;

    abstract String xml();

    abstract boolean hasHeap();

    @Setup
    public void open() throws IOException {
      Provider chosen = provider.equals(HEAP_ONLY) ? Provider.COLLISION : Provider.named(provider);
      cache = chosen.manager(xml()).getCache("bench");
      for (int rank = 0; rank < KEYS; rank++) {
        cache.put(Keys.OBJECT.key(rank), new Entity(rank));
      }
      for (int rank = KEYS - 1; rank >= 0; rank--) {
        requireHit(rank);
      }
      Object hottest = cache.get(Keys.OBJECT.key(0));
      require(
          (hottest == cache.get(Keys.OBJECT.key(0))) == hasHeap(),
          "a hot value is shared exactly if there is a heap tier");
      requests = Keys.OBJECT.zipf(KEYS, REQUESTS);
      System.gc();
    }

    @TearDown
    public void close() {
      for (int rank = 0; rank < KEYS; rank += 61) {
        requireHit(rank);
      }
      cache.getCacheManager().close();
    }

    private void requireHit(int rank) {
      require(
          cache.get(Keys.OBJECT.key(rank)) instanceof Entity read
              && read.sameStateAs(new Entity(rank)),
          "every read is a hit");
    }
  }

  /** A heap tier that holds under a third of the keys. */
  public static class Tiered extends Workload {
    @Override
    String xml() {
      return XML.formatted(TTL, "<heap>10000</heap>" + OFF_HEAP);
    }

    @Override
    boolean hasHeap() {
      return true;
    }
  }

  /** No heap tier. */
  public static class OffHeap extends Workload {
    @Override
    String xml() {
      return XML.formatted("", OFF_HEAP);
    }

    @Override
    boolean hasHeap() {
      return false;
    }
  }

  /** A heap tier that holds every key. */
  public static class RoomyTier extends Workload {
    @Override
    String xml() {
      String heap = "<heap>" + (KEYS + KEYS / 4) + "</heap>";
      return XML.formatted(TTL, provider.equals(HEAP_ONLY) ? heap : heap + OFF_HEAP);
    }

    @Override
    boolean hasHeap() {
      return true;
    }
  }
}
