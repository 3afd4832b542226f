package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.foreign.Obstacle;
import dev.collisioncache.config.text.Durations;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.config.text.Spelling;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import javax.cache.CacheException;

/**
 * Which elements an ehcache.xml may hold, and the way forward from those that cannot be honoured.
 */
final class EhcacheSchema {
  private static final String CORE = "http://www.ehcache.org/v3";
  private static final String JSR107 = CORE + "/jsr107";
  private static final String MANAGEMENT = CORE + "/management";

  private EhcacheSchema() {}

  static void checkRoot(XmlElement root) {
    if (!root.name().equals("config") || !root.namespace().equals(CORE)) {
      throw root.error(
          "is not the root of an ehcache.xml, which is <config xmlns=\""
              + CORE
              + "\"> or, in version 2, <ehcache>; for other providers' files, write collision.properties");
    }
  }

  /** Returns the local name, with the usual prefix if it is from an extension. */
  static String nameOf(XmlElement element) {
    return switch (element.namespace()) {
      case CORE -> element.name();
      case JSR107 -> "jsr107:" + element.name();
      case MANAGEMENT -> "management:" + element.name();
      default -> throw extension(element);
    };
  }

  /** Returns the children, having checked that each has one of the names. */
  static List<XmlElement> children(XmlElement parent, String... allowed) {
    for (XmlElement child : parent.children()) {
      String name = nameOf(child);
      if (!List.of(allowed).contains(name)) {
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

  static XmlElement requiredPart(XmlElement parent, Map<String, XmlElement> parts, String name) {
    XmlElement part = parts.get(name);
    if (part == null) {
      throw parent.error("needs a <" + name + ">");
    }
    return part;
  }

  /** In version 2, zero meant no limit. Version 3 refuses it. */
  static long positive(String text) {
    long count = Parsers.count(text);
    if (count == 0) {
      throw new InvalidValueException("write 1 or more, or leave the element out");
    }
    return count;
  }

  static Duration duration(XmlElement element) {
    boolean hasUnit = element.allowing("unit").attribute("unit") != null;
    String unit = element.parseAttribute("unit", Durations::unit, TimeUnit.SECONDS).name();
    return element.parseText(
        text ->
            Durations.parse(!hasUnit && !Parsers.isNumber(text) ? text : positive(text) + unit));
  }

  /**
   * Describes a class that cannot run. The advice says what to do besides keeping Ehcache's jar.
   */
  static Obstacle unusable(
      XmlElement element,
      String className,
      InvalidValueException reason,
      String advice,
      Setting... replacements) {
    return new Obstacle(
        "%s names %s, which cannot be used: %s"
            .formatted(element.origin(), className, reason.getMessage()),
        "keep the class and Ehcache's jar on the class path, or " + advice,
        replacements);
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
