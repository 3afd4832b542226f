package dev.collisioncache.bench.report;

import static dev.collisioncache.bench.report.Table.figure;

import dev.collisioncache.bench.speed.EncodedSizes;
import java.util.List;

/** How large an object is off the heap. */
final class StoredBytes implements Section {
  @Override
  public String name() {
    return "stored-bytes";
  }

  @Override
  public String measure(Options options) {
    Table table =
        new Table(
            List.of("Bytes of a value", "Collision", "Kryo", "Java serialization", "To Kryo"));
    table.add(row("An entity", EncodedSizes.ofEntity()));
    table.add(row("A list of 50", EncodedSizes.ofList(50)));
    return table.toString();
  }

  private static List<String> row(String title, EncodedSizes sizes) {
    return List.of(
        title,
        figure(sizes.compact(), sizes.compact() > sizes.kryo()),
        figure(sizes.kryo()),
        figure(sizes.java()),
        figure(sizes.compact() / sizes.kryo()));
  }
}
