package dev.collisioncache.bench.redis;

import dev.collisioncache.bench.subject.Keys;
import dev.collisioncache.bench.subject.Provider;
import dev.collisioncache.jcache.CollisionConfiguration;
import dev.collisioncache.spi.Storage;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import org.redisson.Redisson;
import org.redisson.api.RedissonClient;
import org.redisson.config.Config;
import org.redisson.jcache.configuration.RedissonConfiguration;
import redis.embedded.RedisServer;

/**
 * Collision and Redisson's JCache on one Redis, printed as Markdown. Both run in one JVM in
 * alternating rounds, since the server and the machine's load matter more here than the JIT does.
 */
public final class RedisComparison {
  private static final String HOST = "127.0.0.1";
  private static final int KEYS = 8192;
  private static final int REQUESTS = 1 << 16;
  private static final int BATCH = 100;
  private static final int THREADS = 2;
  private static final int WARM_UP_ROUNDS = 3;
  private static final int ROUNDS = 5;
  private static final long ROUND_MILLIS = Long.getLong("roundMillis", 600);
  private static final int WRITES_WATCHED = 2000;
  private static final long POLL_NANOS = 10_000;
  private static final String VALUE = "v".repeat(256);

  private final String uri;
  private final CacheManager collision = Provider.COLLISION.manager();
  private final Cache<Object, String> peer;

  private RedisComparison(String uri, RedissonClient redisson) {
    this.uri = uri;
    var typed = new MutableConfiguration<Object, String>().setTypes(Keys.LONG.type(), String.class);
    peer =
        Caching.getCachingProvider("org.redisson.jcache.JCachingProvider")
            .getCacheManager()
            .createCache("peer", RedissonConfiguration.fromInstance(redisson, typed));
  }

  public static void main(String[] arguments) throws IOException {
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    RedisServer server =
        RedisServer.newRedisServer().bind(HOST).port(port).setting("save \"\"").build();
    server.start();
    try {
      String uri = "redis://" + HOST + ":" + port;
      Config config = new Config();
      config.useSingleServer().setAddress(uri);
      RedissonClient redisson = Redisson.create(config);
      try {
        new RedisComparison(uri, redisson).run();
      } finally {
        Provider.COLLISION.manager().close();
        redisson.shutdown(0, 5, TimeUnit.SECONDS);
      }
    } finally {
      server.stop();
    }
  }

  private void run() {
    Cache<Object, String> roomy = collision.createCache("roomy", configuration(uri, KEYS));
    Cache<Object, String> tiny = collision.createCache("tiny", configuration(uri, 16));
    for (Cache<Object, String> cache : List.of(roomy, tiny, peer)) {
      IntStream.range(0, KEYS).forEach(rank -> cache.put(Keys.LONG.key(rank), VALUE));
      IntStream.range(0, KEYS).forEach(rank -> expect(cache.get(Keys.LONG.key(rank)) != null));
    }
    Object[] zipf = Keys.LONG.zipf(KEYS, REQUESTS);
    Object[] uniform = Keys.LONG.uniform(KEYS, REQUESTS);
    Object[] absent = IntStream.range(KEYS, KEYS + REQUESTS).mapToObj(Keys.LONG::key).toArray();

    System.out.println("| Operations a second | Collision | Redisson | Ratio (range) |");
    System.out.println("|---|--:|--:|--:|");
    row("`get`, near hit", roomy, (cache, i) -> expect(cache.get(zipf[i]) != null));
    row("`get`, near miss", tiny, (cache, i) -> expect(cache.get(uniform[i]) != null));
    row("`get`, absent key", roomy, (cache, i) -> expect(cache.get(absent[i]) == null));
    row("`put`", roomy, (cache, i) -> cache.put(zipf[i], VALUE));
    row("`putAll` of " + BATCH, roomy, (cache, i) -> cache.putAll(batch(i)));
    row("`replace`", roomy, (cache, i) -> expect(cache.replace(uniform[i], VALUE)));
    System.out.printf(
        Locale.ROOT,
        "%n%d threads, %d `Long` keys, values of %d characters, one Redis 6.2 on the same machine."
            + " Each figure is the median of %d alternating rounds of %d ms. A near miss reads"
            + " through a near cache of 16 entries.%n",
        THREADS,
        KEYS,
        VALUE.length(),
        ROUNDS,
        ROUND_MILLIS);
    printVisibility(roomy);
  }

  private interface Operation {
    void run(Cache<Object, String> cache, int request);
  }

  private void row(String name, Cache<Object, String> own, Operation operation) {
    double[] ours = new double[ROUNDS];
    double[] theirs = new double[ROUNDS];
    double[] ratios = new double[ROUNDS];
    for (int round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
      int at = Math.max(0, round);
      ours[at] = rate(request -> operation.run(own, request));
      theirs[at] = rate(request -> operation.run(peer, request));
      ratios[at] = ours[at] / theirs[at];
    }
    List.of(ours, theirs, ratios).forEach(Arrays::sort);
    String ratio = ratios[0] > 100 ? "%,.0f (%,.0f to %,.0f)" : "%.2f (%.2f to %.2f)";
    if (ratios[ROUNDS / 2] < 1) {
      ratio = "**%.2f, a loss** (%.2f to %.2f)";
    }
    System.out.printf(
        Locale.ROOT,
        "| %s | %,.0f | %,.0f | %s |%n",
        name,
        ours[ROUNDS / 2],
        theirs[ROUNDS / 2],
        String.format(Locale.ROOT, ratio, ratios[ROUNDS / 2], ratios[0], ratios[ROUNDS - 1]));
  }

  /** Runs requests on all threads for one round, and returns their number a second. */
  private static double rate(IntConsumer request) {
    AtomicBoolean stop = new AtomicBoolean();
    List<CompletableFuture<Long>> counts = new ArrayList<>();
    long start = System.nanoTime();
    for (int thread = 0; thread < THREADS; thread++) {
      int first = thread * REQUESTS / THREADS;
      counts.add(
          CompletableFuture.supplyAsync(
              () -> {
                long count = 0;
                while (!stop.get()) {
                  request.accept((int) (first + count++) & (REQUESTS - 1));
                }
                return count;
              },
              task -> new Thread(task).start()));
    }
    new CompletableFuture<>().completeOnTimeout(0, ROUND_MILLIS, TimeUnit.MILLISECONDS).join();
    stop.set(true);
    return counts.stream().mapToLong(CompletableFuture::join).sum()
        * 1e9
        / (System.nanoTime() - start);
  }

  /** The second node has connections of its own, and polls a key that it holds a copy of. */
  private void printVisibility(Cache<Object, String> writer) {
    try (CacheManager second =
        collision.getCachingProvider().getCacheManager(URI.create("second"), null)) {
      Cache<Object, String> reader =
          second.createCache(writer.getName(), configuration(uri + "?clientName=second", KEYS));
      double[] millis = new double[WRITES_WATCHED];
      for (int i = 0; i < WRITES_WATCHED; i++) {
        Object key = Keys.LONG.key(i);
        String value = "changed " + i;
        expect(VALUE.equals(reader.get(key)));
        long start = System.nanoTime();
        writer.put(key, value);
        while (!value.equals(reader.get(key))) {
          LockSupport.parkNanos(POLL_NANOS);
        }
        millis[i] = (System.nanoTime() - start) / 1e6;
      }
      Arrays.sort(millis);
      System.out.printf(
          Locale.ROOT,
          "%nFrom the start of a `put` until another node, which held a near copy, returns the new"
              + " value: %.2f ms at the median and %.2f ms at p99 of %d writes.%n",
          millis[WRITES_WATCHED / 2],
          millis[WRITES_WATCHED * 99 / 100],
          WRITES_WATCHED);
    }
  }

  private static Map<Object, String> batch(int request) {
    Map<Object, String> batch = new HashMap<>();
    for (int i = 0; i < BATCH; i++) {
      batch.put(Keys.LONG.key((request * BATCH + i) % KEYS), VALUE);
    }
    return batch;
  }

  private static CollisionConfiguration<Object, String> configuration(String uri, int capacity) {
    return new CollisionConfiguration<Object, String>()
        .setTypes(Keys.LONG.type(), String.class)
        .setStorage(Storage.REDIS)
        .setRedisUri(uri)
        .setCapacity(capacity);
  }

  private static void expect(boolean right) {
    if (!right) {
      throw new IllegalStateException("A cache gave a wrong result");
    }
  }
}
