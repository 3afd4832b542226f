package dev.collisioncache.bench.report;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** A Markdown table whose first column names the row. */
final class Table {
  static final String NONE = "–";

  private final List<String> header;
  private final List<List<String>> rows = new ArrayList<>();

  Table(List<String> header) {
    this.header = header;
  }

  /** Reads the first table in the text. */
  static Table parse(String markdown) {
    List<String> lines =
        markdown
            .lines()
            .dropWhile(line -> !line.startsWith("|"))
            .takeWhile(line -> line.startsWith("|"))
            .toList();
    Table table = new Table(cells(lines.get(0)));
    lines.stream().skip(2).map(Table::cells).forEach(table::add);
    return table;
  }

  static List<String> cells(String line) {
    String inner = line.substring(1, line.lastIndexOf('|'));
    return Arrays.stream(inner.split("\\|", -1)).map(String::strip).toList();
  }

  /** Writes about three significant digits. */
  static String figure(double value) {
    double size = Math.abs(value);
    return format(size >= 100 ? "%,.0f" : size >= 10 ? "%.1f" : size >= 1 ? "%.2f" : "%.3f", value);
  }

  /** Marks a figure of ours that a peer has beaten. */
  static String figure(double value, boolean loss) {
    return loss ? "**" + figure(value) + "**" : figure(value);
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
  static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }

  static List<String> line(String first, List<String> middle, String... last) {
    List<String> cells = new ArrayList<>(List.of(first));
    cells.addAll(middle);
    cells.addAll(List.of(last));
    return cells;
  }

  void add(List<String> row) {
    rows.add(row);
  }

  List<List<String>> rows() {
    return rows;
  }

  String cell(List<String> row, String column) {
    return row.get(header.indexOf(column));
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder(render(header));
    text.append("|---|").append("---:|".repeat(header.size() - 1)).append('\n');
    rows.forEach(row -> text.append(render(row)));
    return text.toString();
  }

  private static String render(List<String> cells) {
    return "| " + String.join(" | ", cells) + " |\n";
  }
}
