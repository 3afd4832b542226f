package dev.collisioncache.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs a main class in a JVM of its own, on the tests' class path. */
public final class ChildJvm {
  private static final Duration PATIENCE = Duration.ofMinutes(3);

  private ChildJvm() {}

  public static String run(List<String> options, Class<?> main, String... arguments) {
    return run(PATIENCE, options, main, arguments);
  }

  /** Returns the output, or fails with it if the process fails or outlasts the limit. */
  public static String run(
      Duration limit, List<String> options, Class<?> main, String... arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    // A JVM warns in its output if another container's holds its file of counters.
    command.addAll(
        List.of("-ea", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-Djava.net.preferIPv4Stack=true"));
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(arguments));
    try {
      Path log = Files.createTempFile("collision-child", ".log");
      ProcessBuilder builder =
          new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
      // The JVM announces each of these variables in the output.
      builder.environment().keySet().removeIf(name -> name.matches(".*JAVA(_TOOL)?_OPTIONS"));
      Process process = builder.start();
      try {
        boolean ended = process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS);
        String output = Files.readString(log);
        if (!ended || process.exitValue() != 0) {
          throw new AssertionError(main.getName() + (ended ? " failed:\n" : " hangs:\n") + output);
        }
        return output;
      } finally {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly();
        Files.delete(log);
      }
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(main.getName() + " could not be run", e);
    }
  }
}
