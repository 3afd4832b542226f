package dev.collisioncache.bench.report;

import dev.collisioncache.bench.probe.GrowthProbe;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Memory, time and stalls while a cache grows. The peers run one size only. */
final class Scale implements Section {
  // Java 17 does not count the pauses of concurrent marking, so this keeps marking from starting.
  private static final List<String> FLAGS =
      List.of(
          "-Xms2g",
          "-Xmx2g",
          "-XX:+AlwaysPreTouch",
          "-XX:+UseG1GC",
          "-XX:MarkSweepDeadRatio=0",
          "-XX:-G1UseAdaptiveIHOP",
          "-XX:InitiatingHeapOccupancyPercent=100");

  @Override
  public String name() {
    return "scale";
  }

  @Override
  public List<String> providers() {
    return Workloads.PROVIDERS;
  }

  @Override
  public String measure(Options options) throws IOException {
    Table table =
        new Table(
            List.of(
                "Cache and entries",
                "Bytes per entry, key included",
                "Fill (s)",
                "p99.9 put (µs)",
                "Longest put without GC (ms)"));
    Map<String, double[]> rows = new LinkedHashMap<>();
    for (String provider : options.select(providers())) {
      rows.put(provider, probe(provider, 2));
    }
    rows.forEach(
        (provider, figures) -> {
          List<String> cells = new ArrayList<>(List.of(provider + ", 2 million"));
          for (int i = 0; i < figures.length; i++) {
            int column = i;
            boolean beaten =
                rows.values().stream().anyMatch(other -> other[column] < figures[column]);
            cells.add(Table.figure(figures[i], Scores.isOurs(provider) && beaten));
          }
          table.add(cells);
        });
    if (rows.containsKey(Scores.OURS)) {
      List<String> cells = Arrays.stream(probe(Scores.OURS, 10)).mapToObj(Table::figure).toList();
      table.add(Table.line(Scores.OURS + ", 10 million", cells));
    }
    return table.toString();
  }

  private static double[] probe(String provider, int millions) throws IOException {
    double[] raw = Machine.probe(FLAGS, GrowthProbe.class, provider, millions * 1_000_000);
    return new double[] {raw[0], raw[1] / 1e9, raw[2] / 1e3, raw[3] / 1e6};
  }
}
