package dev.collisioncache.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.collisioncache.codec.compact.DescriptionStore;
import java.io.EOFException;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.OptionalDataException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A class's serialization hooks run as they would in one round trip, on every way. */
@SuppressWarnings({"UnusedVariable", "EffectivelyPrivate"})
class HooksTest {
  /** Looks for data that it never wrote, as a class does that once had less. */
  static class Probing implements Serializable {
    int field = 1;
    transient List<String> found;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      found = probe(in);
    }
  }

  static final class ProbingPastItsData extends Probing {
    transient List<String> foundHere;

    private void writeObject(ObjectOutputStream out) throws IOException {
      out.writeShort(1);
      out.writeObject("part");
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      foundHere = probe(in);
      foundHere.addAll(probe(in));
    }
  }

  private static List<String> probe(ObjectInputStream in)
      throws IOException, ClassNotFoundException {
    List<String> found = new ArrayList<>();
    try {
      found.add("object " + in.readObject());
    } catch (OptionalDataException e) {
      found.add("no object " + e.eof + " " + e.length);
    }
    try {
      found.add("int " + in.readInt());
    } catch (EOFException e) {
      found.add("no int " + in.available() + " " + in.read() + " " + in.skipBytes(1));
    }
    return found;
  }

  static final class Counting implements Serializable {
    int reads;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      reads++;
    }
  }

  record Doubling(int n, List<String> notes) implements Serializable {
    Doubling {
      n *= 2;
    }
  }

  record Handle(String id) {}

  static final class Resolving implements Serializable {
    private Object readResolve() {
      return new Handle("resolved");
    }
  }

  static final class Validating implements Serializable {
    final List<String> order;
    final int priority;

    Validating(List<String> order, int priority) {
      this.order = order;
      this.priority = priority;
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      in.registerValidation(() -> order.add("validated " + priority), priority);
      order.add("read " + priority);
    }
  }

  /** Reads its one field as if it were custom data, which a real stream happens to allow. */
  static final class OutOfStep implements Serializable {
    String text = "written";

    private void readObject(ObjectInputStream in) {
      try {
        text = in.readObject() + " and read";
      } catch (Exception e) {
        text = e.getClass().getName();
      }
    }
  }

  static final class Unshared implements Serializable {
    transient Object[] parts = {new int[1], null};

    private void writeObject(ObjectOutputStream out) throws IOException {
      out.writeUnshared(parts[0]);
      out.writeUnshared(parts[0]);
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      parts = new Object[] {in.readUnshared(), in.readUnshared()};
    }
  }

  static Stream<Object> values() {
    List<String> order = new ArrayList<>();
    return Stream.of(
        new Probing(),
        new ProbingPastItsData(),
        new Counting(),
        new Doubling(1, new ArrayList<>()),
        new Resolving(),
        List.of(new Validating(order, 1), new Validating(order, 3), new Validating(order, 2)),
        new OutOfStep(),
        new Unshared());
  }

  @ParameterizedTest
  @MethodSource("values")
  void eachWayMeansOneRoundTrip(Object value) throws Exception {
    List<String> expected = new Shape(RoundTrips.roundTrip(value)).lines;
    for (Way way : Way.values()) {
      assertThat(new Shape(way.apply(value)).lines).as(way.name()).isEqualTo(expected);
    }
  }

  @Test
  void aDecodedValueIsFrozenOnlyIfItsHooksWouldChangeNothing() {
    Copier copier = new Copier(RoundTrips.LOADER);
    Object stable = new Specimens.DerivedHash("a");

    assertThat(copier.<Object>thaw(copier.freezeIfStable(stable)))
        .isEqualTo(stable)
        .isNotSameAs(stable);
    assertThat(copier.freezeIfStable(new Counting())).isNull();
    assertThat(copier.freezeIfStable(new Doubling(1, new ArrayList<>()))).isNull();
    assertThat(copier.freezeIfStable(new Handle("not serializable"))).isNull();
  }

  static final class Picky implements Serializable {
    final int value;

    Picky(int value) {
      this.value = value;
    }

    private Object readResolve() throws InvalidObjectException {
      if (value < 0) {
        throw new InvalidObjectException("negative value");
      }
      return value == 0 ? "zero" : this;
    }
  }

  @Test
  void aWriteThatCouldNotBeReadIsRefusedThoughItsClassWasReadBefore() {
    Codec<Object> plain = Codec.of(Picky.class, null, false, RoundTrips.LOADER, null);
    for (Codec<Object> codec :
        List.of(plain.checkingEachWrite(), plain.compact(DescriptionStore.NONE))) {
      assertThat(codec.decode(codec.encode(new Picky(1)))).isInstanceOf(Picky.class);
      assertThatExceptionOfType(CacheException.class)
          .isThrownBy(() -> codec.encode(new Picky(-1)))
          .withMessageContaining("negative value");
      assertThatExceptionOfType(CacheException.class)
          .isThrownBy(() -> codec.encode(new Picky(0)))
          .withMessageContaining("read back as a java.lang.String");
    }
    assertThatExceptionOfType(CacheException.class)
        .isThrownBy(() -> new Copier(RoundTrips.LOADER).freeze(new Picky(-1)))
        .withMessageContaining("negative value");
  }
}
