package dev.collisioncache.config.ehcache;

import static dev.collisioncache.config.ehcache.EhcacheSchema.children;
import static dev.collisioncache.config.ehcache.EhcacheSchema.needsEhcache;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.config.SettingValue.Scope;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/** Works out from Ehcache's copiers and serializers what a cache copies, and whether it can. */
final class EhcacheCodecs {
  private final Classes classes;
  private final Map<String, XmlElement> defaultCopiers = new HashMap<>();
  private final Map<Class<?>, XmlElement> customSerializers = new LinkedHashMap<>();

  EhcacheCodecs(Classes classes) {
    this.classes = classes;
  }

  void addCopiers(XmlElement defaults) {
    for (XmlElement copier : children(defaults, "copier")) {
      copies(copier, copier.text());
      defaultCopiers.put(copier.allowing("type").required("type"), copier);
    }
  }

  void addSerializers(XmlElement defaults) {
    for (XmlElement serializer : children(defaults, "serializer")) {
      if (!isBuiltIn(serializer.allowing("type").text())) {
        customSerializers.put(serializer.parseAttribute("type", classes::type), serializer);
      }
    }
  }

  /** Refuses a template's own copiers when the file is read, rather than when it is used. */
  static void checkCopier(XmlElement type) {
    String copier = type.attribute("copier");
    if (copier != null) {
      copies(type, copier);
    }
  }

  /** A cache that names a copier for one side leaves the other by reference, as in Ehcache. */
  void apply(
      @Nullable EhcacheCache cache, Configuration<?, ?> caller, Map<Setting, SettingValue> into) {
    Side keys = new Side(cache == null ? null : cache.part("key-type"), caller.getKeyType());
    Side values = new Side(cache == null ? null : cache.part("value-type"), caller.getValueType());
    boolean otherwise = caller.isStoreByValue() && !keys.namesCopier() && !values.namesCopier();
    Copying copying = Copying.of(keys.isCopied(otherwise), values.isCopied(otherwise));
    XmlElement said =
        values.copierElement() != null ? values.copierElement() : keys.copierElement();
    if (said != null) {
      Scope scope = cache == null ? Scope.DEFAULT : cache.scope();
      into.put(Setting.STORE_BY_VALUE, new SettingValue(copying, scope, true, said.origin()));
    }
    boolean inBytes = into.containsKey(Setting.STORAGE);
    if (inBytes || copying.copiesKeys()) {
      keys.refuseCustomSerializer(Setting.KEY_SERIALIZER);
    }
    if (inBytes || copying.copiesValues()) {
      values.refuseCustomSerializer(Setting.VALUE_SERIALIZER);
    }
  }

  private static boolean copies(XmlElement element, String copier) {
    return switch (copier) {
      case "org.ehcache.impl.copy.IdentityCopier" -> false;
      case "org.ehcache.impl.copy.SerializingCopier" -> true;
      default ->
          throw needsEhcache(
              element,
              "the copier " + copier,
              "name org.ehcache.impl.copy.SerializingCopier or IdentityCopier instead");
    };
  }

  private static boolean isBuiltIn(String serializer) {
    return serializer.startsWith("org.ehcache.impl.serialization.");
  }

  /** The keys or the values of one cache. */
  private final class Side {
    private final @Nullable XmlElement element;
    private final Class<?> type;

    Side(@Nullable XmlElement element, Class<?> type) {
      this.element = element;
      this.type = type;
    }

    boolean namesCopier() {
      return element != null && element.attribute("copier") != null;
    }

    @Nullable XmlElement copierElement() {
      return namesCopier() ? element : defaultCopiers.get(type.getName());
    }

    boolean isCopied(boolean otherwise) {
      XmlElement said = copierElement();
      return said == null
          ? otherwise
          : copies(said, said.attributes().getOrDefault("copier", said.text()));
    }

    void refuseCustomSerializer(Setting setting) {
      String wayForward =
          "remove it to use Java serialization, or implement dev.collisioncache.spi.Serializer and name it in collision.cache.<name>."
              + setting;
      String own = element == null ? null : element.attribute("serializer");
      if (element != null && own != null && !isBuiltIn(own)) {
        throw needsEhcache(element, "the serializer " + own, wayForward);
      }
      customSerializers.forEach(
          (served, serializer) -> {
            if (own == null && served.isAssignableFrom(type)) {
              throw needsEhcache(serializer, serializer.text(), wayForward);
            }
          });
    }
  }
}
