package dev.collisioncache.bench.report;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.jar.JarFile;

/**
 * The command line. An empty list selects everything; 0 forks leaves the number to each section.
 */
public final class Options {
  public static final String USAGE =
      """
      Usage: mvn -q -Pbench -Dbench.args="[SECTION...] [OPTION...]"
        --traces=DIR       the traces for hit-ratio and budget, which are skipped without them
        --rows=A,B         only these JMH rows
        --providers=A,B    only these caches; prints the results and leaves the page alone
        --baseline=JAR     adds an earlier Collision to the JMH rows; leaves the page alone
        --threads=N        threads, in the JMH rows that do not name their own (2)
        --forks=N          JVMs for each figure (3 in the main tables, else 1)
        --warmup=SECONDS   in each JVM (2)
        --measure=SECONDS  in each JVM (1)
        --docs=DIR         where benchmarks.md and the charts are (docs)
      """;

  final List<String> sections = new ArrayList<>();
  List<String> rows = List.of();
  List<String> providers = List.of();
  Path traces;
  Path baseline;
  Path docs = Path.of("docs");
  int threads = 2;
  int forks;
  double warmupSeconds = 2;
  double measureSeconds = 1;

  private Options() {}

  public static Options parse(String... args) {
    Options options = new Options();
    for (String arg : args) {
      if (arg.startsWith("-")) {
        String[] parts = arg.split("=", 2);
        options.set(parts[0], parts.length == 2 ? parts[1] : "");
      } else {
        options.sections.add(arg);
      }
    }
    return options;
  }

  List<String> select(List<String> candidates) {
    return candidates.stream()
        .filter(name -> providers.isEmpty() || providers.contains(name))
        .toList();
  }

  private void set(String name, String value) {
    switch (name) {
      case "--traces" -> traces = directory(name, value);
      case "--baseline" -> baseline = jar(name, value);
      case "--docs" -> docs = directory(name, value);
      case "--rows" -> rows = List.of(value.split(",", -1));
      case "--providers" -> providers = List.of(value.split(",", -1));
      case "--threads" -> threads = (int) positive(name, value, "\\d{1,4}", "whole number");
      case "--forks" -> forks = (int) positive(name, value, "\\d{1,4}", "whole number");
      case "--warmup" -> warmupSeconds = positive(name, value, "\\d*\\.?\\d+", "number");
      case "--measure" -> measureSeconds = positive(name, value, "\\d*\\.?\\d+", "number");
      default -> throw new IllegalArgumentException("There is no option " + name);
    }
  }

  private static Path directory(String name, String value) {
    if (value.isEmpty() || !Files.isDirectory(Path.of(value))) {
      throw new IllegalArgumentException(name + " is '" + value + "', which is not a directory");
    }
    return Path.of(value);
  }

  private static Path jar(String name, String value) {
    try (JarFile jar = new JarFile(value)) {
      if (jar.getEntry("dev/collisioncache/CollisionCache.class") == null) {
        throw new IllegalArgumentException(name + " is '" + value + "', which is not Collision");
      }
      return Path.of(value);
    } catch (IOException e) {
      throw new IllegalArgumentException(name + " is '" + value + "', which is not a jar", e);
    }
  }

  private static double positive(String name, String value, String pattern, String kind) {
    if (!value.matches(pattern) || Double.parseDouble(value) == 0) {
      throw new IllegalArgumentException(
          String.format(Locale.ROOT, "%s is '%s'; write a %s above 0", name, value, kind));
    }
    return Double.parseDouble(value);
  }
}
