package dev.collisioncache.bench.report;

import dev.collisioncache.bench.report.Throughput.Variant;
import dev.collisioncache.bench.speed.BytesBenchmark;
import dev.collisioncache.bench.speed.JCacheBenchmark;
import dev.collisioncache.bench.speed.NativeBenchmark;
import dev.collisioncache.bench.speed.TiersBenchmark;
import dev.collisioncache.bench.subject.Keys;
import dev.collisioncache.bench.subject.NativeCaches;
import dev.collisioncache.bench.subject.Provider;
import java.util.List;

/** The JMH rows, and who runs in each. */
final class Workloads {
  static final List<String> PROVIDERS = List.of("Collision", "Caffeine", "cache2k", "Ehcache");

  private static final List<String> WITH_MAP =
      List.of("Collision", "Caffeine", "cache2k", "Ehcache", Provider.MAP);
  private static final List<String> FASTEST = List.of("Collision", "Caffeine", "cache2k");
  private static final List<String> WITH_EHCACHE = List.of("Collision", "Ehcache");
  private static final List<String> NATIVE_APIS =
      List.of(NativeCaches.KEYED, NativeCaches.KEYLESS, "Caffeine", "cache2k");
  private static final List<String> OFF_HEAP = List.of("Collision", "OHC", "MapDB", "Ehcache");
  private static final List<String> ON_FILE = List.of("Collision", "MapDB", "Ehcache");

  private static final Row READS = heap("reads", "Reads");
  private static final Row UNIFORM = heap("uniform", "Reads of 2 million entries");
  private static final Row MIX = heap("mix", "Mix");
  private static final Row READ_THROUGH = heap("readThrough", "Read-through").warmedLonger();

  static final Section SPEED =
      new Throughput(
          "speed",
          Variant.HEADLINE,
          List.of(
              READS.among(WITH_MAP),
              UNIFORM.among(WITH_MAP),
              heap("expiring", "Reads, TTL and statistics").warmedLonger(),
              heap("idle", "Reads, expiry after access").warmedLonger(),
              heap("idleXml", "Reads, ehcache.xml with tti").among(WITH_EHCACHE).warmedLonger(),
              heap("byValue", "Reads by value").warmedLonger(),
              heap("invoke", "Hits through invoke"),
              heap("springSync", "Hits of Spring's sync=true"),
              MIX.among(WITH_MAP),
              // The compiler gets a thirty-third of the cores here.
              MIX.with(Keys.STRING).onThreads(32).warmedTimes(10),
              heap("updates", "Updates").among(WITH_MAP),
              READ_THROUGH,
              heap("cacheAside", "Put on a miss").warmedLonger()));

  static final Section OTHER_KEYS =
      new Throughput(
          "other-keys",
          Variant.SIDE,
          List.of(READS, MIX, READ_THROUGH).stream()
              .map(row -> row.among(FASTEST))
              .flatMap(row -> List.of(row.with(Keys.LONG), row.with(Keys.STRING)).stream())
              .toList());

  static final Section ONE_THREAD =
      new Throughput(
          "one-thread",
          Variant.SIDE,
          List.of(READS, MIX, READ_THROUGH).stream()
              .map(row -> row.among(FASTEST).onThreads(1))
              .toList());

  static final Section NATIVE =
      new Throughput(
          "native",
          Variant.SIDE,
          List.of(
              new Row(NativeBenchmark.class, "loading", "Loading", NATIVE_APIS),
              new Row(NativeBenchmark.class, "get", "Get", NATIVE_APIS),
              new Row(NativeBenchmark.class, "put", "Put", NATIVE_APIS),
              new Row(NativeBenchmark.class, "getAndPut", "Mix", NATIVE_APIS)));

  static final Section BYTES =
      new Throughput(
          "bytes",
          Variant.MAIN,
          List.of(
              new Row(BytesBenchmark.class, "offHeapReads", "Off-heap reads", OFF_HEAP),
              new Row(BytesBenchmark.class, "offHeapMix", "Off-heap mix", OFF_HEAP),
              new Row(BytesBenchmark.class, "fileMix", "File mix", ON_FILE)));

  static final Section TIERS =
      new Throughput(
          "tiers",
          Variant.MAIN,
          List.of(
              new Row(TiersBenchmark.class, "tiered", "10,000 on the heap, TTL", WITH_EHCACHE)
                  .warmedLonger()
                  .warmedLonger(),
              new Row(TiersBenchmark.class, "offHeapObjects", "Off-heap alone", WITH_EHCACHE)
                  .warmedLonger(),
              new Row(
                      TiersBenchmark.class,
                      "tierHits",
                      "All on the heap, TTL",
                      List.of("Collision", TiersBenchmark.HEAP_ONLY, "Ehcache"))
                  .warmedLonger()
                  .warmedLonger()));

  private Workloads() {}

  private static Row heap(String method, String title) {
    return new Row(JCacheBenchmark.class, method, title, PROVIDERS);
  }
}
