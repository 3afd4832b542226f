package dev.collisioncache.bench.report;

import static dev.collisioncache.bench.report.Table.format;

import dev.collisioncache.bench.hitratio.HitRatio;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** The replay tool's hit ratios, with Collision's lead over the best peer in each case. */
final class HitRatios implements Section {
  static final String NAME = "hit-ratio";

  private static final String LEAD = "Points over the best peer";

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public boolean needsTraces() {
    return true;
  }

  @Override
  public String measure(Options options) throws IOException {
    Table traces = replay("Trace/capacity", options.traces);
    Table patterns = replay("Pattern/capacity");
    return format(
        "![Hit ratio by trace](%s.svg)\n\nHits, in percent of requests.\n\n%s\n%s",
        NAME, traces, patterns);
  }

  @Override
  public Optional<String> chart(String markdown) {
    Table table = Table.parse(markdown);
    Chart chart =
        new Chart(
            "Hit ratio by trace and capacity",
            "Hits in percent, on a scale of 0 to 100, with Collision's points over or under the"
                + " best peer.",
            3);
    for (List<String> row : table.rows()) {
      chart.add(row.get(0), table.cell(row, LEAD).replace("*", ""), Chart.bars(table, row), 100);
    }
    return Optional.of(chart.toSvg());
  }

  private static Table replay(String heading, Object... args) throws IOException {
    List<String> flags = List.of("-Xms1g", "-XX:+UseParallelGC");
    Table replayed = Table.parse(Machine.run(flags, HitRatio.class, args));
    Table table = new Table(Table.line(heading, Workloads.PROVIDERS, HitRatio.OPTIMUM, LEAD));
    for (List<String> row : replayed.rows()) {
      double best =
          Workloads.PROVIDERS.stream()
              .filter(provider -> !Scores.isOurs(provider))
              .mapToDouble(provider -> number(replayed, row, provider))
              .max()
              .orElseThrow();
      double lead = number(replayed, row, "Collision") - best;
      String capacity = replayed.cell(row, "Capacity");
      table.add(
          Table.line(
              row.get(0) + (capacity.isEmpty() ? "" : format("/%d", Long.parseLong(capacity))),
              Workloads.PROVIDERS.stream().map(provider -> replayed.cell(row, provider)).toList(),
              replayed.cell(row, HitRatio.OPTIMUM),
              format(lead < 0 ? "**%+.2f**" : "%+.2f", lead)));
    }
    return table;
  }

  private static double number(Table table, List<String> row, String column) {
    return Double.parseDouble(table.cell(row, column).replace("*", ""));
  }
}
