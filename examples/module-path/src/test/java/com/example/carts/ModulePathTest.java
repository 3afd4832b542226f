package com.example.carts;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import java.io.File;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.cache.Caching;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ModulePathTest {
  @Test
  void runsOnThreeModulesWithoutAWarning(@TempDir Path directory) throws Exception {
    String modules =
        String.join(
            File.pathSeparator, home(Main.class), home(CollisionCache.class), home(Caching.class));
    Path output = directory.resolve("output.txt");
    ProcessBuilder command =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:-UsePerfData",
                "--module-path",
                modules,
                "--module",
                "com.example.carts/com.example.carts.Main")
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    // The JVM announces each of these variables in the output.
    command.environment().keySet().removeIf(name -> name.matches(".*JAVA(_TOOL)?_OPTIONS"));
    Process application = command.start();
    try {
      assertThat(application.waitFor(2, MINUTES)).as("ends by itself").isTrue();
    } finally {
      application.destroyForcibly();
    }

    assertThat(Files.readAllLines(output))
        .containsExactly(
            "provider: dev.collisioncache",
            "capacity: 10000",
            "after changes to copies: [2 tea]",
            "after a processor: [2 tea, 1 milk, 1 tea]",
            "total: 1170 cents, from 2 price lookups");
    assertThat(application.exitValue()).isZero();
  }

  private static String home(Class<?> type) throws URISyntaxException {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString();
  }
}
