package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Messages;
import dev.collisioncache.config.text.Parsers;
import dev.collisioncache.config.text.Placeholders;
import dev.collisioncache.config.text.Spelling;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * An element that knows its line, and so can say what is wrong with it.
 *
 * @param attributes those without a namespace
 */
record XmlElement(
    String namespace,
    String name,
    Map<String, String> attributes,
    List<XmlElement> children,
    String text,
    String place) {

  @Nullable String attribute(String attribute) {
    return attributes.get(attribute);
  }

  String required(String attribute) {
    String value = attributes.get(attribute);
    if (value == null) {
      throw error("needs the attribute " + attribute);
    }
    return value;
  }

  /** Returns this element, unless it has another attribute than these. */
  XmlElement allowing(String... allowed) {
    return allowing(List.of(List.of(allowed)));
  }

  XmlElement allowing(List<List<String>> groups) {
    List<String> allowed = groups.stream().flatMap(List::stream).toList();
    for (String attribute : attributes.keySet()) {
      if (!allowed.contains(attribute)) {
        throw error(
            "has no attribute %s; the nearest is %s"
                .formatted(attribute, Spelling.nearest(attribute, allowed)));
      }
    }
    return this;
  }

  <T> T parseText(Function<String, T> parser) {
    if (!children.isEmpty()) {
      throw children.get(0).error("cannot stand inside <" + name + ">, which holds a value");
    }
    return parse("is ", text, parser);
  }

  <T> T parseAttribute(String attribute, Function<String, T> parser) {
    return parse("has " + attribute + "=", required(attribute), parser);
  }

  <T> T parseAttribute(String attribute, Function<String, T> parser, T ifAbsent) {
    return attributes.containsKey(attribute) ? parseAttribute(attribute, parser) : ifAbsent;
  }

  /** Reads a flag that is off unless it is given. */
  boolean isOn(String attribute) {
    return parseAttribute(attribute, Parsers::flag, false);
  }

  Stream<XmlElement> childrenNamed(String childName) {
    return children.stream().filter(child -> child.name.equals(childName));
  }

  private <T> T parse(String what, String value, Function<String, T> parser) {
    try {
      return parser.apply(Parsers.strip(Placeholders.fill(value, false)));
    } catch (InvalidValueException e) {
      throw new CacheException(
          origin() + " " + what + Messages.quote(value) + "; " + e.getMessage(), e.getCause());
    }
  }

  String origin() {
    return place + ": <" + name + ">";
  }

  CacheException error(String problem) {
    return new CacheException(origin() + " " + problem);
  }
}
