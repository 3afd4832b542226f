package dev.collisioncache.codec.jdk;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.serial.ByteInput;
import dev.collisioncache.codec.serial.ByteOutput;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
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
import java.util.Calendar;
import java.util.Date;
import java.util.GregorianCalendar;
import java.util.Locale;
import java.util.TimeZone;
import org.jspecify.annotations.Nullable;

/** Dates, times, zones and calendars: codes 56 to 79. */
@SuppressWarnings("JavaUtilDate") // Users' values hold them.
final class TimeTypes {
  private static final long USUAL_GREGORIAN_CHANGE = -12_219_292_800_000L;

  private TimeTypes() {}

  static void addTo(JdkTypes types) {
    types.<Date>mutable(
        56,
        Date.class,
        (date, out) -> out.writeSigned(date.getTime()),
        in -> new Date(in.readSigned()),
        date -> new Date(date.getTime()));
    try {
      addSqlDates(types);
    } catch (ReflectiveOperationException e) {
      // This runtime has no java.sql module, and so no such values.
    }
    addJavaTime(types);
    types.holder(
        74,
        (zone, visited) -> splitZone((TimeZone) zone),
        (graph, parts, count) -> TimeZone.getTimeZone((String) parts.next()),
        TimeZone.getTimeZone("UTC").getClass());
    types.holder(
        75,
        (calendar, visited) -> splitCalendar((GregorianCalendar) calendar),
        (graph, parts, count) -> assembleCalendar(parts),
        GregorianCalendar.class);
  }

  /** By name, so that the java.sql module is not required. */
  private static void addSqlDates(JdkTypes types) throws ReflectiveOperationException {
    Class<? extends Date> timestamp = sqlClass("Timestamp");
    Method fromInstant = timestamp.getMethod("from", Instant.class);
    types.<Date>mutable(
        57,
        timestamp,
        (date, out) -> writeInstant(date.toInstant(), out),
        in -> (Date) fromInstant.invoke(null, readInstant(in)),
        date -> (Date) date.clone());
    addSqlDate(types, 58, sqlClass("Date"));
    addSqlDate(types, 59, sqlClass("Time"));
  }

  private static void addSqlDate(JdkTypes types, int code, Class<? extends Date> type)
      throws NoSuchMethodException {
    Constructor<? extends Date> fromMillis = type.getConstructor(long.class);
    types.<Date>mutable(
        code,
        type,
        (date, out) -> out.writeSigned(date.getTime()),
        in -> fromMillis.newInstance(in.readSigned()),
        date -> (Date) date.clone());
  }

  private static Class<? extends Date> sqlClass(String name) throws ClassNotFoundException {
    return Class.forName("java.sql." + name, false, ClassLoader.getPlatformClassLoader())
        .asSubclass(Date.class);
  }

  private static void addJavaTime(JdkTypes types) {
    types.immutable(60, Instant.class, TimeTypes::writeInstant, TimeTypes::readInstant);
    types.immutable(61, LocalDate.class, TimeTypes::writeDate, TimeTypes::readDate);
    types.immutable(62, LocalTime.class, TimeTypes::writeTime, TimeTypes::readTime);
    types.immutable(63, LocalDateTime.class, TimeTypes::writeDateTime, TimeTypes::readDateTime);
    types.immutable(64, ZoneOffset.class, TimeTypes::writeOffset, TimeTypes::readOffset);
    ValueTypes.addText(types, 65, ZoneId.ofOffset("UTC", ZoneOffset.UTC).getClass(), ZoneId::of);
    types.<OffsetTime>immutable(
        66,
        OffsetTime.class,
        (time, out) -> {
          writeTime(time.toLocalTime(), out);
          writeOffset(time.getOffset(), out);
        },
        in -> OffsetTime.of(readTime(in), readOffset(in)));
    types.<OffsetDateTime>immutable(
        67,
        OffsetDateTime.class,
        (time, out) -> {
          writeDateTime(time.toLocalDateTime(), out);
          writeOffset(time.getOffset(), out);
        },
        in -> OffsetDateTime.of(readDateTime(in), readOffset(in)));
    types.<ZonedDateTime>immutable(
        68,
        ZonedDateTime.class,
        (time, out) -> {
          writeDateTime(time.toLocalDateTime(), out);
          writeOffset(time.getOffset(), out);
          out.writeString(time.getZone().getId());
        },
        in ->
            ZonedDateTime.ofInstant(readDateTime(in), readOffset(in), ZoneId.of(in.readString())));
    types.<Duration>immutable(
        69,
        Duration.class,
        (duration, out) -> writeAll(out, duration.getSeconds(), duration.getNano()),
        in -> Duration.ofSeconds(in.readSigned(), in.readInt()));
    types.<Period>immutable(
        70,
        Period.class,
        (period, out) -> writeAll(out, period.getYears(), period.getMonths(), period.getDays()),
        in -> Period.of(in.readInt(), in.readInt(), in.readInt()));
    types.<Year>immutable(
        71,
        Year.class,
        (year, out) -> out.writeSigned(year.getValue()),
        in -> Year.of(in.readInt()));
    types.<YearMonth>immutable(
        72,
        YearMonth.class,
        (month, out) -> writeAll(out, month.getYear(), month.getMonthValue()),
        in -> YearMonth.of(in.readInt(), in.readInt()));
    types.<MonthDay>immutable(
        73,
        MonthDay.class,
        (day, out) -> writeAll(out, day.getMonthValue(), day.getDayOfMonth()),
        in -> MonthDay.of(in.readInt(), in.readInt()));
  }

  private static void writeAll(ByteOutput out, long... numbers) {
    for (long number : numbers) {
      out.writeSigned(number);
    }
  }

  private static void writeInstant(Instant instant, ByteOutput out) {
    writeAll(out, instant.getEpochSecond(), instant.getNano());
  }

  private static Instant readInstant(ByteInput in) throws IOException {
    return Instant.ofEpochSecond(in.readSigned(), in.readInt());
  }

  private static void writeDate(LocalDate date, ByteOutput out) {
    out.writeSigned(date.toEpochDay());
  }

  private static LocalDate readDate(ByteInput in) throws IOException {
    return LocalDate.ofEpochDay(in.readSigned());
  }

  @SuppressWarnings("JavaLocalTimeGetNano") // The seconds are written too.
  private static void writeTime(LocalTime time, ByteOutput out) {
    writeAll(out, time.toSecondOfDay(), time.getNano());
  }

  private static LocalTime readTime(ByteInput in) throws IOException {
    return LocalTime.ofNanoOfDay(in.readSigned() * 1_000_000_000 + in.readInt());
  }

  private static void writeDateTime(LocalDateTime time, ByteOutput out) {
    writeDate(time.toLocalDate(), out);
    writeTime(time.toLocalTime(), out);
  }

  private static LocalDateTime readDateTime(ByteInput in) throws IOException {
    return LocalDateTime.of(readDate(in), readTime(in));
  }

  private static void writeOffset(ZoneOffset offset, ByteOutput out) {
    out.writeSigned(offset.getTotalSeconds());
  }

  private static ZoneOffset readOffset(ByteInput in) throws IOException {
    return ZoneOffset.ofTotalSeconds(in.readInt());
  }

  /** The name is enough, unless the user has changed the zone. */
  private static Object @Nullable [] splitZone(TimeZone zone) {
    return TimeZone.getTimeZone(zone.getID()).equals(zone) ? new Object[] {zone.getID()} : null;
  }

  private static Object @Nullable [] splitCalendar(GregorianCalendar calendar) {
    long time;
    try {
      time = calendar.getTimeInMillis();
    } catch (IllegalArgumentException e) {
      return null; // A strict calendar has fields that name no time.
    }
    int unsetFields = 0;
    for (int field = 0; field < Calendar.FIELD_COUNT; field++) {
      unsetFields |= calendar.isSet(field) ? 0 : 1 << field;
    }
    long change = calendar.getGregorianChange().getTime();
    return new Object[] {
      calendar.getTimeZone(),
      calendar.getFirstDayOfWeek(),
      calendar.getMinimalDaysInFirstWeek(),
      change - USUAL_GREGORIAN_CHANGE,
      time,
      unsetFields,
      calendar.isLenient()
    };
  }

  private static Object assembleCalendar(JdkHolder.Parts parts) throws Throwable {
    GregorianCalendar calendar = new GregorianCalendar((TimeZone) next(parts), Locale.ROOT);
    calendar.setFirstDayOfWeek((int) next(parts));
    calendar.setMinimalDaysInFirstWeek((int) next(parts));
    calendar.setGregorianChange(new Date((long) next(parts) + USUAL_GREGORIAN_CHANGE));
    long time = (long) next(parts);
    calendar.setTimeInMillis(time);
    int unsetFields = (int) next(parts);
    for (int field = 0; field < Calendar.FIELD_COUNT; field++) {
      if ((unsetFields & (1 << field)) != 0) {
        calendar.clear(field);
      }
    }
    if (calendar.getTimeInMillis() != time) {
      calendar.setTimeInMillis(time); // The remaining fields name another time, so set them all.
    }
    calendar.setLenient((boolean) next(parts));
    return calendar;
  }

  private static Object next(JdkHolder.Parts parts) throws Throwable {
    return requireNonNull(parts.next());
  }
}
