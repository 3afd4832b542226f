package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Spelling;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.cache.CacheException;

/**
 * Which elements an ehcache.xml may hold, and the way forward from those that cannot be honoured.
 */
final class EhcacheSchema {
  private static final String CORE = "http://www.ehcache.org/v3";
  private static final String JSR107 = CORE + "/jsr107";

  private EhcacheSchema() {}

  static void checkRoot(XmlElement root) {
    if (root.name().equals("ehcache")) {
      throw root.error(
          "is the root of an Ehcache version 2 file, and only version 3 is read; rewrite it as collision.properties, where maxEntriesLocalHeap is capacity, timeToLiveSeconds is expire-after-write and timeToIdleSeconds is expire-after-access");
    }
    if (!root.name().equals("config") || !root.namespace().equals(CORE)) {
      throw root.error(
          "is not the root of an ehcache.xml, which is <config xmlns=\""
              + CORE
              + "\">; for other providers' files, write collision.properties");
    }
  }

  /** Returns the local name, with the usual prefix if it is from the JSR-107 extension. */
  static String nameOf(XmlElement element) {
    return switch (element.namespace()) {
      case CORE -> element.name();
      case JSR107 -> "jsr107:" + element.name();
      default -> throw extension(element);
    };
  }

  /** Returns the children, having checked that each has one of the names. */
  static List<XmlElement> children(XmlElement parent, String... allowed) {
    for (XmlElement child : parent.children()) {
      String name = nameOf(child);
      if (name.startsWith("shared")) {
        throw child.error("cannot be honoured, as caches share no pool; give each its own size");
      }
      if (Stream.of(allowed).noneMatch(name::equals)) {
        throw child.error(
            "does not belong in <%s>; the nearest is <%s>"
                .formatted(parent.name(), Spelling.nearest(name, List.of(allowed))));
      }
    }
    if (!parent.text().isEmpty()) {
      throw parent.error(
          "holds the text %s; it takes elements only, such as <%s>"
              .formatted(Messages.quote(parent.text()), allowed[0]));
    }
    return parent.children();
  }

  /** Returns the children by name, where each may stand once. */
  static Map<String, XmlElement> parts(XmlElement parent, String... allowed) {
    Map<String, XmlElement> parts = new LinkedHashMap<>();
    for (XmlElement child : children(parent, allowed)) {
      if (parts.put(nameOf(child), child) != null) {
        throw child.error("stands twice in <" + parent.name() + ">; keep one");
      }
    }
    return parts;
  }

  /** Refuses an element whose class implements one of Ehcache's interfaces. */
  static CacheException needsEhcache(XmlElement element, String className, String wayForward) {
    return element.error(
        "names %s, which implements an Ehcache interface and cannot run without Ehcache; %s"
            .formatted(className, wayForward));
  }

  private static CacheException extension(XmlElement element) {
    String namespace = element.namespace();
    if (namespace.contains("clustered")) {
      return element.error(
          "asks for Terracotta clustering, which cannot be honoured; remove it, and share caches with collision.default.storage=redis and collision.default.redis-uri");
    }
    if (namespace.endsWith("/tx")) {
      return element.error(
          "asks for XA transactions, which cannot be honoured; remove it, and write to the cache after the commit");
    }
    return element.error(
        "is in the namespace '%s', which cannot be honoured; remove it, or if it is Ehcache's own, put it in %s or %s"
            .formatted(namespace, CORE, JSR107));
  }
}
