package dev.collisioncache.store.redis.client;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PollingChoiceTest {
  private static final int WAITS_PER_TRIAL =
      PollingChoice.WAITS_PER_ROUND * PollingChoice.ROUNDS_PER_TRIAL;

  private final PollingChoice choice = new PollingChoice();

  @Test
  void followsWhicheverWayIsFaster() {
    for (int change = 0; change < 2; change++) {
      shareOfPolling(10, 60, 100);
      assertThat(shareOfPolling(10, 60, 100)).isGreaterThan(0.9);
      shareOfPolling(4, 120, 100);
      assertThat(shareOfPolling(10, 120, 100)).isLessThan(0.1);
    }
  }

  @Test
  void onePauseDecidesNothing() {
    shareOfPolling(10, 60, 100);
    shareOfPolling(1, 1_000_000, 100);
    assertThat(shareOfPolling(1, 60, 100)).isGreaterThan(0.9);
  }

  private double shareOfPolling(int trials, long polledNanos, long parkedNanos) {
    int polled = 0;
    for (int i = 0; i < trials * WAITS_PER_TRIAL; i++) {
      polled += choice.polls() ? 1 : 0;
      choice.recordWait(choice.polls() ? polledNanos : parkedNanos);
    }
    return (double) polled / (trials * WAITS_PER_TRIAL);
  }
}
