package dev.collisioncache.config.ehcache;

import static dev.collisioncache.config.ehcache.EhcacheSchema.duration;
import static dev.collisioncache.config.ehcache.EhcacheSchema.parts;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.foreign.Obstacle;
import dev.collisioncache.config.text.Diagnostics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.cache.CacheException;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.MutableConfiguration;
import org.jspecify.annotations.Nullable;

/** One {@code <cache>} of a version 3 file laid over its template, or a template alone. */
final class EhcacheCache {
  private static final String[] PARTS = {
    "key-type", "value-type", "expiry", "eviction-advisor", "loader-writer", "resilience",
    "listeners", "heap", "resources", "heap-store-settings", "disk-store-settings", "jsr107:mbeans"
  };

  private final Map<String, XmlElement> parts = new LinkedHashMap<>();
  private final ForeignValues values;
  private final EhcacheCallbacks callbacks = new EhcacheCallbacks();

  /** Each part of a later source replaces that of an earlier one, but listeners add up. */
  EhcacheCache(
      List<XmlElement> sources, Scope scope, EhcacheResources resources, Diagnostics diagnostics) {
    values = new ForeignValues(scope, true);
    for (XmlElement source : sources) {
      for (XmlElement child : source.children()) {
        if (child.name().equals("offheap") || child.name().equals("disk")) {
          throw child.error("belongs inside <resources>, together with the <heap>");
        }
      }
      Map<String, XmlElement> own = parts(source, PARTS);
      XmlElement heap = own.remove("heap");
      if (heap != null && own.put("resources", heap) != null) {
        throw heap.error("cannot stand beside <resources>; move it inside");
      }
      XmlElement listeners = own.remove("listeners");
      if (listeners != null) {
        diagnostics.attempt(() -> callbacks.addListeners(listeners, diagnostics));
      }
      parts.putAll(own);
    }
    parts.forEach(
        (name, part) -> diagnostics.attempt(() -> read(name, part, resources, diagnostics)));
  }

  private void read(
      String name, XmlElement part, EhcacheResources resources, Diagnostics diagnostics) {
    switch (name) {
      case "key-type", "value-type" -> part.allowing("copier", "serializer");
      case "expiry" -> readExpiry(part);
      case "resources" -> resources.read(part, values);
      case "loader-writer" -> callbacks.setLoaderWriter(part, values, diagnostics);
      case "jsr107:mbeans" ->
          readMBeans(part.allowing("enable-management", "enable-statistics"), values);
      case "eviction-advisor" ->
          diagnostics.warn(
              "%s names %s, which is never asked; keep entries that must stay in a cache with capacity=unbounded"
                  .formatted(part.origin(), part.text()));
      case "resilience" ->
          diagnostics.warn(
              "%s names %s, which is never called; a failure of the store is a CacheException"
                  .formatted(part.origin(), part.text()));
      default -> diagnostics.ignore("<" + name + ">");
    }
  }

  /** Returns the values for one cache that opens. */
  ForeignValues values(Classes classes) {
    ForeignValues all = values.copy();
    callbacks.addTo(all, classes);
    return all;
  }

  @Nullable XmlElement part(String name) {
    return parts.get(name);
  }

  /** Adds a declared cache's types to the values, and returns them as its configuration. */
  Configuration<?, ?> types(Classes classes, ForeignValues into) {
    return typed(type(Setting.KEY_TYPE, classes, into), type(Setting.VALUE_TYPE, classes, into));
  }

  private static <K, V> Configuration<K, V> typed(Class<K> keys, Class<V> values) {
    return new MutableConfiguration<K, V>().setTypes(keys, values).setStoreByValue(false);
  }

  private Class<?> type(Setting setting, Classes classes, ForeignValues into) {
    XmlElement element = parts.get(setting.toString());
    if (element == null || element.text().isEmpty()) {
      return Object.class;
    }
    try {
      Class<?> type = element.parseText(classes::type);
      into.put(setting, type, element.origin());
      return type;
    } catch (CacheException e) {
      Obstacle obstacle =
          new Obstacle(String.valueOf(e.getMessage()), "or set " + Obstacle.KEY + setting, setting);
      into.put(setting, obstacle, element.origin());
      return Object.class;
    }
  }

  static void readMBeans(XmlElement element, ForeignValues into) {
    for (Setting flag : List.of(Setting.STATISTICS, Setting.MANAGEMENT)) {
      if (element.attribute("enable-" + flag) != null) {
        into.put(flag, element.isOn("enable-" + flag), element.origin());
      }
    }
  }

  private void readExpiry(XmlElement expiry) {
    List<XmlElement> kinds = EhcacheSchema.children(expiry, "ttl", "tti", "none", "class");
    if (kinds.size() != 1) {
      throw expiry.error("takes exactly one of <ttl>, <tti>, <none> and <class>");
    }
    XmlElement kind = kinds.get(0);
    String name = kind.name();
    if (name.equals("class")) {
      callbacks.setExpiry(expiry, kind.text());
    }
    String origin = kind.origin();
    values.put(Setting.EXPIRY_POLICY, null, origin);
    values.put(Setting.EXPIRE_AFTER_WRITE, name.equals("ttl") ? duration(kind) : null, origin);
    values.put(Setting.EXPIRE_AFTER_ACCESS, name.equals("tti") ? duration(kind) : null, origin);
  }
}
