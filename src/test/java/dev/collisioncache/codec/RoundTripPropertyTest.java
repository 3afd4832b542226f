package dev.collisioncache.codec;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Random graphs come back from each way as they do from a real round trip. */
class RoundTripPropertyTest {
  @Test
  void aGraphHasTheShapeOfARoundTrip() throws Exception {
    check(300);
  }

  @Test
  @Tag("soak")
  void soDoManyMore() throws Exception {
    check(Integer.getInteger("graphs", 100_000));
  }

  private static void check(int graphs) throws Exception {
    List<UnaryOperator<Object>> ways =
        Stream.of(Way.COPY, Way.FREEZE, Way.COMPACT)
            .map(way -> way.through(RoundTrips.LOADER))
            .toList();
    for (int seed = 0; seed < graphs; seed++) {
      Object original = graph(seed);
      Shape before = new Shape(original);
      Shape expected = new Shape(RoundTrips.roundTrip(original));

      List<Object> results = new ArrayList<>();
      SlowLog.during(() -> ways.forEach(way -> results.add(way.apply(original))));

      for (Object result : results) {
        Shape copy = new Shape(result);
        assertThat(copy.lines).as("seed " + seed).isEqualTo(expected.lines);
        assertThat(copy.mutable.stream().filter(before.mutable::contains).count())
            .as("mutable objects shared with the original")
            .isZero();
      }
      assertThat(new Shape(original).lines).isEqualTo(before.lines);
    }
  }

  /** The fallback is a round trip itself, so the property says little unless many avoid it. */
  @Test
  void mostGraphsAvoidTheFallback() {
    Copier copier = new Copier(RoundTrips.LOADER);
    Codec<Object> codec = new Descriptions().codec();
    List<Object> graphs = IntStream.range(0, 300).mapToObj(RoundTripPropertyTest::graph).toList();
    SlowLog.during(
        () -> {
          assertThat(
                  graphs.stream().filter(graph -> copier.copyStructurally(graph) != null).count())
              .isGreaterThan(100);
          assertThat(graphs.stream().filter(graph -> codec.encode(graph)[0] != (byte) 0xD2).count())
              .isGreaterThan(210);
        });
  }

  private static Object graph(int seed) {
    return new RandomGraph(seed, seed % 50 == 0 ? 150 : 1 + seed % 37, seed % 2 == 0).build();
  }
}
