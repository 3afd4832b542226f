package dev.collisioncache.config.ehcache;

import static dev.collisioncache.config.ehcache.EhcacheSchema.needsEhcache;
import static dev.collisioncache.config.ehcache.EhcacheSchema.parts;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.HeapSize;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.Durations;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.spi.Storage;
import java.time.Duration;
import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.MutableConfiguration;
import org.jspecify.annotations.Nullable;

/** One {@code <cache>} laid over its template, or a template alone. */
final class EhcacheCache {
  private static final String[] PARTS = {
    "key-type", "value-type", "expiry", "eviction-advisor", "loader-writer", "resilience",
    "listeners", "heap", "resources", "heap-store-settings", "disk-store-settings", "jsr107:mbeans"
  };

  private final Map<String, XmlElement> parts = new LinkedHashMap<>();
  private final Map<Setting, SettingValue> values = new EnumMap<>(Setting.class);
  private final Scope scope;

  /** Each part of a later source replaces that of an earlier one, but listeners add up. */
  EhcacheCache(
      List<XmlElement> sources,
      Scope scope,
      @Nullable XmlElement persistence,
      Diagnostics diagnostics) {
    this.scope = scope;
    for (XmlElement source : sources) {
      Map<String, XmlElement> own = parts(source, PARTS);
      XmlElement heap = own.remove("heap");
      if (heap != null && own.put("resources", heap) != null) {
        throw heap.error("cannot stand beside <resources>; move it inside");
      }
      XmlElement listeners = own.remove("listeners");
      diagnostics.attempt(() -> refuseListeners(listeners));
      parts.putAll(own);
    }
    parts.forEach(
        (name, part) -> diagnostics.attempt(() -> read(name, part, persistence, diagnostics)));
  }

  private void read(
      String name, XmlElement part, @Nullable XmlElement persistence, Diagnostics diagnostics) {
    switch (name) {
      case "key-type", "value-type" ->
          EhcacheCodecs.checkCopier(part.allowing("copier", "serializer"));
      case "expiry" -> readExpiry(part);
      case "resources" -> readTiers(part, persistence, diagnostics);
      case "jsr107:mbeans" ->
          readMBeans(part.allowing("enable-management", "enable-statistics"), scope, values);
      case "eviction-advisor" ->
          throw needsEhcache(
              part,
              part.text(),
              "remove it, and keep entries that must stay in a cache with capacity=unbounded");
      case "resilience" ->
          throw needsEhcache(part, part.text(), "remove it, and catch CacheException instead");
      case "loader-writer" ->
          throw needsEhcache(
              part,
              classIn(part),
              "remove it, implement JSR-107's CacheLoader and CacheWriter, and name them in collision.cache.<name>.loader and .writer");
      default -> diagnostics.ignore("<" + name + ">");
    }
  }

  Map<Setting, SettingValue> values() {
    return Collections.unmodifiableMap(values);
  }

  Scope scope() {
    return scope;
  }

  @Nullable XmlElement part(String name) {
    return parts.get(name);
  }

  /** Adds a declared cache's types to the values, and returns them as its configuration. */
  Configuration<?, ?> types(Classes classes, Map<Setting, SettingValue> into) {
    return typed(type(Setting.KEY_TYPE, classes, into), type(Setting.VALUE_TYPE, classes, into));
  }

  private static <K, V> Configuration<K, V> typed(Class<K> keys, Class<V> values) {
    return new MutableConfiguration<K, V>().setTypes(keys, values).setStoreByValue(false);
  }

  private Class<?> type(Setting setting, Classes classes, Map<Setting, SettingValue> into) {
    XmlElement element = parts.get(setting.toString());
    if (element == null || element.text().isEmpty()) {
      return Object.class;
    }
    Class<?> type = element.parseText(classes::type);
    into.put(setting, new SettingValue(type, scope, true, element.origin()));
    return type;
  }

  static void readMBeans(XmlElement element, Scope scope, Map<Setting, SettingValue> into) {
    for (Setting flag : List.of(Setting.STATISTICS, Setting.MANAGEMENT)) {
      if (element.attribute("enable-" + flag) != null) {
        boolean on = element.parseAttribute("enable-" + flag, Parsers::flag);
        into.put(flag, new SettingValue(on, scope, true, element.origin()));
      }
    }
  }

  private static void refuseListeners(@Nullable XmlElement listeners) {
    if (listeners != null && !EhcacheSchema.children(listeners, "listener").isEmpty()) {
      throw needsEhcache(
          listeners,
          classIn(listeners.children().get(0)),
          "remove it, implement JSR-107's CacheEntryListener, and name it in collision.cache.<name>.listeners");
    }
  }

  private static String lineOf(XmlElement element) {
    return element.place().substring(element.place().lastIndexOf("line "));
  }

  private static String classIn(XmlElement element) {
    return element.children().stream()
        .filter(child -> child.name().equals("class"))
        .map(child -> child.text() + " on " + lineOf(child))
        .findFirst()
        .orElse("a class");
  }

  private void readExpiry(XmlElement expiry) {
    List<XmlElement> kinds = EhcacheSchema.children(expiry, "ttl", "tti", "none", "class");
    if (kinds.size() != 1) {
      throw expiry.error("takes exactly one of <ttl>, <tti> and <none>");
    }
    XmlElement kind = kinds.get(0);
    if (kind.name().equals("class")) {
      throw needsEhcache(
          kind,
          kind.text() + " for <expiry>",
          "write <ttl> or <tti>, or name a JSR-107 ExpiryPolicy in collision.cache.<name>.expiry-policy");
    }
    put(Setting.EXPIRY_POLICY, null, kind);
    put(Setting.EXPIRE_AFTER_WRITE, kind.name().equals("ttl") ? duration(kind) : null, kind);
    put(Setting.EXPIRE_AFTER_ACCESS, kind.name().equals("tti") ? duration(kind) : null, kind);
  }

  private static Duration duration(XmlElement element) {
    boolean hasUnit = element.allowing("unit").attribute("unit") != null;
    String unit = hasUnit ? element.parseAttribute("unit", Durations::unit).name() : "seconds";
    return element.parseText(
        text ->
            Durations.parse(!hasUnit && !Parsers.isNumber(text) ? text : positive(text) + unit));
  }

  /** The lowest tier holds every entry; those above it only speed up access. */
  private void readTiers(
      XmlElement resources, @Nullable XmlElement persistence, Diagnostics diagnostics) {
    Map<String, XmlElement> tiers =
        resources.name().equals("heap")
            ? Map.of("heap", resources)
            : parts(resources, "heap", "offheap", "disk");
    XmlElement lowest = null;
    for (String name : List.of("disk", "offheap", "heap")) {
      XmlElement tier = tiers.get(name);
      if (tier != null && lowest == null) {
        lowest = tier;
      } else if (tier != null) {
        size(tier);
        diagnostics.ignore("<" + name + "> above a lower tier");
      }
    }
    if (lowest == null) {
      throw resources.error("needs a tier, such as <heap unit=\"entries\">1000</heap>");
    }
    long size = size(lowest);
    put(Setting.CAPACITY, countsEntries(lowest) ? size : Parsers.UNBOUNDED, lowest);
    if (!lowest.name().equals("heap")) {
      put(Setting.STORAGE, lowest.name().equals("disk") ? Storage.FILE : Storage.OFF_HEAP, lowest);
      put(Setting.MAX_BYTES, size, lowest);
    } else if (!countsEntries(lowest)) {
      put(Setting.MAX_WEIGHT, size, lowest);
      put(Setting.WEIGHER, new HeapSize.Maker(), lowest);
    }
    if (lowest.name().equals("disk")) {
      readDisk(lowest, persistence);
    }
  }

  private void readDisk(XmlElement disk, @Nullable XmlElement persistence) {
    if (persistence == null) {
      throw disk.error("needs <persistence directory=\"...\"/> at the top of the file");
    }
    put(
        Setting.DIRECTORY,
        persistence.parseAttribute("directory", Parsers::directory),
        persistence);
    if (disk.attribute("persistent") == null || !disk.parseAttribute("persistent", Parsers::flag)) {
      put(Setting.TEMPORARY, true, disk);
    }
  }

  private static boolean countsEntries(XmlElement tier) {
    return tier.name().equals("heap")
        && (tier.attribute("unit") == null
            || tier.parseAttribute("unit", Parsers::word).equals("entries"));
  }

  private static long size(XmlElement tier) {
    if (tier.name().equals("disk")) {
      tier.allowing("unit", "persistent");
    } else {
      tier.allowing("unit");
    }
    if (countsEntries(tier)) {
      return tier.parseText(EhcacheCache::positive);
    }
    String unit =
        tier.attribute("unit") == null ? "" : tier.parseAttribute("unit", EhcacheCache::byteUnit);
    return tier.parseText(text -> Parsers.byteLimit(text + unit));
  }

  /** In version 2, zero meant no limit. Version 3 refuses it. */
  private static long positive(String text) {
    long count = Parsers.count(text);
    if (count == 0) {
      throw new InvalidValueException("write 1 or more, or leave the element out");
    }
    return count;
  }

  private static String byteUnit(String text) {
    if (!Parsers.word(text).matches("b|bytes|[kmgtp]i?b")) {
      throw new InvalidValueException("write B, kB, MB, GB, TB or PB, or for the heap, entries");
    }
    return text;
  }

  private void put(Setting setting, @Nullable Object value, XmlElement from) {
    values.put(setting, new SettingValue(value, scope, true, from.origin()));
  }
}
