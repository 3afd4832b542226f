package dev.collisioncache.bench.report;

import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** A group of measurements with its own part of the page. */
interface Section {
  /** Its name on the command line and in the page's markers. */
  String name();

  /** Measures, and returns Markdown. */
  String measure(Options options) throws IOException;

  /** Whether it replays the traces of {@code --traces}. */
  default boolean needsTraces() {
    return false;
  }

  /** The names that {@code --rows} can pick. */
  default List<String> rowNames() {
    return List.of();
  }

  /** The names that {@code --providers} can pick. */
  default List<String> providers() {
    return List.of();
  }

  /** Draws what {@link #measure} returned, as SVG. */
  default Optional<String> chart(String markdown) {
    return Optional.empty();
  }
}
