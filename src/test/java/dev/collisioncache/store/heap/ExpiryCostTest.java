package dev.collisioncache.store.heap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.common.DeadlineIndex;
import dev.collisioncache.testing.ManualClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The two shortcuts that make expiry cheap lose no deadline. */
final class ExpiryCostTest {
  @Test
  void sweepVisitsOnlyTheBucketsThatAreDue() {
    DeadlineIndex index = new DeadlineIndex(100_000);
    for (int bucket = 0; bucket < 100_000; bucket++) {
      index.add(bucket, bucket % 40_000 == 7 ? 10 : 20);
    }

    assertThat(visited(index, 9)).isEmpty();
    assertThat(visited(index, 10)).containsExactly(7, 40_007, 80_007);
    assertThat(visited(index, 19)).isEmpty();
    assertThat(visited(index, 20)).hasSize(100_000 - 3);
  }

  @Test
  void coarseReadingIsSkippedForADeadlineThatIsNear() {
    ManualClock clock = new ManualClock();
    Ticker ticker = Ticker.of(clock);
    long deadline = ticker.now() + 1000;
    ticker.tick();

    clock.advance(Duration.ofMillis(999));
    assertThat(ticker.hasPassed(deadline)).isFalse();
    clock.advance(Duration.ofMillis(1));
    assertThat(ticker.hasPassed(deadline)).isTrue();
  }

  private static List<Integer> visited(DeadlineIndex index, long now) {
    List<Integer> buckets = new ArrayList<>();
    index.sweep(
        now,
        bucket -> {
          buckets.add(bucket);
          return Lifetime.NEVER;
        });
    return buckets;
  }
}
