package dev.collisioncache.codec.copy;

import dev.collisioncache.codec.graph.Fallback;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.BitSet;
import java.util.Currency;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The plans for JDK classes, whose fields are closed. Each is for one exact class, no subclass. */
@SuppressWarnings({"JavaUtilDate", "UnnecessaryStringBuilder"}) // Users' values hold them.
final class JdkPlans {
  private static final List<Class<?>> IMMUTABLE =
      List.of(
          String.class,
          Boolean.class,
          Byte.class,
          Short.class,
          Character.class,
          Integer.class,
          Long.class,
          Float.class,
          Double.class,
          BigInteger.class,
          BigDecimal.class,
          MathContext.class,
          UUID.class,
          Locale.class,
          Currency.class,
          URI.class,
          Pattern.class,
          Duration.class,
          Instant.class,
          LocalDate.class,
          LocalDateTime.class,
          LocalTime.class,
          MonthDay.class,
          OffsetDateTime.class,
          OffsetTime.class,
          Period.class,
          Year.class,
          YearMonth.class,
          ZonedDateTime.class,
          ZoneOffset.class,
          ZoneId.ofOffset("UTC", ZoneOffset.UTC).getClass());

  /** By name, so that the java.sql module is not required. */
  private static final Set<String> SQL_DATES =
      Set.of("java.sql.Timestamp", "java.sql.Date", "java.sql.Time");

  private static final Map<Class<?>, CopyPlan> PLANS = table();

  private JdkPlans() {}

  static @Nullable CopyPlan of(Class<?> type) {
    if (SQL_DATES.contains(type.getName())) {
      return (original, graph) -> ((Date) original).clone();
    }
    return PLANS.get(type);
  }

  private static Map<Class<?>, CopyPlan> table() {
    Map<Class<?>, CopyPlan> plans = new HashMap<>();
    IMMUTABLE.forEach(type -> plans.put(type, CopyPlan.SHARE));
    plans.put(Date.class, (date, graph) -> new Date(((Date) date).getTime()));
    plans.put(BitSet.class, (bits, graph) -> BitSet.valueOf(((BitSet) bits).toLongArray()));
    plans.put(StringBuilder.class, (text, graph) -> new StringBuilder((StringBuilder) text));
    plans.put(
        AtomicBoolean.class, (flag, graph) -> new AtomicBoolean(((AtomicBoolean) flag).get()));
    plans.put(AtomicInteger.class, (n, graph) -> new AtomicInteger(((AtomicInteger) n).get()));
    plans.put(AtomicLong.class, (n, graph) -> new AtomicLong(((AtomicLong) n).get()));
    plans.put(
        Class.class,
        (type, graph) -> {
          Fallback.unless(graph.resolvesToItself((Class<?>) type));
          return type;
        });
    CollectionPlans.addTo(plans);
    ReadOnlyPlans.addTo(plans);
    return plans;
  }
}
