package dev.collisioncache.spring.boot;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.collisioncache.engine.Engine;
import dev.collisioncache.spi.Statistics;
import dev.collisioncache.util.Log;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import javax.cache.Cache;

/**
 * The meters of one cache. Their names, kinds and tags are those that Micrometer gives to JCache's
 * and Caffeine's caches, so that dashboards keep working and Prometheus takes them side by side.
 */
final class CacheMeters {
  private final Engine<?, ?> engine;
  private final MeterRegistry registry;
  private final Tags tags;
  private final List<Meter> meters = new ArrayList<>();

  private CacheMeters(Cache<?, ?> cache, MeterRegistry registry, Tags tags) {
    this.engine = cache.unwrap(Engine.class);
    this.registry = registry;
    this.tags = tags.and("cache", cache.getName());
  }

  static List<Meter> register(Cache<?, ?> cache, MeterRegistry registry, Tags tags) {
    return new CacheMeters(cache, registry, tags).registerAll();
  }

  private List<Meter> registerAll() {
    String gets = "Reads, by whether they found a value";
    String loads = "Runs of a loader or of a sync=true method";
    counter("cache.gets", gets, Statistics::hits, "result", "hit");
    counter("cache.gets", gets, Statistics::misses, "result", "miss");
    counter("cache.puts", "Values written or loaded", all -> all.puts() + all.loads());
    counter("cache.evictions", "Entries dropped to make room", Statistics::evictions);
    counter("cache.expirations", "Entries dropped at their deadline", Statistics::expirations);
    counter("cache.load", loads, Statistics::loads, "result", "success");
    counter("cache.load", loads, Statistics::loadFailures, "result", "failure");
    gauge("cache.removals", "Entries that callers removed", CacheMeters::removals);
    gauge("cache.size", "The entries; for Redis, those on this node", CacheMeters::size);
    add(
        TimeGauge.builder("cache.load.duration", engine, NANOSECONDS, CacheMeters::loadNanos)
                .description("The time spent in all loads")
                .tags(tags)
            ::register);
    return meters;
  }

  private void counter(
      String name, String description, ToLongFunction<Statistics> count, String... moreTags) {
    add(
        FunctionCounter.builder(
                    name, engine, each -> (double) count.applyAsLong(each.stats().snapshot()))
                .description(description)
                .tags(tags.and(moreTags))
            ::register);
  }

  private void gauge(String name, String description, ToDoubleFunction<Engine<?, ?>> value) {
    add(
        Gauge.<Engine<?, ?>>builder(name, engine, value).description(description).tags(tags)
            ::register);
  }

  private void add(Function<MeterRegistry, Meter> registration) {
    try {
      meters.add(registration.apply(registry));
    } catch (IllegalArgumentException e) {
      // The application has a meter of that name and another kind. It must not cost the cache.
      Log.GENERAL.info("A cache's meter is left out: " + e.getMessage());
    }
  }

  private static double removals(Engine<?, ?> engine) {
    return (double) engine.stats().snapshot().removals();
  }

  private static double loadNanos(Engine<?, ?> engine) {
    return (double) engine.stats().snapshot().totalLoadTime().toNanos();
  }

  /** Counting a cache on Redis would scan the server's keys at every scrape. */
  private static double size(Engine<?, ?> engine) {
    if (engine.isClosed()) {
      return Double.NaN;
    }
    return (double) (engine.health() == null ? engine.size() : engine.localSize());
  }
}
