package dev.collisioncache.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.collisioncache.codec.Specimens.Bean;
import dev.collisioncache.codec.Specimens.Colour;
import dev.collisioncache.codec.Specimens.Frozen;
import dev.collisioncache.codec.Specimens.Named;
import dev.collisioncache.codec.Specimens.Pair;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.cache.interceptor.SimpleKey;

@SuppressWarnings({
  "JavaUtilDate",
  "UnusedVariable",
  "IdentityHashMapUsage",
  "ArrayRecordComponent"
})
class CopierTest {
  private final Copier copier = new Copier(RoundTrips.LOADER);

  record Point(int x, String label) implements Serializable {}

  static Stream<Object> immutables() {
    return Stream.of(
        "text",
        1234L,
        1.5,
        Colour.GREEN,
        new UUID(1, 2),
        new BigDecimal("1.50"),
        Instant.EPOCH.atZone(ZoneId.of("Europe/Paris")),
        ZoneId.of("Asia/Tokyo"),
        new Point(1, "a"),
        new Frozen(new Pair(5L, 1, List.of(new Point(1, "a"), BigDecimal.TEN))),
        Map.of("a", Set.of(1)),
        String.CASE_INSENSITIVE_ORDER,
        int.class);
  }

  @ParameterizedTest
  @MethodSource("immutables")
  void aDeeplyImmutableValueIsItsOwnCopy(Object value) {
    assertThat(copier.copyStructurally(value)).isSameAs(value);
  }

  static final class MutableDecimal extends BigDecimal {
    int note;

    MutableDecimal() {
      super(1);
    }
  }

  static final class Memo implements Serializable {
    final transient String cached = String.valueOf(1);
  }

  @Test
  void whatOnlyLooksImmutableIsCopied() {
    Date date = new Date(5);
    assertThat(copier.copy(new Frozen(date)).part).isEqualTo(date).isNotSameAs(date);
    MutableDecimal decimal = new MutableDecimal();
    assertThat(copier.copy(decimal)).isNotSameAs(decimal);
    assertThat(copier.copy(new Memo()).cached).isNull();
  }

  static Stream<Object> commonValues() {
    Timestamp timestamp = Timestamp.valueOf("2020-02-29 12:00:00.123456789");
    return Stream.of(
        timestamp,
        new Pair(new ArrayList<>(List.of(timestamp)), 1, new java.sql.Date(2)),
        Collections.unmodifiableList(new ArrayList<>(List.of(timestamp))),
        new TreeMap<>(Map.of("a", timestamp)));
  }

  @ParameterizedTest
  @MethodSource("commonValues")
  void commonValuesNeedNoSerialization(Object value) {
    assertThat(copier.copyStructurally(value)).isEqualTo(value).isNotSameAs(value);
  }

  @Test
  void onlyTheConstructorOfANonSerializableSuperclassRuns() {
    Bean copy = structural(new Bean(3));
    assertThat(copy.dropped).isNull();
    assertThat(copy.reset).isEqualTo(7);
    assertThat(copy.name).isEqualTo("bean 3");
  }

  @Test
  void anIdentityMapIsKeyedByTheCopies() {
    Date key = new Date(1);
    List<?> copy = structural(List.of(key, new IdentityHashMap<>(Map.of(key, "found"))));
    assertThat(((Map<?, ?>) copy.get(1)).get(copy.get(0))).isEqualTo("found");
  }

  static Stream<Supplier<Set<Named>>> sets() {
    return Stream.of(HashSet::new, LinkedHashSet::new, TreeSet::new);
  }

  @ParameterizedTest
  @MethodSource("sets")
  void aSetInACycleFindsKeysThatWereUnfinishedWhenItWasCopied(Supplier<Set<Named>> empty) {
    Set<Named> family = empty.get();
    Named middle = new Named("b");
    Collections.addAll(family, new Named("a"), middle, new Named("c"));
    family.forEach(member -> member.link = family);

    Named copy = (Named) structural(new Pair(middle, 0, null)).second();

    Set<?> copiedFamily = (Set<?>) copy.link;
    assertThat(copiedFamily.containsAll(family)).isTrue();
    assertThat(copiedFamily.toArray()).containsExactly(family.toArray());
    assertThat(copiedFamily.toArray()[1]).isSameAs(copy);
  }

  @Test
  void aMapInACycleFindsItsKeys() {
    Named key = new Named("a");
    key.link = new HashMap<>(Map.of(key, new Date(1), new Named("b"), key));
    Named copy = structural(key);
    Map<?, ?> map = (Map<?, ?>) copy.link;
    assertThat(map.get(copy)).isEqualTo(new Date(1));
    assertThat(map.get(new Named("b"))).isSameAs(copy);
  }

  static final class Counted implements Serializable {
    final Set<Object> members = new HashSet<>();
    transient int count;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      count = members.size();
    }
  }

  @Test
  void readObjectNeverSeesACollectionUnfilled() {
    Counted counted = new Counted();
    counted.members.add(new Frozen(counted));
    assertThat(copier.copy(counted).count).isEqualTo(1);
  }

  static final class ForgetfulOrder implements Comparator<Integer>, Serializable {
    transient boolean descending = true;

    @Override
    public int compare(Integer a, Integer b) {
      return descending ? b.compareTo(a) : a.compareTo(b);
    }
  }

  @Test
  void aSortedCollectionKeepsItsOrderAsInARoundTrip() {
    TreeMap<Integer, Integer> map = new TreeMap<>(new ForgetfulOrder());
    map.putAll(Map.of(1, 1, 2, 2));
    assertThat(copier.copy(map).keySet().toArray()).containsExactly(2, 1);
    assertThat(copier.copy(new TreeSet<>(map.navigableKeySet())).toArray()).containsExactly(2, 1);
  }

  static final class Validated implements Serializable {
    int value = 1;
    transient boolean validated;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      if (value < 0) {
        throw new InvalidObjectException("negative value");
      }
      try {
        in.registerValidation(() -> validated = true, 0);
      } catch (RuntimeException e) {
        value = 0;
      }
    }
  }

  static final class ReadsFields implements Serializable {
    int value = 1;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      value = in.readFields().get("value", 0) + 1;
    }
  }

  @Test
  void aReadObjectThatNeedsARealStreamGetsOne() {
    assertThat(copier.copy(new Validated()).validated).isTrue();
    assertThat(copier.copy(new ReadsFields()).value).isEqualTo(2);
  }

  @Test
  void aReadObjectThatOnlyCompletesItsObjectNeedsNoStream() {
    SimpleKey key = new SimpleKey("a", new Date(1));
    assertThat(structural(key)).isEqualTo(key).hasSameHashCodeAs(key).isNotSameAs(key);
  }

  static final class Incremented implements Serializable {
    int value;
    boolean probes;
    transient String probed = "";

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      value++;
      try {
        probed = probes ? in.readUTF() : "not asked";
      } catch (Exception e) {
        probed = e.getClass().getSimpleName();
      }
    }
  }

  @Test
  void aStoredValueMeetsItsReadObjectOnceAfterADirectCopyOfItsClass() {
    assertThat(structural(new Incremented()).value).isEqualTo(1);
    List<Incremented> thawed = copier.thaw(copier.freeze(List.of(new Incremented())));
    assertThat(thawed.get(0).value).isEqualTo(1);
  }

  @Test
  void aReadObjectThatCatchesTheEndOfItsDataSeesWhatAStreamThrows() {
    Incremented probing = new Incremented();
    probing.probes = true;
    assertThat(copier.copy(probing).probed).isEqualTo("EOFException");
  }

  @Test
  void aFailureOfReadObjectIsReported() {
    Validated invalid = new Validated();
    invalid.value = -1;
    assertRefused(invalid, "negative value");
  }

  record Defensive(List<Date> dates, int... more) implements Serializable {
    Defensive {
      dates = List.copyOf(dates);
    }

    @Override
    public List<Date> dates() {
      return dates.subList(0, 1);
    }
  }

  @Test
  void aRecordIsRebuiltFromItsFields() {
    Defensive copy = structural(new Defensive(List.of(new Date(1), new Date(2)), 3));
    assertThat(copy.dates).containsExactly(new Date(1), new Date(2));
    assertThat(copy.more()).containsExactly(3);
  }

  @Test
  void aSerializableLambdaIsCopiedWithWhatItCaptured() {
    Date date = new Date(1);
    Supplier<Date> lambda = (Supplier<Date> & Serializable) () -> date;
    assertThat(copier.copy(lambda).get()).isEqualTo(date).isNotSameAs(date);
  }

  record Plain(int x) {}

  static class NoDefaultConstructor {
    NoDefaultConstructor(int unused) {}
  }

  static final class Unreadable extends NoDefaultConstructor implements Serializable {
    Unreadable() {
      super(1);
    }
  }

  @Test
  void whatCannotMakeARoundTripIsRefusedByName() {
    assertRefused(
        new Plain(1),
        Plain.class.getName() + " is not Serializable; make it so, or set store-by-value=false");
    assertRefused(List.of(new Frozen(Optional.of(1))), "java.util.Optional is not Serializable");
    assertRefused(new Unreadable(), "no valid constructor");
  }

  @Test
  void aDeepGraphIsCopiedOrRefusedButNeverOverflowsTheStack() {
    Object link = copier.copy(chain(300));
    int length = 0;
    for (; link != null; link = ((Named) link).link) {
      length++;
    }
    assertThat(length).isEqualTo(300);
    assertRefused(chain(200_000), "nested too deeply");
  }

  @Test
  void aWideGraphKeepsItsSharing() {
    List<Date> dates = new ArrayList<>();
    for (int i = 0; i < 10_000; i++) {
      dates.add(new Date(i));
    }
    dates.addAll(List.copyOf(dates));
    List<Date> copy = structural(dates);
    for (int i = 0; i < 10_000; i++) {
      assertThat(copy.get(i)).isSameAs(copy.get(i + 10_000)).isNotSameAs(dates.get(i));
    }
  }

  private static Named chain(int length) {
    Named head = null;
    for (int i = 0; i < length; i++) {
      Named next = new Named("link");
      next.link = head;
      head = next;
    }
    return head;
  }

  @SuppressWarnings("unchecked")
  private <T> T structural(T value) {
    Object copy = copier.copyStructurally(value);
    assertThat(copy).as("a structural copy").isNotNull();
    return (T) copy;
  }

  private void assertRefused(Object value, String reason) {
    assertThatExceptionOfType(CacheException.class)
        .isThrownBy(() -> copier.copy(value))
        .withMessageContaining(reason);
  }
}
