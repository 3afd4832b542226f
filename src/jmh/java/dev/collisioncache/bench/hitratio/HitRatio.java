package dev.collisioncache.bench.hitratio;

import static java.util.stream.Collectors.averagingDouble;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import dev.collisioncache.bench.hitratio.Replay.Row;
import dev.collisioncache.bench.subject.Provider;
import dev.collisioncache.demo.AccessPattern;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;

/**
 * Prints each provider's hit ratios, and the optimum, as a Markdown table. The arguments are TRACE
 * and CAPACITIES.
 */
public final class HitRatio {
  /** The heading of the last column. */
  public static final String OPTIMUM = "Optimum";

  private static final String USAGE =
      """
      Usage: mvn -q -Pbench,replay [-Dtrace=FILE [-Dcapacity=ENTRIES,ENTRIES,...]]
        FILE has one key a line, plain or gzip. A folder of the known traces gives the 23 cases,
        and no trace at all the generated patterns.
      """;

  private final List<Row> rows = new ArrayList<>();

  private final DoubleSummaryStatistics optima = new DoubleSummaryStatistics();

  private HitRatio() {}

  public static void main(String[] args) {
    // Maven passes properties, because it cannot pass an empty argument.
    String trace = args.length > 0 ? args[0] : System.getProperty("trace", "");
    String capacities =
        args.length > 1
            ? String.join(",", List.of(args).subList(1, args.length))
            : System.getProperty("capacity", "");
    try {
      new HitRatio().run(trace, parseCapacities(capacities));
    } catch (IOException | IllegalArgumentException e) {
      System.err.println(e.getMessage());
      System.err.print(USAGE);
      System.exit(2);
    } catch (OutOfMemoryError e) {
      System.err.println(
          "The trace does not fit in memory. Cut it, or raise the heap with"
              + " JDK_JAVA_OPTIONS=-Xmx16g.");
      System.exit(2);
    }
  }

  private void run(String trace, List<Long> capacities) throws IOException {
    // A shell leaves the tilde in -Dtrace=~/keys.txt as it is.
    Path path =
        Path.of(
            trace.startsWith("~/") ? System.getProperty("user.home") + trace.substring(1) : trace);
    if (!trace.isEmpty() && !Files.isDirectory(path)) {
      replay(Workload.read(path, capacities));
    } else if (!capacities.isEmpty()) {
      throw new IllegalArgumentException(
          "Capacities need a trace file: the known traces and the patterns have their own");
    } else if (trace.isEmpty()) {
      for (AccessPattern pattern : AccessPattern.values()) {
        replay(Workload.of(pattern));
      }
    } else {
      // A missing file shows before minutes of replay.
      for (KnownTrace known : KnownTrace.ALL) {
        known.in(path);
      }
      for (KnownTrace known : KnownTrace.ALL) {
        replay(Workload.read(known.in(path), known.capacities()));
      }
    }
    Map<Provider, Double> means =
        rows.stream().collect(groupingBy(Row::provider, averagingDouble(Row::hitRatio)));
    print("Mean", "", provider -> percent(means.get(provider)), percent(optima.getAverage()));
  }

  private void replay(Workload workload) {
    if (rows.isEmpty()) {
      print("Trace", "Capacity", Provider::label, OPTIMUM);
      print("---", "---:", provider -> "---:", "---:");
    }
    List<Row> added = Replay.run(workload);
    rows.addAll(added);
    Optimum optimum = new Optimum(workload.keys());
    for (long capacity : workload.capacities()) {
      Map<Provider, Double> ratios =
          added.stream()
              .filter(row -> row.capacity() == capacity)
              .collect(groupingBy(Row::provider, averagingDouble(Row::hitRatio)));
      double best = optimum.hitRatio(capacity);
      optima.accept(best);
      print(
          workload.name(),
          Long.toString(capacity),
          provider -> percent(ratios.get(provider)),
          percent(best));
    }
  }

  private static List<Long> parseCapacities(String list) {
    return list.isBlank()
        ? List.of()
        : Arrays.stream(list.strip().split("[,\\s]+"))
            .map(HitRatio::parseCapacity)
            .distinct()
            .toList();
  }

  private static long parseCapacity(String text) {
    // No leading zero, so that 10,000 is an error and not two capacities.
    if (!text.matches("[1-9][0-9_]{0,17}")) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a capacity; give entries from 1 up, such as 512,10_000");
    }
    return Long.parseLong(text.replace("_", ""));
  }

  private static String percent(double ratio) {
    return String.format(Locale.ROOT, "%.2f", 100 * ratio);
  }

  private static void print(
      String trace, String capacity, Function<Provider, String> cell, String optimum) {
    String cells = Arrays.stream(Provider.values()).map(cell).collect(joining(" | "));
    System.out.println("| " + String.join(" | ", trace, capacity, cells, optimum) + " |");
  }
}
