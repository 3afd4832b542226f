package dev.collisioncache.bench.report;

import static dev.collisioncache.bench.report.Table.figure;
import static dev.collisioncache.bench.report.Table.format;

import dev.collisioncache.bench.probe.OffHeapProbe;
import java.io.IOException;
import java.util.List;

/** What an off-heap entry costs beyond its key and value. */
final class OffHeapMemory implements Section {
  @Override
  public String name() {
    return "off-heap-memory";
  }

  @Override
  public String measure(Options options) throws IOException {
    double[] bytes = Machine.probe(Memory.EXACT_HEAP, OffHeapProbe.class);
    String entries = format(", %,d entries", OffHeapProbe.ENTRIES);
    String full =
        format("Off-heap overhead, a full store of %d MiB", OffHeapProbe.FULL_BYTES >> 20);
    Table table = new Table(List.of("Bytes per entry", "Collision"));
    table.add(List.of("Heap" + entries, figure(bytes[0])));
    table.add(List.of("Off-heap overhead" + entries, figure(bytes[1])));
    table.add(List.of(full, figure(bytes[2])));
    return table.toString();
  }
}
