package dev.collisioncache.bench.report;

import dev.collisioncache.bench.probe.MemoryProbe;
import dev.collisioncache.bench.subject.Keys;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** Heap per entry, and per empty cache. */
final class Memory implements Section {
  /** A collector that leaves no gaps, and a heap small enough for compressed references. */
  static final List<String> EXACT_HEAP =
      List.of("-Xms2g", "-Xmx2g", "-XX:+UseSerialGC", "-XX:MarkSweepDeadRatio=0");

  @Override
  public String name() {
    return "memory";
  }

  @Override
  public List<String> providers() {
    return Workloads.PROVIDERS;
  }

  @Override
  public String measure(Options options) throws IOException {
    List<String> providers = options.select(providers());
    Table table = new Table(Table.line("Bytes", providers));
    for (boolean expiring : new boolean[] {false, true}) {
      Map<String, double[]> readings = new HashMap<>();
      for (String provider : providers) {
        readings.put(
            provider,
            Machine.probe(EXACT_HEAP, MemoryProbe.class, provider, Keys.OBJECT, expiring));
      }
      String suffix = expiring ? ", with TTL" : "";
      table.add(row("Per entry" + suffix, providers, readings, Memory::meanPerEntry));
      table.add(row("Empty cache" + suffix, providers, readings, bytes -> bytes[0]));
    }
    return table.toString();
  }

  private static double meanPerEntry(double[] bytes) {
    return Arrays.stream(bytes).skip(1).average().orElseThrow();
  }

  private static List<String> row(
      String title,
      List<String> providers,
      Map<String, double[]> readings,
      ToDoubleFunction<double[]> figure) {
    double least = readings.values().stream().mapToDouble(figure).min().orElseThrow();
    List<String> cells = new ArrayList<>(List.of(title));
    for (String provider : providers) {
      double bytes = figure.applyAsDouble(readings.get(provider));
      cells.add(Table.figure(bytes, Scores.isOurs(provider) && bytes > least));
    }
    return cells;
  }
}
