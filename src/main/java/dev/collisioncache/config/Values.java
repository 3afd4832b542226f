package dev.collisioncache.config;

import dev.collisioncache.spi.Storage;
import dev.collisioncache.store.StoreOptions;
import java.io.File;
import java.io.ObjectInputFilter;
import java.math.BigDecimal;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads plain values as people write them, for every format. Throws {@link BadValue}. */
final class Values {
  static final long UNBOUNDED = StoreOptions.UNBOUNDED;

  /** No comma: it groups thousands for some people and starts the fraction for others. */
  static final String NUMBER = "\\+?\\d[\\d_]{0,39}(?:\\.\\d{1,20})?";

  private static final Pattern COUNT = Pattern.compile("\\+?\\d[\\d_]{0,39}");
  private static final Pattern BYTES =
      Pattern.compile("(" + NUMBER + ") *(?:b|bytes?|([kmgtp])(?:i?b|i)?)?");
  private static final String BYTE_PREFIXES = "kmgtp";

  private Values() {}

  /** Also strips the no-break spaces that come with text copied from a web page. */
  static String strip(String text) {
    return text.replace('\u00a0', ' ').replace('\u202f', ' ').strip();
  }

  /** People carry quotes over from shells and YAML. */
  static String unquote(String text) {
    String value = strip(text);
    return value.matches("\"[^\"]*\"|'[^']*'")
        ? strip(value.substring(1, value.length() - 1))
        : value;
  }

  static String word(String text) {
    return strip(text).replace('\t', ' ').toLowerCase(Locale.ROOT);
  }

  static boolean isNone(String text) {
    return word(text).equals("none");
  }

  static boolean isNumber(String text) {
    return text.matches(NUMBER);
  }

  static long limit(String text) {
    return word(text).equals("unbounded") ? UNBOUNDED : count(text, ", or unbounded");
  }

  static long count(String text) {
    return count(text, "");
  }

  private static long count(String text, String alternative) {
    String word = word(text);
    if (!COUNT.matcher(word).matches()) {
      throw new BadValue("write a positive whole number, such as 10000 or 10_000" + alternative);
    }
    return toLong(number(word), alternative);
  }

  static long byteLimit(String text) {
    String word = word(text);
    if (word.equals("unbounded")) {
      return UNBOUNDED;
    }
    Matcher size = BYTES.matcher(word);
    if (size.matches()) {
      String prefix = size.group(2);
      int power = prefix == null ? 0 : BYTE_PREFIXES.indexOf(prefix) + 1;
      BigDecimal bytes = number(size.group(1)).multiply(BigDecimal.valueOf(1024).pow(power));
      if (bytes.compareTo(BigDecimal.ONE) >= 0 && (power > 0 || bytes.scale() == 0)) {
        return toLong(bytes, "");
      }
    }
    throw new BadValue("write a size of one byte or more, such as 256MB or 1.5 GB");
  }

  static BigDecimal number(String digits) {
    return new BigDecimal(digits.replace("_", ""));
  }

  private static long toLong(BigDecimal number, String alternative) {
    if (number.compareTo(BigDecimal.valueOf(Long.MAX_VALUE)) > 0) {
      throw new BadValue("write at most " + Long.MAX_VALUE + alternative);
    }
    return number.longValue();
  }

  static boolean flag(String text) {
    return switch (word(text)) {
      case "true", "yes", "on", "1" -> true;
      case "false", "no", "off", "0" -> false;
      default -> throw new BadValue("write true or false");
    };
  }

  static Storage storage(String text) {
    return switch (word(text)) {
      case "heap" -> Storage.HEAP;
      case "off-heap", "off_heap", "offheap" -> Storage.OFF_HEAP;
      case "file" -> Storage.FILE;
      case "redis" -> Storage.REDIS;
      default -> throw new BadValue("write heap, off-heap, file or redis");
    };
  }

  static File directory(String text) {
    if (text.isEmpty()) {
      throw new BadValue("name a directory, such as /var/cache/shop");
    }
    if (text.startsWith("~/")) {
      throw new BadValue("write ${user.home} for ~");
    }
    try {
      return Path.of(text).toFile();
    } catch (InvalidPathException e) {
      throw new BadValue("that is not a path: " + e.getReason(), e);
    }
  }

  /** The store judges the rest, with Lettuce. */
  static String redisUri(String text) {
    if (!word(text).startsWith("redis") || !text.contains("://")) {
      throw new BadValue("write a URI such as redis://localhost:6379");
    }
    return text;
  }

  static String serialFilter(String text) {
    String advice = "write a jdk.serialFilter pattern, such as com.shop.**;java.base/*;!*";
    try {
      if (ObjectInputFilter.Config.createFilter(text) == null) {
        throw new BadValue(advice);
      }
      return text;
    } catch (IllegalArgumentException e) {
      throw new BadValue(advice, e);
    }
  }
}
