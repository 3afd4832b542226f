package dev.collisioncache.bench.report;

import static dev.collisioncache.bench.report.Table.NONE;
import static dev.collisioncache.bench.report.Table.format;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** A section of JMH rows. The caches take turns, one fork each, so that drift meets them alike. */
record Throughput(String name, Variant variant, List<Row> rows) implements Section {
  private static final String RATIO = "Times the best peer";

  /** How the rows are run and shown. */
  enum Variant {
    /** Like MAIN, with a chart. */
    HEADLINE,
    /** Three rounds of forks, and what Collision allocates. */
    MAIN,
    /** One round. */
    SIDE
  }

  @Override
  public List<String> rowNames() {
    return rows.stream().map(Row::method).toList();
  }

  @Override
  public List<String> providers() {
    return rows.stream().flatMap(row -> row.caches().stream()).distinct().toList();
  }

  @Override
  public String measure(Options options) throws IOException {
    List<String> caches = caches(providers(), options);
    int forks = options.forks > 0 ? options.forks : variant == Variant.SIDE ? 1 : 3;
    List<String> header = Table.line("Workload", caches, RATIO);
    if (options.baseline != null) {
      header.add("Times the baseline");
    }
    if (variant != Variant.SIDE) {
      header.add("Bytes allocated");
    }
    Table table = new Table(header);
    for (Row row : rows) {
      if (options.rows.isEmpty() || options.rows.contains(row.method())) {
        table.add(cells(row, caches, run(row, forks, options), options));
      }
    }
    int threads = rows.get(0).threads() > 0 ? rows.get(0).threads() : options.threads;
    return (variant == Variant.HEADLINE ? "![Speed by workload](" + name + ".svg)\n\n" : "")
        + format(
            "Operations per microsecond. Threads: %d. Forks: %d, of %s + %s s.\n\n",
            threads, forks, options.warmupSeconds, options.measureSeconds)
        + table;
  }

  @Override
  public Optional<String> chart(String markdown) {
    if (variant != Variant.HEADLINE) {
      return Optional.empty();
    }
    Table table = Table.parse(markdown);
    String threads = markdown.replaceFirst("(?s).*?Threads: (\\d+).*", "$1");
    Chart chart =
        new Chart(
            "Speed through javax.cache",
            "Operations per microsecond, "
                + (threads.equals("1") ? "1 thread" : threads + " threads")
                + ". Longer is faster; each workload has its own scale.",
            2);
    for (List<String> row : table.rows()) {
      String ratio = table.cell(row, RATIO).replace("*", "").replaceFirst("[, ].*", "");
      chart.add(row.get(0), ratio + "× the best peer", Chart.bars(table, row), 0);
    }
    return Optional.of(chart.toSvg());
  }

  private static List<String> caches(List<String> candidates, Options options) {
    List<String> caches = new ArrayList<>(options.select(candidates));
    if (options.baseline != null && caches.contains(Scores.OURS)) {
      caches.add(caches.indexOf(Scores.OURS) + 1, Scores.BASELINE);
    }
    return caches;
  }

  private static Scores run(Row row, int forks, Options options) throws IOException {
    Scores scores = new Scores();
    List<String> order = caches(row.caches(), options);
    for (int round = 0; round < forks; round++) {
      for (String cache : order) {
        Fork fork = Fork.run(row, cache, options);
        scores.add(cache, fork);
        System.out.println(format("%-13s %-18s %9.3f ops/us", row.method(), cache, fork.rate()));
      }
      order.removeIf(cache -> !scores.isContender(cache));
      Collections.rotate(order, 1);
    }
    return scores;
  }

  private List<String> cells(Row row, List<String> caches, Scores scores, Options options) {
    List<String> cells = new ArrayList<>(List.of(row.title()));
    for (String cache : caches) {
      cells.add(scores.has(cache) ? Table.figure(scores.medianOf(cache, Fork::rate)) : NONE);
    }
    cells.add(describe(scores.ratios(Scores.OURS, Scores::isPeer)));
    if (options.baseline != null) {
      cells.add(describe(scores.ratios(Scores.OURS, Scores.BASELINE::equals)));
    }
    if (variant != Variant.SIDE) {
      boolean ran = scores.has(Scores.OURS);
      cells.add(ran ? format("%,.0f", scores.medianOf(Scores.OURS, Fork::allocated)) : NONE);
    }
    return cells;
  }

  private static String describe(double[] ratios) {
    if (ratios.length == 0) {
      return NONE;
    }
    double median = Scores.median(ratios);
    String text = median < 1 ? format("**%.2f, a loss**", median) : format("%.2f", median);
    return ratios.length == 1
        ? text
        : text + format(" (%.2f–%.2f)", ratios[0], ratios[ratios.length - 1]);
  }
}
