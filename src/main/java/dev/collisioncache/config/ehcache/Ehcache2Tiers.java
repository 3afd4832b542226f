package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.ehcache.Tiers.Size;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Parsers;
import java.io.File;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the tiers of the caches in a version 2 file, with the file's directory and pools. */
final class Ehcache2Tiers {
  private static final String HEAP_BYTES = "maxBytesLocalHeap";
  private static final String OFF_HEAP_BYTES = "maxBytesLocalOffHeap";
  private static final String DISK_BYTES = "maxBytesLocalDisk";

  /** The attributes that the manager has too. */
  static final List<String> POOLS = List.of(HEAP_BYTES, OFF_HEAP_BYTES, DISK_BYTES);

  static final List<String> ATTRIBUTES =
      List.of(
          HEAP_BYTES,
          OFF_HEAP_BYTES,
          DISK_BYTES,
          "maxMemoryOffHeap",
          "maxEntriesLocalHeap",
          "maxElementsInMemory",
          "maxEntriesLocalDisk",
          "maxElementsOnDisk",
          "overflowToOffHeap",
          "overflowToDisk",
          "diskPersistent");

  private static final List<String> PINNINGS = List.of("localheap", "localmemory", "incache");
  private static final List<String> STRATEGIES =
      List.of("none", "localtempswap", "localrestartable", "distributed");

  /** The system properties that a path may name without {@code ${}}. */
  private static final Pattern PATH_TOKEN =
      Pattern.compile(
          "(?<!\\$\\{)(?:user\\.home|user\\.dir|java\\.io\\.tmpdir|ehcache\\.disk\\.store\\.dir)");

  private static final Size UNLIMITED = Size.entries(Parsers.UNBOUNDED);

  private final XmlElement root;
  private final Diagnostics diagnostics;

  /** The manager's size for each pool; 0 where it has none. */
  private final Map<String, Long> pools = new HashMap<>();

  /** What a cache without a size of its own gets of each pool. */
  private final Map<String, Long> shares = new HashMap<>();

  private final @Nullable XmlElement diskStore;

  Ehcache2Tiers(XmlElement root, Diagnostics diagnostics) {
    this.root = root;
    this.diagnostics = diagnostics;
    long heap = Runtime.getRuntime().maxMemory();
    POOLS.forEach(pool -> pools.put(pool, bytes(root, pool, pool.equals(HEAP_BYTES) ? heap : 0)));
    diskStore = root.childrenNamed("diskStore").findFirst().orElse(null);
  }

  @Nullable Long heapBudget() {
    return pool(HEAP_BYTES) > 0 ? pool(HEAP_BYTES) : null;
  }

  void read(XmlElement cache, ForeignValues into) {
    String origin = cache.origin();
    // Pinning in any store forbids eviction from the cache. Only inCache allows it from the heap.
    String pinning = choice(cache, "pinning", "store", PINNINGS);
    boolean pinned = !pinning.isEmpty();
    Size heap = heap(cache);
    if (usesDisk(cache)) {
      boolean persistent =
          cache.isOn("diskPersistent") || strategy(cache).equals("localrestartable");
      into.put(Setting.DIRECTORY, directory(), diskStore == null ? origin : diskStore.origin());
      Tiers.disk(pinned ? UNLIMITED : disk(cache, heap), persistent, into, origin);
      Tiers.heapAbove(heap == null || pinning.startsWith("local") ? UNLIMITED : heap, into, origin);
    } else if (pinned) {
      Tiers.heapOnly(UNLIMITED, into, origin);
    } else if (usesOffHeap(cache)) {
      long own = ownBytes(cache, OFF_HEAP_BYTES);
      Tiers.offHeap(
          Size.bytes(own > 0 ? own : share(OFF_HEAP_BYTES, this::usesOffHeap)), into, origin);
      Tiers.heapAbove(heap == null ? UNLIMITED : heap, into, origin);
    } else if (heap != null) {
      Tiers.heapOnly(heap, into, origin);
    } else {
      into.imply(Setting.CAPACITY, Parsers.UNBOUNDED, origin);
    }
  }

  /** Returns null if the cache has no limit of its own, or leaves it to the manager's. */
  private @Nullable Size heap(XmlElement cache) {
    long bytes = ownBytes(cache, HEAP_BYTES);
    long entries = entries(cache, "maxEntriesLocalHeap", "maxElementsInMemory");
    if (bytes > 0 && entries > 0) {
      throw cache.error("limits its heap both in entries and in bytes; keep one");
    }
    if (bytes > 0 || entries > 0) {
      return bytes > 0 ? Size.bytes(bytes) : Size.entries(entries);
    }
    return entries == 0 && heapBudget() == null ? UNLIMITED : null;
  }

  /** The disk holds every entry here, so it must be at least as large as the heap above it. */
  private Size disk(XmlElement cache, @Nullable Size heap) {
    long bytes = ownBytes(cache, DISK_BYTES);
    long entries = entries(cache, "maxEntriesLocalDisk", "maxElementsOnDisk");
    if (bytes > 0) {
      return Size.bytes(bytes);
    }
    if (entries > 0) {
      long onHeap = heap == null || heap.inBytes() || heap.equals(UNLIMITED) ? 0 : heap.amount();
      return Size.entries(Math.max(entries, onHeap));
    }
    return pool(DISK_BYTES) > 0 ? Size.bytes(share(DISK_BYTES, this::usesDisk)) : UNLIMITED;
  }

  private boolean usesDisk(XmlElement cache) {
    String strategy = strategy(cache);
    return cache.parseAttribute(
            "overflowToDisk", Parsers::flag, pool(DISK_BYTES) > 0 && strategy.isEmpty())
        || cache.isOn("diskPersistent")
        || strategy.startsWith("local")
        || ownBytes(cache, DISK_BYTES) > 0;
  }

  private boolean usesOffHeap(XmlElement cache) {
    boolean sized = ownBytes(cache, OFF_HEAP_BYTES) > 0 || pool(OFF_HEAP_BYTES) > 0;
    boolean uses = cache.parseAttribute("overflowToOffHeap", Parsers::flag, sized);
    if (uses && !sized) {
      throw cache.error("has overflowToOffHeap, and needs " + OFF_HEAP_BYTES + " with it");
    }
    return uses;
  }

  private static String strategy(XmlElement cache) {
    return choice(cache, "persistence", "strategy", STRATEGIES);
  }

  /** Divides what is left of a pool equally among the caches that have no size of their own. */
  private long share(String pool, Predicate<XmlElement> usesTier) {
    diagnostics.warn(
        "%s has %s, which is divided equally among the caches that have none of their own"
            .formatted(root.origin(), pool));
    return shares.computeIfAbsent(
        pool,
        same -> {
          List<Long> sizes =
              Stream.concat(root.childrenNamed("cache"), root.childrenNamed("defaultCache"))
                  .filter(usesTier)
                  .map(cache -> ownBytes(cache, pool))
                  .toList();
          long left = sizes.stream().reduce(pool(pool), (rest, size) -> Math.max(0, rest - size));
          return left / Math.max(1, Collections.frequency(sizes, 0L));
        });
  }

  private File directory() {
    String given = diskStore == null ? null : diskStore.allowing("path").attribute("path");
    String path =
        PATH_TOKEN
            .matcher(given == null || given.isEmpty() ? "java.io.tmpdir" : given)
            .replaceAll(
                token ->
                    Matcher.quoteReplacement(System.getProperty(token.group(), token.group())));
    XmlElement source = diskStore == null ? root : diskStore;
    if (path.contains("${") || path.contains("ehcache.disk.store.dir")) {
      diagnostics.warn(
          "%s names a system property that is not set, so the directory is called %s"
              .formatted(source.origin(), path));
    }
    try {
      return Path.of(path).toFile();
    } catch (InvalidPathException e) {
      throw source.error("has a path that is not valid: " + e.getReason());
    }
  }

  private long pool(String name) {
    return pools.getOrDefault(name, 0L);
  }

  private long ownBytes(XmlElement cache, String attribute) {
    long bytes = bytes(cache, attribute, pool(attribute));
    return bytes == 0 && attribute.equals(OFF_HEAP_BYTES)
        ? bytes(cache, "maxMemoryOffHeap", pool(attribute))
        : bytes;
  }

  /** Returns 0 for no limit. A percentage is one of {@code whole}. */
  private static long bytes(XmlElement element, String attribute, long whole) {
    return element.parseAttribute(
        attribute,
        text -> {
          if (text.endsWith("%") && whole == 0) {
            throw new InvalidValueException(
                "a percentage needs a size in " + attribute + " of <ehcache>");
          }
          return text.matches("0+ *[a-zA-Z%]?") ? 0 : Parsers.bytesOrShare(text, whole);
        },
        0L);
  }

  /** Returns 0 for no limit, and -1 if neither spelling is there. */
  private static long entries(XmlElement cache, String attribute, String olderName) {
    return cache.parseAttribute(
        attribute, Parsers::count, cache.parseAttribute(olderName, Parsers::count, -1L));
  }

  /** Reads the one attribute of a child, in lower case. It is empty without the child. */
  private static String choice(
      XmlElement cache, String child, String attribute, List<String> valid) {
    Function<String, String> parser =
        text -> {
          if (!valid.contains(Parsers.word(text))) {
            throw new InvalidValueException("write one of " + String.join(", ", valid));
          }
          return Parsers.word(text);
        };
    return cache
        .childrenNamed(child)
        .map(element -> element.parseAttribute(attribute, parser))
        .findFirst()
        .orElse("");
  }
}
