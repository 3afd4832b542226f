package dev.collisioncache.config.ehcache;

import static dev.collisioncache.config.foreign.Obstacle.KEY;

import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.foreign.Obstacle;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Parsers;
import java.time.Duration;
import java.util.List;

/** Reads a {@code <cache>} or the {@code <defaultCache>} of a version 2 file. */
final class Ehcache2Cache {
  private static final List<String> TUNING =
      List.of(
          "memoryStoreEvictionPolicy",
          "clearOnFlush",
          "diskExpiryThreadIntervalSeconds",
          "diskSpoolBufferSizeMB",
          "diskAccessStripes",
          "logging",
          "cacheLoaderTimeoutMillis");
  private static final List<String> ATTRIBUTES =
      List.of(
          "name",
          "eternal",
          "timeToLiveSeconds",
          "timeToIdleSeconds",
          "copyOnRead",
          "copyOnWrite",
          "statistics",
          "transactionalMode",
          "maxEntriesInCache");
  private static final List<String> ELEMENTS =
      List.of(
          "persistence",
          "pinning",
          "terracotta",
          "cacheWriter",
          "cacheEventListenerFactory",
          "cacheLoaderFactory",
          "bootstrapCacheLoaderFactory",
          "cacheExtensionFactory",
          "cacheDecoratorFactory",
          "cacheExceptionHandlerFactory",
          "copyStrategy",
          "elementValueComparator",
          "searchable",
          "sizeOfPolicy");
  private static final List<String> WRITER_TUNING =
      List.of(
          "notifyListenersOnException",
          "rateLimitPerSecond",
          "retryAttempts",
          "retryAttemptDelaySeconds",
          "writeBehindConcurrency");
  private static final List<String> WRITER_ATTRIBUTES =
      List.of(
          "writeMode",
          "minWriteDelay",
          "maxWriteDelay",
          "writeCoalescing",
          "writeBatching",
          "writeBatchSize",
          "writeBehindMaxQueueSize");

  private final XmlElement cache;
  private final ForeignValues values;
  private final Diagnostics diagnostics;

  Ehcache2Cache(XmlElement cache, ForeignValues values, Diagnostics diagnostics) {
    this.cache = cache.allowing(List.of(ATTRIBUTES, TUNING, Ehcache2Tiers.ATTRIBUTES));
    this.values = values;
    this.diagnostics = diagnostics;
  }

  void read(Ehcache2Tiers tiers) {
    boolean copies = cache.isOn("copyOnRead") || cache.isOn("copyOnWrite");
    if (copies) {
      values.put(Setting.STORE_BY_VALUE, Copying.VALUES, cache.origin());
    } else {
      values.imply(Setting.STORE_BY_VALUE, Copying.NOTHING, cache.origin());
    }
    if (cache.attribute("statistics") != null) {
      values.put(Setting.STATISTICS, cache.isOn("statistics"), cache.origin());
    }
    if (!cache.parseAttribute("transactionalMode", Parsers::word, "off").equals("off")) {
      throw cache.error(
          "asks for transactions, which cannot be honoured; remove transactionalMode, and write to the cache after the commit");
    }
    if (cache.parseAttribute("maxEntriesInCache", Parsers::count, 0L) > 0) {
      diagnostics.warn(
          cache.origin()
              + " has maxEntriesInCache, which limits only a Terracotta cluster and has no effect");
    }
    TUNING.stream().filter(cache.attributes()::containsKey).forEach(diagnostics::ignore);
    readTime("timeToLiveSeconds", Setting.EXPIRE_AFTER_WRITE);
    readTime("timeToIdleSeconds", Setting.EXPIRE_AFTER_ACCESS);
    tiers.read(cache, values);
    cache.children().forEach(child -> diagnostics.attempt(() -> readChild(child)));
  }

  /** Zero means no limit, and {@code eternal} cancels both times. */
  private void readTime(String attribute, Setting setting) {
    boolean eternal = cache.isOn("eternal");
    String given = cache.attribute(attribute);
    long seconds = eternal ? 0 : cache.parseAttribute(attribute, Parsers::count, 0L);
    if (eternal || given != null) {
      values.put(setting, seconds == 0 ? null : Duration.ofSeconds(seconds), cache.origin());
    }
    if (eternal && given != null && !given.equals("0")) {
      diagnostics.warn(
          cache.origin()
              + " is eternal, so its times to live and to idle have no effect, as in Ehcache");
    }
  }

  private void readChild(XmlElement child) {
    Ehcache2Xml.requireKnown(child, ELEMENTS);
    switch (child.name()) {
      case "pinning" -> child.allowing("store");
      case "persistence" -> readPersistence(child.allowing("strategy", "synchronousWrites"));
      case "sizeOfPolicy" -> diagnostics.ignore("<sizeOfPolicy>");
      case "searchable" ->
          diagnostics.warn(child.origin() + " has no effect: JCache has no search");
      case "cacheWriter" -> readWriter(child.allowing(List.of(WRITER_ATTRIBUTES, WRITER_TUNING)));
      case "terracotta" -> {
        if (child.parseAttribute("clustered", Parsers::flag, true)) {
          refuseCluster(child, values);
        }
      }
      default -> readFactory(child);
    }
  }

  /** {@link Ehcache2Tiers} reads the local strategies. */
  private void readPersistence(XmlElement persistence) {
    if (persistence.parseAttribute("strategy", Parsers::word).equals("distributed")) {
      refuseCluster(persistence, values);
    }
    if (persistence.isOn("synchronousWrites")) {
      diagnostics.warn(
          persistence.origin()
              + " has synchronousWrites, which has no effect: a write survives the end of the process, but not always a loss of power");
    }
  }

  private void readFactory(XmlElement factory) {
    String className = classOf(factory);
    if (className.contains("ehcache.distribution.") || className.contains("ReplicatorFactory")) {
      refuseCluster(factory, values);
    } else if (factory.name().equals("cacheEventListenerFactory")) {
      refuseClass(factory, Setting.LISTENERS, "CacheEntryListener");
    } else if (factory.name().equals("cacheLoaderFactory")) {
      refuseClass(factory, Setting.LOADER, "CacheLoader");
    } else {
      warnOfUnusedClass(factory, diagnostics);
    }
  }

  private void readWriter(XmlElement writer) {
    for (XmlElement factory : writer.children()) {
      Ehcache2Xml.requireKnown(factory, List.of("cacheWriterFactory"));
      refuseClass(factory, Setting.WRITER, "CacheWriter");
    }
    WRITER_TUNING.stream().filter(writer.attributes()::containsKey).forEach(diagnostics::ignore);
    if (!writer.parseAttribute("writeMode", Ehcache2Cache::isWriteBehind, false)) {
      return;
    }
    // Only a batch that is not full waits for the longer of the two delays.
    boolean batching = writer.isOn("writeBatching");
    long shortest = writer.parseAttribute("minWriteDelay", Parsers::count, 1L);
    long longest = writer.parseAttribute("maxWriteDelay", Parsers::count, 1L);
    long batchSize = batching ? writer.parseAttribute("writeBatchSize", Parsers::count, 1L) : 1;
    WriteBehindSettings.addTo(
        values,
        Duration.ofSeconds(batching ? Math.max(shortest, longest) : shortest),
        (int) Math.max(1, Math.min(Integer.MAX_VALUE, batchSize)),
        writer.parseAttribute("writeBehindMaxQueueSize", Parsers::count, 0L),
        writer.origin());
    if (!writer.isOn("writeCoalescing")) {
      WriteBehindSettings.warnOfCoalescing(diagnostics, writer.origin());
    }
  }

  private void refuseClass(XmlElement factory, Setting replacement, String standardType) {
    if (!classOf(factory).isEmpty()) {
      Obstacle obstacle =
          new Obstacle(
              "%s names %s, which needs Ehcache 2 itself"
                  .formatted(factory.origin(), classOf(factory)),
              "set %s%s to a JSR-107 %s or to none".formatted(KEY, replacement, standardType),
              replacement);
      values.put(replacement, obstacle, factory.origin());
    }
  }

  static void refuseCluster(XmlElement element, ForeignValues into) {
    Obstacle obstacle =
        new Obstacle(
            element.origin() + " asks for replication or clustering, which cannot be honoured",
            "share the caches through Redis, with collision.default.storage=redis and collision.default.redis-uri=redis://host:6379",
            Setting.STORAGE);
    into.put(Setting.STORAGE, obstacle, element.origin());
  }

  static void warnOfUnusedClass(XmlElement factory, Diagnostics diagnostics) {
    if (!classOf(factory).isEmpty()) {
      diagnostics.warn(
          "%s names %s, which needs Ehcache 2 itself and is never called"
              .formatted(factory.origin(), classOf(factory)));
    }
  }

  /** Ehcache's sample file leaves the class empty where it wants none. */
  static String classOf(XmlElement factory) {
    return factory.attributes().getOrDefault("class", "");
  }

  private static boolean isWriteBehind(String mode) {
    return switch (Parsers.word(mode).replace('_', '-')) {
      case "write-behind" -> true;
      case "write-through" -> false;
      default -> throw new InvalidValueException("write write-through or write-behind");
    };
  }
}
