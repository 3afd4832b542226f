package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.Declaration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.Placeholders;
import dev.collisioncache.config.text.Spelling;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/**
 * An ehcache.xml of version 2: its caches, and its {@code defaultCache} for {@code createCache}.
 */
final class Ehcache2Xml implements SettingsSource {
  private static final List<String> ELEMENTS =
      List.of(
          "cache",
          "defaultCache",
          "diskStore",
          "sizeOfPolicy",
          "transactionManagerLookup",
          "managementRESTService",
          "terracottaConfig",
          "cacheManagerEventListenerFactory",
          "cacheManagerPeerProviderFactory",
          "cacheManagerPeerListenerFactory");

  private final Map<String, ForeignValues> caches = new LinkedHashMap<>();
  private final ForeignValues defaults = new ForeignValues(Scope.DEFAULT, false);
  private boolean hasDefaults;
  private final Diagnostics diagnostics = new Diagnostics();
  private final Ehcache2Tiers tiers;

  /** Set if the manager talks to its peers, which concerns every cache. */
  private @Nullable XmlElement replication;

  Ehcache2Xml(String fileName, XmlElement parsed) {
    XmlElement root = normalized(parsed);
    tiers = new Ehcache2Tiers(root, diagnostics);
    root.attributes().keySet().stream()
        .filter(attribute -> !Ehcache2Tiers.POOLS.contains(attribute) && !attribute.equals("name"))
        .sorted()
        .forEach(diagnostics::ignore);
    root.children().forEach(element -> diagnostics.attempt(() -> read(element)));
    if (Boolean.getBoolean("net.sf.ehcache.disabled")) {
      diagnostics.warn(
          "The system property net.sf.ehcache.disabled has no effect; to cache nothing, give each cache expire-after-write=0s");
    }
    diagnostics.report(fileName);
  }

  private void read(XmlElement element) {
    switch (element.name()) {
      case "cache" -> {
        ForeignValues values = new ForeignValues(Scope.NAMED, true);
        if (caches.put(element.required("name"), values) != null) {
          throw element.error("repeats the name " + element.required("name") + "; keep one");
        }
        new Ehcache2Cache(element, values, diagnostics).read(tiers);
        // Statistics have always been on since Ehcache 2.7.
        values.imply(Setting.STATISTICS, true, element.origin());
      }
      case "defaultCache" -> {
        if (hasDefaults) {
          throw element.error("stands twice; keep one");
        }
        hasDefaults = true;
        new Ehcache2Cache(element, defaults, diagnostics).read(tiers);
      }
      case "cacheManagerPeerProviderFactory", "cacheManagerPeerListenerFactory" -> {
        if (!Ehcache2Cache.classOf(element).isEmpty() && replication == null) {
          replication = element;
        }
      }
      case "cacheManagerEventListenerFactory" ->
          Ehcache2Cache.warnOfUnusedClass(element, diagnostics);
      case "diskStore" -> {}
      default -> {
        requireKnown(element, ELEMENTS);
        diagnostics.ignore("<" + element.name() + ">");
      }
    }
  }

  static void requireKnown(XmlElement element, List<String> names) {
    if (!names.contains(element.name())) {
      throw element.error(
          "does not belong here in a version 2 file; the nearest is <"
              + Spelling.nearest(element.name(), names)
              + ">");
    }
  }

  /** Ehcache 2 fills in system properties everywhere, and takes names that start with a capital. */
  private static XmlElement normalized(XmlElement element) {
    Map<String, String> attributes = new HashMap<>();
    element
        .attributes()
        .forEach((name, value) -> attributes.put(normalized(name), Placeholders.fillKnown(value)));
    return new XmlElement(
        element.namespace(),
        normalized(element.name()),
        attributes,
        element.children().stream().map(Ehcache2Xml::normalized).toList(),
        element.text(),
        element.place());
  }

  private static String normalized(String name) {
    return Character.toLowerCase(name.charAt(0)) + name.substring(1);
  }

  @Override
  public Map<String, Declaration> declared() {
    return Declaration.EAGER.ofAll(caches.keySet());
  }

  @Override
  public @Nullable Long heapBudget() {
    return tiers.heapBudget();
  }

  /** A declared cache inherits nothing from {@code defaultCache}. */
  @Override
  public Map<Setting, SettingValue> valuesFor(String name, @Nullable Configuration<?, ?> caller) {
    ForeignValues values = caches.getOrDefault(name, defaults).copy();
    if (replication != null) {
      Ehcache2Cache.refuseCluster(replication, values);
    }
    return values.toMap();
  }
}
