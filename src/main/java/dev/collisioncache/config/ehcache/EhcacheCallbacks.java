package dev.collisioncache.config.ehcache;

import static dev.collisioncache.config.ehcache.EhcacheSchema.children;
import static dev.collisioncache.config.ehcache.EhcacheSchema.parts;
import static dev.collisioncache.config.ehcache.EhcacheSchema.requiredPart;
import static dev.collisioncache.config.ehcache.EhcacheSchema.unusable;
import static dev.collisioncache.config.foreign.Obstacle.KEY;

import dev.collisioncache.config.Classes;
import dev.collisioncache.config.Setting;
import dev.collisioncache.config.ehcache.ListenerAdapter.EventType;
import dev.collisioncache.config.ehcache.ListenerAdapter.Subscription;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.foreign.Obstacle;
import dev.collisioncache.config.foreign.UserObject;
import dev.collisioncache.config.text.Diagnostics;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Parsers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The user's classes that a cache of a version 3 file names. The elements are checked when the file
 * is read. Each cache that opens from them gets instances of its own.
 */
final class EhcacheCallbacks {
  private record Listener(
      XmlElement element, String className, Set<EventType> types, boolean synchronous) {}

  private final List<Listener> listeners = new ArrayList<>();
  private @Nullable XmlElement loaderWriter;
  private String loaderWriterClass = "";
  private @Nullable XmlElement expiry;
  private String expiryClass = "";

  void addListeners(XmlElement element, Diagnostics diagnostics) {
    element.attributes().keySet().stream().sorted().forEach(diagnostics::ignore);
    for (XmlElement listener : children(element, "listener")) {
      children(listener, "class", "event-firing-mode", "event-ordering-mode", "events-to-fire-on");
      String className =
          listener
              .childrenNamed("class")
              .map(XmlElement::text)
              .findFirst()
              .orElseThrow(() -> listener.error("needs a <class>"));
      Set<EventType> types =
          listener
              .childrenNamed("events-to-fire-on")
              .map(type -> type.parseText(EhcacheCallbacks::eventType))
              .collect(Collectors.toUnmodifiableSet());
      boolean synchronous =
          listener
              .childrenNamed("event-firing-mode")
              .anyMatch(mode -> mode.parseText(EhcacheCallbacks::isSynchronous));
      listeners.add(
          new Listener(
              element,
              className,
              types.isEmpty() ? Set.of(EventType.values()) : types,
              synchronous));
    }
  }

  void setLoaderWriter(XmlElement element, ForeignValues values, Diagnostics diagnostics) {
    Map<String, XmlElement> parts = parts(element, "class", "write-behind");
    loaderWriterClass = requiredPart(element, parts, "class").text();
    loaderWriter = element;
    XmlElement writeBehind = parts.get("write-behind");
    if (writeBehind != null) {
      readWriteBehind(
          writeBehind.allowing("concurrency", "size", "thread-pool"), values, diagnostics);
    }
  }

  void setExpiry(XmlElement element, String className) {
    expiry = element;
    expiryClass = className;
  }

  /** Adds an adapter for each class, or an obstacle for one that cannot be used. */
  void addTo(ForeignValues values, Classes classes) {
    if (!listeners.isEmpty()) {
      adaptListeners(values, classes);
    }
    if (loaderWriter != null) {
      adaptLoaderWriter(loaderWriter, values, classes);
    }
    if (expiry != null) {
      values.put(Setting.EXPIRY_POLICY, adaptExpiry(expiry, classes), expiry.origin());
    }
  }

  private void adaptListeners(ForeignValues values, Classes classes) {
    List<Subscription> subscriptions = new ArrayList<>();
    for (Listener listener : listeners) {
      try {
        UserObject object =
            UserObject.ofClass(classes.load(listener.className), ListenerAdapter.TYPE);
        subscriptions.add(new Subscription(object, listener.types, listener.synchronous));
      } catch (InvalidValueException e) {
        String advice = "set " + KEY + "listeners to a JSR-107 CacheEntryListener or to none";
        Obstacle obstacle =
            unusable(listener.element, listener.className, e, advice, Setting.LISTENERS);
        values.put(Setting.LISTENERS, obstacle, listener.element.origin());
        return;
      }
    }
    ListenerAdapter.addTo(values, subscriptions, listeners.get(0).element.origin());
  }

  private void adaptLoaderWriter(XmlElement element, ForeignValues values, Classes classes) {
    try {
      UserObject object =
          UserObject.ofClass(classes.load(loaderWriterClass), LoaderWriterAdapter.TYPE);
      LoaderWriterAdapter.addTo(values, object, element.origin());
    } catch (InvalidValueException e) {
      String advice =
          "set " + KEY + "loader and " + KEY + "writer to a JSR-107 CacheLoader and CacheWriter";
      values.put(
          Setting.LOADER,
          unusable(element, loaderWriterClass, e, advice, Setting.LOADER, Setting.WRITER),
          element.origin());
    }
  }

  private Object adaptExpiry(XmlElement element, Classes classes) {
    try {
      return ExpiryAdapter.factoryOf(classes.load(expiryClass));
    } catch (InvalidValueException e) {
      return unusable(
          element,
          expiryClass,
          e,
          "set %sexpire-after-write, or %<sexpiry-policy to a JSR-107 ExpiryPolicy".formatted(KEY),
          Setting.EXPIRY_POLICY,
          Setting.EXPIRE_AFTER,
          Setting.EXPIRE_AFTER_WRITE,
          Setting.EXPIRE_AFTER_ACCESS);
    }
  }

  private static void readWriteBehind(
      XmlElement element, ForeignValues values, Diagnostics diagnostics) {
    XmlElement batching = parts(element, "batching", "non-batching").get("batching");
    Duration delay = Duration.ZERO;
    int batchSize = 1;
    if (batching != null) {
      batchSize =
          batching.allowing("batch-size", "coalesce").parseAttribute("batch-size", Parsers::size);
      delay =
          EhcacheSchema.duration(
              requiredPart(batching, parts(batching, "max-write-delay"), "max-write-delay"));
    }
    if (batching == null || !batching.isOn("coalesce")) {
      WriteBehindSettings.warnOfCoalescing(diagnostics, element.origin());
    }
    int queues = element.parseAttribute("concurrency", Parsers::size, 1);
    if (queues > 1 || element.attribute("thread-pool") != null) {
      diagnostics.ignore("the threads of <write-behind>");
    }
    int batches = element.parseAttribute("size", Parsers::size, Integer.MAX_VALUE);
    WriteBehindSettings.addTo(
        values,
        delay,
        batchSize,
        WriteBehindSettings.changesIn(queues, batches, batchSize),
        element.origin());
  }

  private static EventType eventType(String text) {
    return Stream.of(EventType.values())
        .filter(type -> type.name().equalsIgnoreCase(text))
        .findAny()
        .orElseThrow(
            () -> new InvalidValueException("write one of " + List.of(EventType.values())));
  }

  private static boolean isSynchronous(String text) {
    return switch (Parsers.word(text)) {
      case "synchronous" -> true;
      case "asynchronous" -> false;
      default -> throw new InvalidValueException("write SYNCHRONOUS or ASYNCHRONOUS");
    };
  }
}
