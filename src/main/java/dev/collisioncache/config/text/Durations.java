package dev.collisioncache.config.text;

import java.math.BigDecimal;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads durations as people write them, for every format. Throws {@link InvalidValueException}. */
public final class Durations {
  private static final Pattern PART = Pattern.compile(" *(" + Parsers.NUMBER + ") *([a-z]+)");
  private static final String ADVICE =
      "write a duration with its unit, such as 30s, 10 minutes or PT10M";
  private static final BigDecimal MAX_SECONDS = BigDecimal.valueOf(Long.MAX_VALUE);

  private Durations() {}

  public static @Nullable Duration parseOrNever(String text) {
    return switch (Parsers.word(text)) {
      case "never", "none", "eternal" -> null;
      default -> parse(text);
    };
  }

  public static Duration parse(String text) {
    String word = Parsers.word(text);
    if (word.startsWith("p") && !word.contains("-")) {
      try {
        return Duration.parse(word);
      } catch (DateTimeParseException e) {
        throw new InvalidValueException(ADVICE, e);
      }
    }
    Matcher part = PART.matcher(word);
    BigDecimal nanos = BigDecimal.ZERO;
    int done = 0;
    do {
      if (!part.region(done, word.length()).lookingAt()) {
        throw new InvalidValueException(ADVICE);
      }
      BigDecimal unit = BigDecimal.valueOf(unit(part.group(2)).toNanos(1));
      nanos = nanos.add(Parsers.number(part.group(1)).multiply(unit));
      done = part.end();
    } while (done < word.length());
    BigDecimal[] seconds = nanos.divideAndRemainder(BigDecimal.TEN.pow(9));
    return Duration.ofSeconds(seconds[0].min(MAX_SECONDS).longValue(), seconds[1].longValue());
  }

  public static TimeUnit unit(String text) {
    return switch (Parsers.word(text)) {
      case "ns", "nano", "nanos", "nanosecond", "nanoseconds" -> TimeUnit.NANOSECONDS;
      case "us", "micro", "micros", "microsecond", "microseconds" -> TimeUnit.MICROSECONDS;
      case "ms", "milli", "millis", "millisecond", "milliseconds" -> TimeUnit.MILLISECONDS;
      case "s", "sec", "secs", "second", "seconds" -> TimeUnit.SECONDS;
      case "m", "min", "mins", "minute", "minutes" -> TimeUnit.MINUTES;
      case "h", "hr", "hrs", "hour", "hours" -> TimeUnit.HOURS;
      case "d", "day", "days" -> TimeUnit.DAYS;
      default ->
          throw new InvalidValueException(
              "the units are millis, seconds, minutes, hours and days, as in 30s or 10 minutes");
    };
  }
}
