package dev.collisioncache.demo;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.SizingAdvice;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.integration.CacheLoader;
import javax.cache.spi.CachingProvider;

/**
 * Replays a trace of keys through a read-through cache of {@code javax.cache}, and draws its hit
 * curve. With a budget, it runs the {@link BudgetDemo} instead.
 */
public final class Demo {
  private static final String USAGE =
      """
      Usage: mvn -q -Pdemo [-Dtrace=FILE] [-Dcapacity=ENTRIES] [-Dcurve=FILE.svg]
             mvn -q -Pdemo -Dbudget=16MB""";

  /** Keys are read ahead in batches, so that the rate leaves out the time to read them. */
  private static final int BATCH = 8192;

  private final List<String> batch = new ArrayList<>();
  private final Cache<String, String> cache;
  private long requests;
  private long loads;
  private long nanos;

  private Demo(CacheManager manager) {
    cache =
        manager.createCache(
            "demo",
            new MutableConfiguration<String, String>()
                .setTypes(String.class, String.class)
                .setReadThrough(true)
                .setCacheLoaderFactory(() -> new Database()));
  }

  public static void main(String[] args) {
    try {
      String budget = System.getProperty("budget");
      if (budget == null) {
        Path curve = path(System.getProperty("curve", "target/hit-curve.svg"));
        System.out.print(
            run(System.getProperty("trace"), System.getProperty("capacity", "4096"), curve));
      } else if (System.getProperty("trace") != null) {
        throw new IllegalArgumentException("-Dbudget makes its own traffic, so leave out -Dtrace");
      } else {
        BudgetDemo.run(budget, System.out::println);
      }
    } catch (IOException | IllegalArgumentException | CacheException e) {
      System.err.println(e.getMessage());
      System.err.println(USAGE);
      System.exit(2);
    }
  }

  /** Replays the file, or a generated trace if it is null, and returns the report. */
  static String run(String file, String capacity, Path curve) throws IOException {
    Properties settings = new Properties();
    settings.setProperty("collision.cache.demo.capacity", capacity);
    settings.setProperty("collision.cache.demo.sizing-advice", "true");
    CachingProvider provider = Caching.getCachingProvider();
    try (CacheManager manager = provider.getCacheManager(null, null, settings)) {
      Demo demo = new Demo(manager);
      if (file == null) {
        Trace.generate(demo::request);
      } else {
        Trace.read(path(file), demo::request);
      }
      demo.replayBatch();
      SizingAdvice advice = demo.cache.unwrap(CollisionCache.class).sizingAdvice();
      save(HitCurve.toSvg(advice), curve);
      return String.format(
          Locale.ROOT,
          """
          Provider:  %s
          Trace:     %s
          Capacity:  %s
          Requests:  %,d
          Loads:     %,d
          Hit ratio: %.2f%%
          Rate:      %,.0f requests a second, on one thread, with sizing advice on
          Estimate:  %.1f%% at half the size, %.1f%% at twice
          Hit curve: %s
          """,
          provider.getClass().getName(),
          file == null ? "generated (name your own with -Dtrace=FILE)" : file,
          capacity,
          demo.requests,
          demo.loads,
          100.0 * (demo.requests - demo.loads) / demo.requests,
          1e9 * demo.requests / Math.max(1, demo.nanos),
          100 * advice.hitRatioAt(advice.entries() / 2),
          100 * advice.hitRatioAt(2 * advice.entries()),
          curve);
    }
  }

  private static void save(String svg, Path file) throws IOException {
    try {
      Files.createDirectories(file.toAbsolutePath().resolveSibling(""));
      Files.writeString(file, svg);
    } catch (IOException e) {
      throw new IOException("Cannot write the hit curve to " + file + ": " + e, e);
    }
  }

  // A shell leaves the tilde in -Dtrace=~/keys.txt as it is.
  private static Path path(String file) {
    return Path.of(
        file.startsWith("~/") ? System.getProperty("user.home") + file.substring(1) : file);
  }

  private void request(String key) {
    batch.add(key);
    if (batch.size() == BATCH) {
      replayBatch();
    }
  }

  private void replayBatch() {
    long start = System.nanoTime();
    for (String key : batch) {
      cache.get(key);
    }
    nanos += System.nanoTime() - start;
    requests += batch.size();
    batch.clear();
  }

  /** Stands in for whatever is slow behind the cache. */
  private final class Database implements CacheLoader<String, String> {
    @Override
    public String load(String key) {
      loads++;
      return "value of " + key;
    }

    @Override
    public Map<String, String> loadAll(Iterable<? extends String> keys) {
      Map<String, String> values = new HashMap<>();
      keys.forEach(key -> values.put(key, load(key)));
      return values;
    }
  }
}
