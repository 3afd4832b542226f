package dev.collisioncache.engine.stats;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.SplittableRandom;
import java.util.function.IntSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class ReadSamplerTest implements ReadSampler.Listener {
  private static final int READS = 1_000_000;

  private final ReadSampler sampler = new ReadSampler(this);
  private final SplittableRandom random = new SplittableRandom(15);
  private boolean isPaused = true;
  private int sampled;

  @Override
  public void sampledRead(int hash, boolean hit) {
    sampled++;
  }

  @Override
  public void review() {
    if (isPaused) {
      sampler.pause();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 50, 100_000})
  void aPausedSamplerEstimatesSkewedHitsAndSkipsTheRest(int keys) {
    int[] hashes = random.ints(keys).toArray();
    hit(() -> hashes[(int) Math.pow(keys + 1, random.nextDouble()) - 1]);
    assertThat(sampler.hits()).isCloseTo(READS, withinPercentage(10));
    assertThat(countsAHitOnTheHighestHash()).isFalse();

    sampler.read(-1, false);
    assertThat(sampler.misses()).isEqualTo(1);
    sampler.countAll();
    assertThat(countsAHitOnTheHighestHash()).isTrue();
  }

  @Test
  void whereMissesAreCommonTheCountsAreExact() {
    for (int i = 0; i < READS; i++) {
      sampler.read(random.nextInt(), i % 50 != 0);
    }
    assertThat(sampler.hits()).isEqualTo(READS / 50 * 49);
    assertThat(sampler.misses()).isEqualTo(READS / 50);
  }

  @Test
  void aSampleEndsTheEstimate() {
    hit(random::nextInt);
    long before = sampler.hits();
    sampled = 0;
    isPaused = false;
    sampler.sample(ReadSampler.ALL / 4);
    hit(random::nextInt);
    assertThat(sampler.hits() - before).isEqualTo(READS);
    assertThat(sampled).isCloseTo(READS / 4, withinPercentage(1));
  }

  @Test
  void aHotKeyIsLeftOutOfTheEstimateInTime() {
    int hot = (int) (ReadSampler.ALL / 100);
    for (int round = 0; round < 2; round++) {
      sampler.countAll();
      hit(() -> random.nextInt(4) == 0 ? hot : random.nextInt());
    }
    long before = sampler.hits();
    sampler.read(hot, true);
    assertThat(sampler.hits()).isEqualTo(before).isCloseTo(2L * READS, withinPercentage(10));
  }

  private void hit(IntSupplier hashes) {
    for (int i = 0; i < READS; i++) {
      sampler.read(hashes.getAsInt(), true);
    }
  }

  private boolean countsAHitOnTheHighestHash() {
    long before = sampler.hits();
    sampler.read(-1, true);
    return sampler.hits() > before;
  }
}
