package dev.collisioncache.model;

import dev.collisioncache.model.Variant.Kind;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.EnumSource.Mode;

/** Every result, callback and count of a random sequence matches a plain map's. */
@Timeout(value = 90, threadMode = ThreadMode.SEPARATE_THREAD)
final class ModelTest {
  private static final int[] CAPACITIES = {1, 2, 7, 16, 33, 100, 150};

  @TempDir Path directory;

  @ParameterizedTest
  @EnumSource
  void smallCachesMatchTheModel(Kind kind) {
    runSmall(kind, 35, 300);
  }

  @ParameterizedTest
  @EnumSource(mode = Mode.EXCLUDE, names = "WEIGHTED")
  void cachesThatGrowAndShrinkMatchTheModel(Kind kind) {
    for (int seed = 0; seed < 3; seed++) {
      try (Run run = new Run(Variant.draw(kind, seed, 3000), directory)) {
        run.perform(150);
      }
    }
  }

  @Tag("soak")
  @Timeout(value = 900, threadMode = ThreadMode.SEPARATE_THREAD)
  @ParameterizedTest
  @EnumSource
  void manyMoreSequencesMatchTheModel(Kind kind) {
    runSmall(kind, 500, 800);
  }

  private void runSmall(Kind kind, int seeds, int steps) {
    for (int seed = 0; seed < seeds; seed++) {
      int capacity = CAPACITIES[seed % CAPACITIES.length];
      try (Run run = new Run(Variant.draw(kind, seed, capacity), directory)) {
        run.perform(steps);
      }
    }
  }
}
