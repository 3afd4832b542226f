package dev.collisioncache.config;

import dev.collisioncache.config.text.Durations;
import dev.collisioncache.config.text.InvalidValueException;
import dev.collisioncache.config.text.Parsers;
import java.io.File;
import java.io.ObjectInputFilter;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Predicate;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/**
 * A kind of value that settings take.
 *
 * <p>A value has two forms. Files and {@code CollisionConfiguration} hold its serializable form,
 * such as a factory. A cache uses its resolved form, such as the object that the factory makes. For
 * most values the two are the same.
 *
 * @param parser gives the serializable form of a text; null if only code can give the value
 * @param resolver gives the resolved form of the serializable one
 * @param rule says what is wrong with a resolved value, or gives null
 */
record ValueType(
    @Nullable Parser parser,
    Function<Object, @Nullable Object> resolver,
    Function<Object, @Nullable String> rule,
    Ownership ownership) {

  /** Throws {@link InvalidValueException}. Returns null for a word such as {@code none}. */
  interface Parser {
    @Nullable Object parse(String text, Classes classes);
  }

  /** Whether a value is one of the user's objects, and who closes it. */
  enum Ownership {
    PLAIN_VALUE,
    BORROWED,
    OWNED
  }

  static final ValueType CODE_ONLY = of(null);
  static final ValueType FLAG = text(Parsers::flag);
  static final ValueType LIMIT = text(Parsers::limit).atLeast(0);
  static final ValueType LIMIT_OR_NONE =
      text(text -> Parsers.isNone(text) ? 0 : Parsers.limit(text)).atLeast(0);
  static final ValueType SIZE = text(Parsers::size).atLeast(1);
  static final ValueType BYTES = text(Parsers::byteLimit).atLeast(1);
  static final ValueType DURATION_OR_NEVER =
      text(Durations::parseOrNever)
          .requiring(Duration.class, time -> !time.isNegative(), "not be negative");
  static final ValueType TIMEOUT = text(Durations::parse).checkedBy(ValueType::checkTimeout);
  static final ValueType COPYING =
      text(text -> Parsers.flag(text) ? Copying.BOTH : Copying.NOTHING);
  static final ValueType TYPE = of((text, classes) -> classes.type(text));
  static final ValueType PATH = text(Parsers::directory).resolvedBy(file -> ((File) file).toPath());
  static final ValueType LISTENER_LIST = orNone((text, classes) -> classes.listeners(text));
  static final ValueType FILTER_PATTERN =
      orNone((text, classes) -> Parsers.serialFilter(text)).resolvedBy(ValueType::createFilter);

  static ValueType text(Function<String, @Nullable Object> parser) {
    return of((text, classes) -> parser.apply(text));
  }

  /** An object that the cache closes when it closes. */
  static ValueType owned(Class<?> role) {
    return callback(role, Ownership.OWNED);
  }

  /** An object that the cache uses and leaves open. */
  static ValueType borrowed(Class<?> role) {
    return callback(role, Ownership.BORROWED);
  }

  ValueType atLeast(long least) {
    return requiring(Number.class, n -> n.longValue() >= least, "be " + least + " or more");
  }

  <T> ValueType requiring(Class<T> type, Predicate<T> test, String requirement) {
    return checkedBy(
        value -> test.test(type.cast(value)) ? null : "is " + value + "; it must " + requirement);
  }

  private ValueType checkedBy(Function<Object, @Nullable String> newRule) {
    return new ValueType(parser, resolver, newRule, ownership);
  }

  private ValueType resolvedBy(Function<Object, @Nullable Object> newResolver) {
    return new ValueType(parser, newResolver, rule, ownership);
  }

  private static ValueType of(@Nullable Parser parser) {
    return new ValueType(parser, value -> value, value -> null, Ownership.PLAIN_VALUE);
  }

  private static ValueType orNone(Parser parser) {
    return of((text, classes) -> Parsers.isNone(text) ? null : parser.parse(text, classes));
  }

  private static ValueType callback(Class<?> role, Ownership ownership) {
    return new ValueType(
        orNone((text, classes) -> classes.factory(text, role)).parser,
        factory -> ((Factory<?>) factory).create(),
        value -> null,
        ownership);
  }

  private static @Nullable String checkTimeout(Object timeout) {
    Duration time = (Duration) timeout;
    return time.isNegative() || time.isZero()
        ? "in milliseconds is " + TimeUnit.MILLISECONDS.convert(time) + "; it must be 1 or more"
        : null;
  }

  private static @Nullable Object createFilter(Object pattern) {
    try {
      return ObjectInputFilter.Config.createFilter((String) pattern);
    } catch (IllegalArgumentException e) {
      throw new InvalidValueException("it must be a jdk.serialFilter pattern", e);
    }
  }
}
