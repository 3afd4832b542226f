package dev.collisioncache.config.ehcache;

import static dev.collisioncache.config.ehcache.EhcacheSchema.children;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Declaration;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import dev.collisioncache.config.SettingsSource;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.config.text.Spelling;
import dev.collisioncache.config.text.TextFile;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.MutableConfiguration;
import org.jspecify.annotations.Nullable;

/** An ehcache.xml of version 3: its caches, and its templates for {@code createCache}. */
public final class EhcacheXml implements SettingsSource {
  private static final String[] TOP_LEVEL = {
    "cache",
    "cache-template",
    "service",
    "default-serializers",
    "default-copiers",
    "persistence",
    "thread-pools",
    "event-dispatch",
    "write-behind",
    "shared-resources",
    "heap-store",
    "disk-store"
  };

  private final Map<String, EhcacheCache> caches = new LinkedHashMap<>();
  private final Map<String, EhcacheCache> templateByCache = new HashMap<>();
  private @Nullable EhcacheCache defaultTemplate;
  private final ForeignValues forAll = new ForeignValues(Scope.DEFAULT, true);

  private final Map<String, XmlElement> templates = new HashMap<>();
  private final Diagnostics diagnostics = new Diagnostics();
  private final Classes classes;
  private final EhcacheCodecs codecs;
  private final String fileName;
  private final EhcacheResources resources;

  private EhcacheXml(String fileName, XmlElement root, Classes classes) {
    this.classes = classes;
    this.fileName = fileName;
    codecs = new EhcacheCodecs(classes);
    resources = new EhcacheResources(root, diagnostics);
    EhcacheSchema.checkRoot(root);
    List<XmlElement> elements = children(root, TOP_LEVEL);
    forAll.imply(Setting.CAPACITY, Parsers.UNBOUNDED, fileName);
    elements.forEach(element -> diagnostics.attempt(() -> readDefinition(element)));
    elements.forEach(element -> diagnostics.attempt(() -> readUse(element)));
    diagnostics.report(fileName);
  }

  /** Reads an ehcache.xml of either version. */
  public static SettingsSource read(TextFile file, Classes classes) {
    XmlElement root = XmlReader.read(file);
    return root.name().equals("ehcache")
        ? new Ehcache2Xml(file.name(), root)
        : new EhcacheXml(file.name(), root, classes);
  }

  private void readDefinition(XmlElement element) {
    switch (element.name()) {
      case "cache-template" -> {
        if (templates.put(element.allowing("name").required("name"), element) != null) {
          throw element.error("repeats the name " + element.required("name") + "; keep one");
        }
      }
      case "default-copiers" -> codecs.addCopiers(element);
      case "default-serializers" -> codecs.addSerializers(element);
      case "persistence" -> resources.setPersistence(element, forAll);
      case "shared-resources" -> resources.setPools(element);
      case "cache", "service" -> {}
      default -> diagnostics.ignore("<" + element.name() + ">");
    }
  }

  private void readUse(XmlElement element) {
    if (element.name().equals("cache")) {
      readCache(element.allowing("alias", "uses-template"));
    } else if (element.name().equals("service")) {
      for (XmlElement service : children(element, "jsr107:defaults", "management:registry")) {
        if (service.name().equals("defaults")) {
          readDefaults(service);
        } else {
          diagnostics.ignore("the management registry");
        }
      }
    }
  }

  private void readCache(XmlElement element) {
    List<XmlElement> sources =
        element.attribute("uses-template") == null
            ? List.of(element)
            : List.of(template(element, "uses-template"), element);
    EhcacheCache cache = new EhcacheCache(sources, Scope.NAMED, resources, diagnostics);
    if (caches.put(element.required("alias"), cache) != null) {
      throw element.error("repeats the alias " + element.required("alias") + "; keep one");
    }
  }

  private void readDefaults(XmlElement defaults) {
    defaults.allowing(
        "default-template", "enable-management", "enable-statistics", "jsr-107-compliant-atomics");
    EhcacheCache.readMBeans(defaults, forAll);
    if (defaults.attribute("jsr-107-compliant-atomics") != null) {
      diagnostics.ignore("jsr-107-compliant-atomics");
    }
    if (defaults.attribute("default-template") != null) {
      defaultTemplate = forCreateCache(template(defaults, "default-template"), Scope.DEFAULT);
    }
    for (XmlElement cache : children(defaults, "jsr107:cache")) {
      templateByCache.put(
          cache.allowing("name", "template").required("name"),
          forCreateCache(template(cache, "template"), Scope.NAMED));
    }
  }

  private EhcacheCache forCreateCache(XmlElement template, Scope scope) {
    return new EhcacheCache(List.of(template), scope, resources, diagnostics);
  }

  private XmlElement template(XmlElement user, String attribute) {
    String name = user.required(attribute);
    XmlElement template = templates.get(name);
    if (template == null) {
      throw user.error(
          "has %s=%s, but no <cache-template> has that name%s"
              .formatted(
                  attribute,
                  Messages.quote(name),
                  templates.isEmpty()
                      ? ""
                      : "; the nearest is " + Spelling.nearest(name, templates.keySet())));
    }
    return template;
  }

  @Override
  public Map<String, Declaration> declared() {
    return Declaration.EAGER.ofAll(caches.keySet());
  }

  @Override
  public Map<Setting, SettingValue> valuesFor(String name, @Nullable Configuration<?, ?> caller) {
    EhcacheCache declared = caches.get(name);
    EhcacheCache cache =
        declared != null ? declared : templateByCache.getOrDefault(name, defaultTemplate);
    ForeignValues own =
        cache == null ? new ForeignValues(Scope.DEFAULT, true) : cache.values(classes);
    Configuration<?, ?> types = caller == null ? new MutableConfiguration<>() : caller;
    if (declared != null && caller == null) {
      if (!forAll.has(Setting.STATISTICS)) {
        own.imply(Setting.STATISTICS, true, fileName);
      }
      own.imply(Setting.STORE_BY_VALUE, Copying.NOTHING, fileName);
      types = declared.types(classes, own);
    }
    codecs.apply(cache, types, own);
    Map<Setting, SettingValue> values = forAll.toMap();
    values.putAll(own.toMap());
    return values;
  }
}
