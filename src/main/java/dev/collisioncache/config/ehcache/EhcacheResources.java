package dev.collisioncache.config.ehcache;

import static dev.collisioncache.config.ehcache.EhcacheSchema.parts;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.ehcache.Tiers.Size;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Parsers;
import java.io.File;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Reads the tiers of the caches in a version 3 file, with the file's directory and pools. */
final class EhcacheResources {
  private static final Map<String, String> SHARED =
      Map.of("heap", "sharedHeap", "offheap", "sharedOffheap", "disk", "sharedDisk");

  private final XmlElement root;
  private final Diagnostics diagnostics;
  private @Nullable XmlElement persistence;
  private Map<String, XmlElement> pools = Map.of();
  private final Map<String, Long> poolUsers = new HashMap<>();

  EhcacheResources(XmlElement root, Diagnostics diagnostics) {
    this.root = root;
    this.diagnostics = diagnostics;
  }

  /** The directory also serves a disk tier that is configured in code. */
  void setPersistence(XmlElement element, ForeignValues forAll) {
    persistence = element.allowing("directory");
    try {
      forAll.imply(Setting.DIRECTORY, directory(element), element.origin());
    } catch (CacheException ignored) {
      // A bad directory stops only a cache that needs one.
    }
  }

  void setPools(XmlElement element) {
    pools = parts(element, "heap", "offheap", "disk");
    diagnostics.warn(
        element.origin()
            + " is divided equally among the caches that use it; on the heap, collision.heap-budget divides by need");
  }

  /** Takes a {@code <resources>}, or a {@code <heap>} that stands alone. */
  void read(XmlElement resources, ForeignValues into) {
    Map<String, XmlElement> tiers =
        resources.name().equals("heap")
            ? Map.of("heap", resources)
            : parts(
                resources, "heap", "offheap", "disk", "sharedHeap", "sharedOffheap", "sharedDisk");
    Tier heap = tier(tiers, "heap");
    Tier offHeap = tier(tiers, "offheap");
    Tier disk = tier(tiers, "disk");
    if (disk != null) {
      readDisk(disk, into);
      if (offHeap != null) {
        diagnostics.ignore("<offheap> above <disk>, whose files are mapped into memory");
      }
    } else if (offHeap != null) {
      Tiers.offHeap(offHeap.size, into, offHeap.element.origin());
    } else if (heap != null) {
      Tiers.heapOnly(heap.size, into, heap.element.origin());
      return;
    } else {
      throw resources.error("needs a tier, such as <heap unit=\"entries\">1000</heap>");
    }
    if (heap != null) {
      Tiers.heapAbove(heap.size, into, heap.element.origin());
    }
  }

  private record Tier(XmlElement element, Size size) {}

  private @Nullable Tier tier(Map<String, XmlElement> tiers, String name) {
    XmlElement own = tiers.get(name);
    XmlElement shared = tiers.get(SHARED.get(name));
    if (shared == null) {
      return own == null ? null : new Tier(own, size(own));
    }
    XmlElement pool = pools.get(name);
    if (own != null || pool == null) {
      throw shared.error(
          "needs a <%s> in <shared-resources> and none beside it; or give the cache its own size"
              .formatted(name));
    }
    Size whole = size(pool);
    long users = poolUsers.computeIfAbsent(shared.name(), this::countUsers);
    return new Tier(pool, new Size(Math.max(1, whole.amount() / users), whole.inBytes()));
  }

  /** Counts the declared caches that use a pool, by themselves or through their template. */
  private long countUsers(String sharedTier) {
    Predicate<XmlElement> uses =
        cache ->
            cache.children().stream()
                .flatMap(part -> part.children().stream())
                .anyMatch(tier -> tier.name().equals(sharedTier));
    Set<@Nullable String> templates = new HashSet<>();
    root.childrenNamed("cache-template")
        .filter(uses)
        .forEach(template -> templates.add(template.attribute("name")));
    long users =
        root.childrenNamed("cache")
            .filter(uses.or(cache -> templates.contains(cache.attribute("uses-template"))))
            .count();
    return Math.max(1, users);
  }

  private void readDisk(Tier disk, ForeignValues into) {
    if (persistence == null) {
      throw disk.element.error("needs <persistence directory=\"...\"/> at the top of the file");
    }
    into.put(Setting.DIRECTORY, directory(persistence), persistence.origin());
    Tiers.disk(disk.size, disk.element.isOn("persistent"), into, disk.element.origin());
  }

  private static File directory(XmlElement persistence) {
    return persistence.parseAttribute("directory", Parsers::directory);
  }

  private static Size size(XmlElement tier) {
    if (tier.name().equals("disk")) {
      tier.allowing("unit", "persistent");
    } else {
      tier.allowing("unit");
    }
    if (tier.name().equals("heap")
        && tier.parseAttribute("unit", Parsers::word, "entries").equals("entries")) {
      return Size.entries(tier.parseText(EhcacheSchema::positive));
    }
    String unit = tier.parseAttribute("unit", EhcacheResources::byteUnit, "");
    return Size.bytes(tier.parseText(text -> Parsers.byteLimit(text + unit)));
  }

  private static String byteUnit(String text) {
    if (!Parsers.word(text).matches("b|bytes|[kmgtp]i?b")) {
      throw new InvalidValueException("write B, kB, MB, GB, TB or PB, or for the heap, entries");
    }
    return text;
  }
}
