package dev.collisioncache.store.heap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.Lifetime;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class DeadlinesTest {
  @ParameterizedTest
  @ValueSource(longs = {Long.MIN_VALUE, -1, 0, 1_700_000_000_000L, Long.MAX_VALUE})
  void everyDeadlineIsKeptExactly(long first) {
    SplittableRandom random = new SplittableRandom(first);
    Deadlines column = new Deadlines(3, first);
    long[] expected = new long[3];
    Arrays.fill(expected, Lifetime.NEVER);
    for (int round = 0; round < 5000; round++) {
      // Sums of powers of two, give or take a little, meet the edges of the range.
      long deadline =
          round % 50 == 0
              ? Lifetime.NEVER
              : first - (1L << 35) + (1L << random.nextInt(64)) + random.nextInt(-2, 3);
      int slot = random.nextInt(3);
      column.prepare(deadline);
      column.set(slot, deadline);
      expected[slot] = deadline;

      assertThat(new long[] {column.get(0), column.get(1), column.get(2)}).isEqualTo(expected);
    }
  }
}
