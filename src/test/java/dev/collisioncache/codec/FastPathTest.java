package dev.collisioncache.codec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.codec.Specimens.Colour;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.net.URI;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.time.MonthDay;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.AbstractMap;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Currency;
import java.util.Date;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.GregorianCalendar;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TimeZone;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.Vector;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.cache.support.NullValue;
import org.springframework.util.LinkedCaseInsensitiveMap;

/** What the manual lists as fast needs no stream, and comes back as from a round trip. */
@SuppressWarnings({
  "JavaUtilDate",
  "JdkObsolete",
  "IdentityHashMapUsage",
  "UnnecessaryStringBuilder"
})
class FastPathTest {
  private static final ZonedDateTime NOW =
      Instant.ofEpochSecond(-5, 7).atZone(ZoneId.of("Europe/Paris"));

  static Stream<Object> jdkValues() {
    GregorianCalendar tuned = GregorianCalendar.from(NOW);
    tuned.setLenient(false);
    ConcurrentHashMap.KeySetView<String, Boolean> keys = ConcurrentHashMap.newKeySet();
    keys.add("a");
    BitSet grown = new BitSet();
    grown.set(64);
    grown.set(130);
    TreeMap<String, Date> sorted =
        new TreeMap<>(Collections.reverseOrder(String.CASE_INSENSITIVE_ORDER));
    sorted.putAll(Map.of("a", new Date(1), "B", new Date(2)));
    return Stream.of(
        List.of(
            true, (byte) -1, 'é', (short) -300, Integer.MIN_VALUE, Long.MIN_VALUE, -0f, Double.NaN),
        List.of("", "ÿ", "€", "x".repeat(64), "" + (char) 0xD800),
        List.of(
            new boolean[] {true},
            new byte[] {-1},
            new char[] {'€'},
            new short[] {-2},
            new int[] {-3}),
        List.of(
            new long[] {-4},
            new float[] {0.5f},
            new double[0],
            new int[][] {{1}},
            new String[] {"a", null}),
        List.of(
            BigInteger.TWO.pow(63),
            BigInteger.ONE.negate(),
            new BigDecimal("1.50"),
            new BigDecimal("-1234567890123456789012E+9")),
        List.of(
            MathContext.DECIMAL32,
            new UUID(-1, 2),
            Currency.getInstance("CHF"),
            URI.create("urn:a%20b")),
        List.of(
            Locale.ROOT, Locale.CANADA_FRENCH, Locale.forLanguageTag("zh-Hant-TW-u-nu-hanidec")),
        List.of(
            NOW,
            NOW.toInstant(),
            NOW.toLocalDate(),
            NOW.toLocalTime(),
            NOW.toLocalDateTime(),
            NOW.getZone()),
        List.of(
            NOW.toOffsetDateTime(),
            NOW.toOffsetDateTime().toOffsetTime(),
            NOW.getOffset(),
            NOW.withZoneSameLocal(ZoneOffset.UTC)),
        List.of(
            Duration.ofNanos(-1),
            Period.of(1, -2, 3),
            Year.of(-4),
            YearMonth.from(NOW),
            MonthDay.from(NOW)),
        List.of(
            Timestamp.valueOf("1960-02-29 12:00:00.123456789"),
            new java.sql.Date(2),
            new java.sql.Time(3)),
        Calendar.getInstance(Locale.GERMANY),
        new GregorianCalendar(2020, Calendar.FEBRUARY, 35),
        tuned,
        TimeZone.getTimeZone("Asia/Tokyo"),
        List.of(new BitSet(), new BitSet(4096), grown, new StringBuilder(100).append("a")),
        new AtomicReference<>(new Date(1)),
        new AbstractMap.SimpleEntry<>(new Date(1), null),
        new AbstractMap.SimpleImmutableEntry<>("a", new Date(1)),
        keys,
        new ConcurrentHashMap<>(Map.of("a", 1)).keySet(),
        sorted,
        new ConcurrentSkipListSet<>(Set.of("a", "b")),
        new IdentityHashMap<>(Map.of("a", new Date(1))),
        new EnumMap<>(Colour.class),
        EnumSet.of(Character.UnicodeScript.THAI),
        List.of(Comparator.reverseOrder(), Comparator.naturalOrder(), int.class, Date[].class),
        List.of(
            Collections.emptySet(),
            Collections.emptyMap(),
            Collections.emptySortedSet(),
            Collections.emptySortedMap()),
        Collections.singleton(new Date(1)),
        Collections.unmodifiableList(List.of(new Date(1))),
        Collections.unmodifiableList(Stream.of(new Date(1), null).toList()),
        Collections.unmodifiableCollection(Set.of(new Date(1))),
        Collections.unmodifiableMap(Map.of(1, new Date(1))),
        Collections.unmodifiableSet(EnumSet.of(Colour.GREEN)),
        Collections.unmodifiableSet(EnumSet.noneOf(Colour.class)),
        Collections.unmodifiableSortedMap(sorted),
        Collections.unmodifiableList(Collections.synchronizedList(new ArrayList<>(List.of(1)))),
        Collections.synchronizedCollection(new ArrayDeque<>(List.of(1))),
        Collections.synchronizedList(new LinkedList<>(List.of(1))),
        Collections.synchronizedSet(new HashSet<>(List.of(1))),
        Collections.synchronizedNavigableSet(new TreeSet<>(List.of(1))),
        Collections.synchronizedMap(new HashMap<>(sorted)),
        Collections.synchronizedSortedMap(sorted));
  }

  static final class Headers extends HashMap<String, String> {}

  static final class Counts extends ConcurrentHashMap<String, String> {}

  static final class Queue extends LinkedList<String> {}

  static final class Names extends TreeSet<String> {}

  static final class Ranks extends ConcurrentSkipListMap<String, String> {}

  static final class Index extends TreeMap<String, String> {
    Index() {
      super(Comparator.reverseOrder());
    }
  }

  static Stream<Object> usersValues() {
    Stream<Map<String, String>> maps =
        Stream.of(
            new LinkedCaseInsensitiveMap<>(),
            new Headers(),
            new Counts(),
            new Ranks(),
            new Index());
    Stream<Collection<String>> collections = Stream.of(new Queue(), new Names());
    return Stream.of(
            maps.peek(map -> map.putAll(Map.of("Accept", "a", "Host", "b"))),
            collections.peek(all -> all.addAll(List.of("b", "a"))),
            Stream.of(
                new Specimens.Tags(),
                new Specimens.Lru(1, true),
                new SimpleKey("a", 1L),
                NullValue.INSTANCE,
                new Specimens.Handwritten(new Date(1)),
                new Specimens.External(new Date(1)),
                new Specimens.PutsFields(new Date(1)),
                new Specimens.Replaced(new Date(1), 0)))
        .flatMap(values -> values);
  }

  @ParameterizedTest
  @MethodSource({"jdkValues", "usersValues"})
  void itNeedsNoStream(Object value) throws Exception {
    List<Object> results = new ArrayList<>();
    List<String> log =
        SlowLog.during(() -> Stream.of(Way.values()).forEach(way -> results.add(way.apply(value))));

    assertThat(log).isEmpty();
    List<String> expected = new Shape(RoundTrips.roundTrip(value)).lines;
    for (Object result : results) {
      assertThat(new Shape(result).lines).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @MethodSource("jdkValues")
  void aValueOfTheJdkIsCopiedDirectly(Object value) {
    assertThat(new Copier(RoundTrips.LOADER).copyStructurally(value)).isNotNull();
  }

  @ParameterizedTest
  @EnumSource
  void aViewStillShowsTheSetBehindIt(Way way) {
    Set<Colour> colours = EnumSet.of(Colour.RED);
    for (Set<Colour> view :
        List.of(Collections.unmodifiableSet(colours), Collections.synchronizedSet(colours))) {
      List<?> copy = (List<?>) way.apply(List.of(view, colours));
      ((Set<?>) copy.get(1)).clear();
      assertThat((Set<?>) copy.get(0)).isEmpty();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"COPY", "FREEZE", "COMPACT"})
  void aSlowClassIsLoggedOnceAndTheRestStaysFast(Way way) {
    UnaryOperator<Object> through = way.through(RoundTrips.LOADER);
    Object value = List.of(new Specimens.Bean(1), new Vector<>(List.of(1)));

    List<String> log =
        SlowLog.during(() -> assertThat(Stream.of(value, value, value).map(through)).hasSize(3));

    assertThat(log)
        .singleElement()
        .asString()
        .startsWith("java.util.Vector makes")
        .doesNotContain("whole");
  }

  @ParameterizedTest
  @EnumSource
  void anObjectStaysOneInsideAndOutsideAStream(Way way) {
    List<Object> kinds =
        List.of(new Date(1), EnumSet.of(Colour.RED), new Specimens.Replaced(new Date(1), 0));
    for (Object shared : kinds) {
      Vector<Object> streamed = new Vector<>(List.of(shared));
      List<?> before = (List<?>) way.apply(List.of(shared, streamed));
      List<?> after = (List<?>) way.apply(List.of(streamed, shared));

      assertThat(((List<?>) before.get(1)).get(0)).isSameAs(before.get(0));
      assertThat(((List<?>) after.get(0)).get(0)).isSameAs(after.get(1));
    }
  }

  @ParameterizedTest
  @EnumSource
  void whatItsApiCannotRebuildIsLeftToAStream(Way way) {
    TimeZone shifted = TimeZone.getTimeZone("Asia/Tokyo");
    shifted.setRawOffset(1000);
    Pattern mixedCase = Pattern.compile("a(?i)b");

    List<?> copy = (List<?>) way.apply(List.of(shifted, mixedCase));

    assertThat(copy.get(0)).isEqualTo(shifted);
    assertThat(Stream.of("aB", "Ab").filter(((Pattern) copy.get(1)).asMatchPredicate()))
        .containsExactly("aB");
  }
}
