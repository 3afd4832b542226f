package dev.collisioncache.config.text;

import dev.collisioncache.spi.RedisFailureMode;
import dev.collisioncache.spi.Storage;
import java.io.File;
import java.io.ObjectInputFilter;
import java.math.BigDecimal;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads plain values as people write them, for every format. Throws {@link InvalidValueException}.
 */
public final class Parsers {
  public static final long UNBOUNDED = Long.MAX_VALUE;

  /** No comma: it groups thousands for some people and starts the fraction for others. */
  static final String NUMBER = "\\+?\\d[\\d_]{0,39}(?:\\.\\d{1,20})?";

  private static final Pattern COUNT = Pattern.compile("\\+?\\d[\\d_]{0,39}");
  private static final Pattern BYTES =
      Pattern.compile("(" + NUMBER + ") *(?:b|bytes?|([kmgtp])(?:i?b|i)?)?");
  private static final String BYTE_PREFIXES = "kmgtp";

  private Parsers() {}

  /** Also strips the no-break spaces that come with text copied from a web page. */
  public static String strip(String text) {
    return text.replace('\u00a0', ' ').replace('\u202f', ' ').strip();
  }

  /** People carry quotes over from shells and YAML. */
  public static String unquote(String text) {
    String value = strip(text);
    return value.matches("\"[^\"]*\"|'[^']*'")
        ? strip(value.substring(1, value.length() - 1))
        : value;
  }

  public static String word(String text) {
    return strip(text).replace('\t', ' ').toLowerCase(Locale.ROOT);
  }

  public static boolean isNone(String text) {
    return word(text).equals("none");
  }

  public static boolean isNumber(String text) {
    return text.matches(NUMBER);
  }

  public static long limit(String text) {
    return word(text).equals("unbounded") ? UNBOUNDED : count(text, ", or unbounded");
  }

  public static long count(String text) {
    return count(text, "");
  }

  /** Reads a count that is 1 or more and fits an int. */
  public static int size(String text) {
    long count = count(text);
    if (count < 1 || count > Integer.MAX_VALUE) {
      throw new InvalidValueException("write a number from 1 to " + Integer.MAX_VALUE);
    }
    return (int) count;
  }

  private static long count(String text, String alternative) {
    String word = word(text);
    if (!COUNT.matcher(word).matches()) {
      throw new InvalidValueException(
          "write a positive whole number, such as 10000 or 10_000" + alternative);
    }
    return toLong(number(word), alternative);
  }

  public static long byteLimit(String text) {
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
    throw new InvalidValueException("write a size of one byte or more, such as 256MB or 1.5 GB");
  }

  /** Reads a size, or a percentage of {@code whole} bytes. */
  public static long bytesOrShare(String text, long whole) {
    String word = word(text);
    if (!word.endsWith("%")) {
      return byteLimit(word);
    }
    String digits = word.substring(0, word.length() - 1).strip();
    double percent = isNumber(digits) ? number(digits).doubleValue() : 0;
    if (percent <= 0 || percent > 100) {
      throw new InvalidValueException("write a percentage above 0 and up to 100, such as 20%");
    }
    return Math.max(1, (long) (whole * percent / 100));
  }

  static BigDecimal number(String digits) {
    return new BigDecimal(digits.replace("_", ""));
  }

  private static long toLong(BigDecimal number, String alternative) {
    if (number.compareTo(BigDecimal.valueOf(Long.MAX_VALUE)) > 0) {
      throw new InvalidValueException("write at most " + Long.MAX_VALUE + alternative);
    }
    return number.longValue();
  }

  public static boolean flag(String text) {
    return switch (word(text)) {
      case "true", "yes", "on", "1" -> true;
      case "false", "no", "off", "0" -> false;
      default -> throw new InvalidValueException("write true or false");
    };
  }

  public static Storage storage(String text) {
    return switch (word(text)) {
      case "heap" -> Storage.HEAP;
      case "off-heap", "off_heap", "offheap" -> Storage.OFF_HEAP;
      case "file" -> Storage.FILE;
      case "redis" -> Storage.REDIS;
      default -> throw new InvalidValueException("write heap, off-heap, file or redis");
    };
  }

  public static File directory(String text) {
    if (text.isEmpty()) {
      throw new InvalidValueException("name a directory, such as /var/cache/shop");
    }
    if (text.startsWith("~/")) {
      throw new InvalidValueException("write ${user.home} for ~");
    }
    try {
      return Path.of(text).toFile();
    } catch (InvalidPathException e) {
      throw new InvalidValueException("that is not a path: " + e.getReason(), e);
    }
  }

  /** The store judges the rest. */
  public static String redisUri(String text) {
    if (!word(text).startsWith("redis") || !text.contains("://")) {
      throw new InvalidValueException("write a URI such as redis://localhost:6379");
    }
    return text;
  }

  public static String redisPrefix(String text) {
    if (!isRedisPrefix(text)) {
      throw new InvalidValueException("write a prefix without { and }, such as shop:");
    }
    return isNone(text) ? "" : text;
  }

  /** Redis Cluster picks a key's slot by what stands between its first braces. */
  public static boolean isRedisPrefix(String text) {
    return !text.contains("{") && !text.contains("}");
  }

  public static RedisFailureMode failureMode(String text) {
    return switch (word(text)) {
      case "throw" -> RedisFailureMode.THROW;
      case "miss" -> RedisFailureMode.MISS;
      default -> throw new InvalidValueException("write throw or miss");
    };
  }

  public static String serialFilter(String text) {
    String advice = "write a jdk.serialFilter pattern, such as com.shop.**;java.base/*;!*";
    try {
      if (ObjectInputFilter.Config.createFilter(text) == null) {
        throw new InvalidValueException(advice);
      }
      return text;
    } catch (IllegalArgumentException e) {
      throw new InvalidValueException(advice, e);
    }
  }
}
