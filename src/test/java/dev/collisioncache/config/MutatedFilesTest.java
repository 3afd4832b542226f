package dev.collisioncache.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Damages valid files at random. Each must then be read, or be refused with a message that names
 * it. No cache is opened, so that a changed path or address leads nowhere.
 */
class MutatedFilesTest {
  private static final List<String> PIECES =
      Stream.concat(
              SettingsTarget.PIECES.stream(), Stream.of("", "9".repeat(5000), "a.".repeat(500)))
          .toList();
  private static final Pattern TOKEN = Pattern.compile("[\\w-]+|\\W");

  @TempDir Path directory;

  @ParameterizedTest
  @ValueSource(strings = {"own.properties", "version3.xml", "version2.xml", "caffeine.conf"})
  @Timeout(120)
  void aDamagedFileIsReadOrClearlyRefused(String name) throws IOException {
    mutate(name, 1, 150);
  }

  @ParameterizedTest
  @ValueSource(strings = {"own.properties", "version3.xml", "version2.xml", "caffeine.conf"})
  @Tag("soak")
  @Timeout(600)
  void soAreManyMore(String name) throws IOException {
    mutate(name, 2, 20_000);
  }

  private void mutate(String name, long seed, int rounds) throws IOException {
    List<String> tokens =
        TOKEN.matcher(SettingsTarget.sample(name)).results().map(token -> token.group()).toList();
    Random random = new Random(seed);
    int refused = 0;
    try (Warnings hidden = new Warnings()) {
      SettingsTarget target = new SettingsTarget(directory, name);
      for (int round = 0; round < rounds; round++) {
        String content = damage(tokens, random);
        try {
          refused += target.check(name, content.getBytes(UTF_8)) ? 0 : 1;
        } catch (RuntimeException | StackOverflowError e) {
          throw new AssertionError(content, e);
        }
      }
    }
    assertThat(refused).isBetween(rounds / 10, rounds - rounds / 50);
  }

  private static String damage(List<String> original, Random random) {
    List<String> tokens = new ArrayList<>(original);
    for (int changes = 1 + random.nextInt(2); changes > 0; changes--) {
      int at = random.nextInt(tokens.size());
      // Most changes to punctuation only break the syntax, so three in four go to a word.
      while (random.nextInt(4) > 0 && !tokens.get(at).matches("\\w.*")) {
        at = random.nextInt(tokens.size());
      }
      List<String> source = random.nextBoolean() ? PIECES : original;
      tokens.set(
          at,
          source.get(random.nextInt(source.size()))
              + (random.nextInt(4) == 0 ? tokens.get(at) : ""));
    }
    return String.join("", tokens);
  }
}
