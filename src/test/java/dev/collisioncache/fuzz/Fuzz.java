package dev.collisioncache.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.collisioncache.testing.Warnings;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.logging.LogManager;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Runs Jazzer on each target in a JVM of its own, for {@code mvn -Pfuzz}. Jazzer finds the methods
 * that it calls by their names, so this compiles without it.
 */
public final class Fuzz {
  private static final int SECONDS_PER_INPUT = 10;
  private static final String HEAP = "-Xmx256m";

  /**
   * These steer inputs toward class names, paths and addresses, and report what settings hold by
   * design. The hook that stops and reports any connection stays on.
   */
  private static final String UNWANTED_HOOKS =
      Stream.of(
              "ReflectiveCall",
              "Deserialization",
              "RegexInjection",
              "FilePathTraversal",
              "XmlParserSsrfGuidance")
          .map(name -> "com.code_intelligence.jazzer.sanitizers." + name)
          .collect(Collectors.joining(File.pathSeparator));

  private static FuzzTarget target;

  private Fuzz() {}

  /** Takes a target's name or "all", the seconds for each, and the directory of the corpora. */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    List<Parser> chosen =
        Stream.of(Parser.values())
            .filter(parser -> List.of("all", parser.toString()).contains(arguments[0]))
            .toList();
    if (chosen.isEmpty()) {
      throw new IllegalArgumentException(
          "There is no target "
              + arguments[0]
              + "; write all or one of "
              + List.of(Parser.values()));
    }
    List<Parser> failed = new ArrayList<>();
    for (Parser parser : chosen) {
      Path home = Path.of(arguments[2], parser.toString()).toAbsolutePath();
      if (!run(parser, Integer.parseInt(arguments[1]), home)) {
        failed.add(parser);
      }
    }
    if (!failed.isEmpty()) {
      throw new AssertionError(failed + " failed; the inputs are under " + arguments[2]);
    }
  }

  public static void fuzzerInitialize(String[] arguments) throws IOException {
    LogManager.getLogManager().reset();
    target = Parser.valueOf(arguments[0]).target(Files.createTempDirectory("input"));
  }

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    target.check(input);
  }

  private static boolean run(Parser parser, int seconds, Path home)
      throws IOException, InterruptedException {
    Path temporary = Files.createTempDirectory("fuzz");
    try (Warnings hidden = new Warnings()) {
      prepare(parser.target(temporary), home);
      ProcessBuilder jazzer =
          new ProcessBuilder(
              Path.of(System.getProperty("java.home"), "bin", "java").toString(),
              HEAP,
              "-ea",
              "-XX:+UseSerialGC",
              "-XX:TieredStopAtLevel=1",
              "-XX:-OmitStackTraceInFastThrow",
              "-Djava.io.tmpdir=" + temporary,
              "-cp",
              System.getProperty("java.class.path"),
              "com.code_intelligence.jazzer.Jazzer",
              "--target_class=" + Fuzz.class.getName(),
              "--target_args=" + parser.name(),
              "--instrumentation_includes=dev.collisioncache.**",
              "--custom_hook_includes=dev.collisioncache.**",
              "--disabled_hooks=" + UNWANTED_HOOKS,
              "-max_total_time=" + seconds,
              "-timeout=" + SECONDS_PER_INPUT,
              "-max_len=8192",
              "-dict=dictionary",
              "corpus");
      // Settings can name a variable, whose value would then be in a finding's message.
      jazzer.environment().clear();
      return jazzer.directory(home.toFile()).inheritIO().start().waitFor() == 0;
    } finally {
      try (Stream<Path> files = Files.walk(temporary)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }
  }

  /** Adds the seeds to what earlier runs have found, and writes the dictionary. */
  private static void prepare(FuzzTarget target, Path home) throws IOException {
    Path corpus = Files.createDirectories(home.resolve("corpus"));
    List<byte[]> seeds = target.seeds();
    for (int i = 0; i < seeds.size(); i++) {
      Files.write(corpus.resolve("seed-" + i), seeds.get(i));
    }
    HexFormat escaped = HexFormat.of().withPrefix("\\x");
    Files.write(
        home.resolve("dictionary"),
        target.dictionary().stream()
            .map(piece -> '"' + escaped.formatHex(piece.getBytes(ISO_8859_1)) + '"')
            .toList());
  }
}
