package dev.collisioncache.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.EnumSet;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** After a class has changed, compact bytes read as a Java serialization stream would. */
class ClassEvolutionTest {
  /** Gives the classes of Release2 the names of those of Release1. */
  private static final ClassLoader DEPLOYED =
      new ClassLoader(RoundTrips.LOADER) {
        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
          if (!name.startsWith(Release1.class.getName())) {
            return super.loadClass(name, resolve);
          }
          Class<?> loaded = findLoadedClass(name);
          return loaded != null ? loaded : rename(name);
        }

        private Class<?> rename(String name) throws ClassNotFoundException {
          String file = name.replace("Release1", "Release2").replace('.', '/') + ".class";
          try (InputStream in = getResourceAsStream(file)) {
            if (in == null) {
              throw new ClassNotFoundException(name);
            }
            byte[] code =
                new String(in.readAllBytes(), ISO_8859_1)
                    .replace("Release2", "Release1")
                    .getBytes(ISO_8859_1);
            return defineClass(name, code, 0, code.length);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        }
      };

  private final Descriptions descriptions = new Descriptions();
  private final Codec<Object> java = Codec.of(Object.class, null, false, DEPLOYED, null);

  static Stream<Object> compatible() {
    return Stream.of(
        new Release1.FieldsChanged(),
        new Release1.SuperclassChanged(),
        new Release1.LostItsHooks(),
        new Release1.GainedHooks(),
        new Release1.Components(1, "kept"),
        new Release1.NowARecord(),
        EnumSet.of(Release1.Size.SMALL, Release1.Size.LARGE));
  }

  @ParameterizedTest
  @MethodSource("compatible")
  void aCompatibleChangeKeepsTheValue(Object value) throws Exception {
    Object twice = List.of(value, "after", value);
    assertThat(SlowLog.during(() -> descriptions.codec().encode(twice))).isEmpty();
    byte[] bytes = descriptions.codec().encode(twice);

    Object read = descriptions.codec(DEPLOYED, null).decode(bytes);

    assertThat(new Shape(read).lines)
        .isEqualTo(new Shape(java.decode(RoundTrips.serialize(twice))).lines);
    assertThat(((List<?>) read).get(0)).isNotEqualTo(value);
  }

  static Stream<Object> incompatible() {
    return Stream.of(
        new Release1.Gone(),
        new Release1.VersionChanged(),
        new Release1.HadNoVersion(),
        new Release1.PrimitiveChanged(),
        new Release1.ReferenceChanged(),
        new Release1.NoLongerSerializable(),
        List.of(Release1.Size.DROPPED));
  }

  @ParameterizedTest
  @MethodSource("incompatible")
  void anIncompatibleChangeMakesItUnreadable(Object value) {
    byte[] bytes = descriptions.codec().encode(value);

    assertThatExceptionOfType(UnreadableValueException.class)
        .isThrownBy(() -> descriptions.codec(DEPLOYED, null).decode(bytes));
    assertThatExceptionOfType(UnreadableValueException.class)
        .isThrownBy(() -> java.decode(RoundTrips.serialize(value)));
  }

  @Test
  void anObjectWhoseClassIsGoneCannotBeReachedThroughAnotherField() {
    Release1.FieldsChanged value = new Release1.FieldsChanged();
    value.size = value.aaDropped;
    byte[] bytes = descriptions.codec().encode(value);

    assertThatExceptionOfType(UnreadableValueException.class)
        .isThrownBy(() -> descriptions.codec(DEPLOYED, null).decode(bytes))
        .withMessageContaining("class is gone");
  }
}
