package dev.collisioncache.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.collisioncache.codec.serial.ReadLimits;
import java.io.ObjectInputFilter;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import javax.cache.CacheException;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class ReadLimitsTest {
  private final Codec<Object> codec = filtered(null);

  @Test
  void aClaimedLengthIsNotAllocated() {
    for (Object empty : List.of(new long[0], new Object[0])) {
      byte[] bytes = RoundTrips.serialize(empty);
      ByteBuffer.wrap(bytes).putInt(bytes.length - 4, 2_000_000_000);
      assertRefused(() -> codec.decode(bytes), "claims an array of 2000000000 elements");
    }
  }

  @Test
  void bytesThatMakeTheJdkThrowAnErrorAreUnreadable() {
    // The stream's one field says which collection it is: this makes a map of one key and no value.
    String list = new String(RoundTrips.serialize(List.of("a")), ISO_8859_1);
    byte[] map = list.replace("tagxp\0\0\0\1", "tagxp\0\0\0\3").getBytes(ISO_8859_1);
    assertThatExceptionOfType(UnreadableValueException.class).isThrownBy(() -> codec.decode(map));
  }

  @Test
  void arraysShareOneAllowance() {
    List<String> nCopies = Collections.nCopies(40_000, "a");
    assertThat(codec.decode(codec.encode(new Object[] {nCopies})))
        .isEqualTo(new Object[] {nCopies});
    Object[] twice = {nCopies, Collections.nCopies(40_000, "b")};
    assertRefused(() -> codec.decode(RoundTrips.serialize(twice)), "claims an array");
    assertRefused(() -> codec.encode(twice), "claims an array");
  }

  @Test
  void whatIsTooDeepToReadIsNotWritten() {
    Object deepest = nested(ReadLimits.MAX_DEPTH);
    assertThat(codec.decode(codec.encode(deepest))).isInstanceOf(Object[].class);
    Object tooDeep = nested(ReadLimits.MAX_DEPTH + 1);
    assertRefused(() -> codec.encode(tooDeep), "more than 500 deep");
    assertRefused(() -> codec.decode(RoundTrips.serialize(tooDeep)), "more than 500 deep");
    assertRefused(() -> codec.encode(nested(200_000)), "nested too deeply");
  }

  @Test
  void whatHasTooManyReferencesToReadIsNotWritten() {
    assertThat(codec.encode(new Object[0])).isNotEmpty(); // So that the class is not new.
    Object[] many = new Object[ReadLimits.MAX_REFERENCES + 1];
    many[many.length - 1] = many;
    assertRefused(() -> codec.encode(many), "more than 10000000 references");
  }

  @Test
  void largeAndSparseValuesAreWithinTheLimits() {
    Set<Integer> sparse = new HashSet<>(16, 0.01f);
    IntStream.range(0, 33_000).forEach(sparse::add);
    List<Object> nulls = new ArrayList<>(Collections.nCopies(500_000, null));
    for (Object value : List.of(sparse, nulls, new boolean[1 << 20])) {
      assertThat(codec.decode(codec.encode(value))).isEqualTo(value);
    }
  }

  @Test
  void theCachesFilterJudgesWritesAndReads() {
    Codec<Object> strict = filtered(ObjectInputFilter.Config.createFilter("!java.util.BitSet"));
    String reason = "cache's serial filter rejects java.util.BitSet";
    assertRefused(() -> strict.encode(new BitSet()), reason);
    assertRefused(() -> strict.decode(codec.encode(new BitSet())), reason);
    assertThat(strict.decode(strict.encode(List.of(1)))).isEqualTo(List.of(1));
  }

  @Test
  @Timeout(60)
  void theJvmWideFilterStillApplies() throws Exception {
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Djdk.serialFilter=!java.util.BitSet",
                "-cp",
                System.getProperty("java.class.path"),
                Child.class.getName())
            .redirectErrorStream(true)
            .start();
    assertThat(new String(child.getInputStream().readAllBytes(), UTF_8))
        .contains("JVM-wide serial filter rejects java.util.BitSet");
    assertThat(child.waitFor()).isNotZero();
  }

  /** Runs in a JVM of its own, since the JVM-wide filter can be set only once. */
  static final class Child {
    private Child() {}

    public static void main(String[] arguments) {
      filtered(info -> ObjectInputFilter.Status.ALLOWED).decode(RoundTrips.serialize(new BitSet()));
    }
  }

  private static Object nested(int depth) {
    Object[] outer = {};
    for (int i = 1; i < depth; i++) {
      outer = new Object[] {outer};
    }
    return outer;
  }

  private static Codec<Object> filtered(ObjectInputFilter filter) {
    return Codec.of(Object.class, null, false, RoundTrips.LOADER, filter);
  }

  private static void assertRefused(ThrowingCallable call, String reason) {
    assertThatExceptionOfType(CacheException.class).isThrownBy(call).withMessageContaining(reason);
  }
}
