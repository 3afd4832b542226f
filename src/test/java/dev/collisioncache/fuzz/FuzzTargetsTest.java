package dev.collisioncache.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Keeps the targets working between runs of Jazzer: a seed that is refused leads it nowhere. */
class FuzzTargetsTest {
  @TempDir Path directory;

  @ParameterizedTest
  @EnumSource
  void eachSeedIsReadAndChangedOnesAreReadOrRefused(Parser parser) throws IOException {
    try (Warnings hidden = new Warnings()) {
      FuzzTarget target = parser.target(directory);
      List<byte[]> seeds = target.seeds();
      for (byte[] seed : seeds) {
        assertThat(target.check(seed)).as(new String(seed, ISO_8859_1)).isTrue();
      }
      List<String> pieces = target.dictionary();
      Random random = new Random(1);
      int refused = 0;
      for (int round = 0; round < 40; round++) {
        StringBuilder input = new StringBuilder(new String(any(seeds, random), ISO_8859_1));
        int at = random.nextInt(input.length());
        String piece = any(pieces, random);
        input.replace(at, at + piece.length(), piece);
        refused += target.check(input.toString().getBytes(ISO_8859_1)) ? 0 : 1;
      }
      assertThat(refused).isPositive();
    }
  }

  @Test
  void anInputCannotNameAClassThatNoSeedHas() throws ClassNotFoundException {
    SeedClasses loader = new SeedClasses();
    loader.loadClass("java.util.Date");
    loader.seal();
    assertThat(Class.forName("java.util.Date", false, loader)).isNotNull();
    assertThatExceptionOfType(ClassNotFoundException.class)
        .isThrownBy(() -> Class.forName("[Ljava.util.Stack;", false, loader));
  }

  private static <T> T any(List<T> choices, Random random) {
    return choices.get(random.nextInt(choices.size()));
  }
}
