package dev.collisioncache.config.ehcache;

import static dev.collisioncache.config.ehcache.EhcacheSchema.children;
import static dev.collisioncache.config.ehcache.EhcacheSchema.unusable;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Copying;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.foreign.Obstacle;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.util.Log;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.cache.configuration.Configuration;
import org.jspecify.annotations.Nullable;

/**
 * Works out from the copiers and serializers of a version 3 file how a cache stores its entries.
 */
final class EhcacheCodecs {
  static final String IDENTITY_COPIER = "org.ehcache.impl.copy.IdentityCopier";
  private static final String SERIALIZING_COPIER = "org.ehcache.impl.copy.SerializingCopier";

  /** A class, and the element that names it. */
  private record Named(String className, XmlElement element) {}

  private final Classes classes;
  private final Set<String> warnedOf = ConcurrentHashMap.newKeySet();
  private final Map<String, Named> defaultCopiers = new HashMap<>();
  private final Map<Class<?>, Named> defaultSerializers = new LinkedHashMap<>();

  EhcacheCodecs(Classes classes) {
    this.classes = classes;
  }

  void addCopiers(XmlElement defaults) {
    for (XmlElement copier : children(defaults, "copier")) {
      defaultCopiers.put(
          copier.allowing("type").required("type"), new Named(copier.text(), copier));
    }
  }

  void addSerializers(XmlElement defaults) {
    for (XmlElement serializer : children(defaults, "serializer")) {
      if (!SerializerAdapter.isBuiltIn(serializer.allowing("type").text())) {
        defaultSerializers.put(
            serializer.parseAttribute("type", classes::type),
            new Named(serializer.text(), serializer));
      }
    }
  }

  /** A cache that names a copier for one side leaves the other by reference, as in Ehcache. */
  void apply(@Nullable EhcacheCache cache, Configuration<?, ?> caller, ForeignValues into) {
    Side keys = new Side(cache == null ? null : cache.part("key-type"), caller.getKeyType());
    Side values = new Side(cache == null ? null : cache.part("value-type"), caller.getValueType());
    boolean otherwise =
        caller.isStoreByValue() && keys.own("copier") == null && values.own("copier") == null;
    Copying copying = Copying.of(keys.isCopied(otherwise), values.isCopied(otherwise));
    List<Named> copiers =
        Stream.of(keys.copier(), values.copier()).filter(Objects::nonNull).toList();
    copiers.forEach(copier -> into.put(Setting.STORE_BY_VALUE, copying, copier.element.origin()));
    copiers.forEach(copier -> checkCopier(copier, into));
    keys.applySerializer(Setting.KEY_SERIALIZER, copying.copiesKeys(), into);
    values.applySerializer(Setting.VALUE_SERIALIZER, copying.copiesValues(), into);
  }

  /** Warns that Collision's own copying stands in for a copier or serializer of the user's. */
  static void warnOfOwnCopying(String origin, String className) {
    Log.GENERAL.warn(
        "%s names %s, which is not called: copies on the heap are made as Java serialization would make them"
            .formatted(origin, className));
  }

  private void warnOnce(Named unused) {
    if (warnedOf.add(unused.className)) {
      warnOfOwnCopying(unused.element.origin(), unused.className);
    }
  }

  private void checkCopier(Named copier, ForeignValues into) {
    if (!isCustomCopier(copier.className)) {
      return;
    }
    try {
      classes.load(copier.className);
      warnOnce(copier);
    } catch (InvalidValueException e) {
      String advice = "name " + SERIALIZING_COPIER + ", or set " + Obstacle.KEY + "store-by-value";
      Obstacle obstacle =
          unusable(copier.element, copier.className, e, advice, Setting.STORE_BY_VALUE);
      into.put(Setting.STORE_BY_VALUE, obstacle, copier.element.origin());
    }
  }

  static boolean isCustomCopier(String className) {
    return !className.equals(IDENTITY_COPIER) && !className.equals(SERIALIZING_COPIER);
  }

  /** The keys or the values of one cache. */
  private final class Side {
    private final @Nullable XmlElement element;
    private final Class<?> type;

    Side(@Nullable XmlElement element, Class<?> type) {
      this.element = element;
      this.type = type;
    }

    @Nullable Named own(String attribute) {
      return element == null || element.attribute(attribute) == null
          ? null
          : new Named(element.required(attribute), element);
    }

    @Nullable Named copier() {
      Named own = own("copier");
      return own != null ? own : defaultCopiers.get(type.getName());
    }

    boolean isCopied(boolean otherwise) {
      Named copier = copier();
      return copier == null ? otherwise : !copier.className.equals(IDENTITY_COPIER);
    }

    void applySerializer(Setting setting, boolean copied, ForeignValues into) {
      Named serializer = serializer();
      if (serializer == null || SerializerAdapter.isBuiltIn(serializer.className)) {
        return;
      }
      if (into.has(Setting.STORAGE)) {
        into.put(setting, adapt(serializer, setting), serializer.element.origin());
      } else if (copied) {
        warnOnce(serializer);
      }
    }

    /** As in Ehcache, a serializer for the exact type comes before one for a supertype. */
    private @Nullable Named serializer() {
      Named own = own("serializer");
      if (own != null || defaultSerializers.containsKey(type)) {
        return own != null ? own : defaultSerializers.get(type);
      }
      return defaultSerializers.entrySet().stream()
          .filter(served -> served.getKey().isAssignableFrom(type))
          .map(Map.Entry::getValue)
          .findFirst()
          .orElse(null);
    }

    private Object adapt(Named serializer, Setting setting) {
      try {
        return SerializerAdapter.factoryOf(classes.load(serializer.className), classes.loader());
      } catch (InvalidValueException e) {
        String advice =
            "set " + Obstacle.KEY + setting + " to a dev.collisioncache.spi.Serializer or to none";
        return unusable(serializer.element, serializer.className, e, advice, setting);
      }
    }
  }
}
