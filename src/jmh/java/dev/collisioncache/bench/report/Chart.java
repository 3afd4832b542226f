package dev.collisioncache.bench.report;

import static dev.collisioncache.bench.report.Table.format;

import java.util.List;

/**
 * A grid of small bar charts in SVG, each with a bar for every provider. It paints its own
 * background, so it reads on a light or dark page even where the viewer's theme is unknown.
 */
final class Chart {
  private static final int WIDTH = 880;
  private static final int MARGIN = 24;
  private static final int GUTTER = 32;
  private static final int TOP = 92;
  private static final int PANEL_HEIGHT = 108;
  private static final int BAR_PITCH = 18;
  private static final int NAME_WIDTH = 64;
  private static final int VALUE_WIDTH = 42;
  private static final String STYLE =
      """
      <style>
      text { font: 12px Helvetica, Arial, sans-serif; fill: #4b5563 }
      .title { font-size: 18px } .panel { font-size: 13px }
      .title, .panel, .strong { font-weight: bold; fill: #111827 }
      .card { fill: #ffffff; stroke: #d1d5db } .ours { fill: #2563eb } .peer { fill: #9ca3af }
      @media (prefers-color-scheme: dark) {
        text { fill: #b6bfcb } .title, .panel, .strong { fill: #f3f4f6 }
        .card { fill: #11161d; stroke: #374151 } .ours { fill: #60a5fa } .peer { fill: #6b7280 }
      }
      </style>
      """;

  private final String title;
  private final String subtitle;
  private final int columns;
  private final StringBuilder body = new StringBuilder();
  private int panels;

  /** A provider's figure, as the table has it. */
  record Bar(String name, String figure) {
    double value() {
      return Double.parseDouble(figure.replace(",", ""));
    }
  }

  Chart(String title, String subtitle, int columns) {
    this.title = title;
    this.subtitle = subtitle;
    this.columns = columns;
  }

  static List<Bar> bars(Table table, List<String> row) {
    return Workloads.PROVIDERS.stream()
        .filter(name -> !table.cell(row, name).equals(Table.NONE))
        .map(name -> new Bar(name, table.cell(row, name).replaceAll("[*%]", "")))
        .toList();
  }

  /** Adds a panel. Its bars start at zero, and the full length is the scale or the longest bar. */
  void add(String heading, String note, List<Bar> bars, double scale) {
    int width = (WIDTH - 2 * MARGIN - (columns - 1) * GUTTER) / columns;
    int left = MARGIN + panels % columns * (width + GUTTER);
    int y = TOP + panels / columns * PANEL_HEIGHT;
    panels++;
    body.append(text(left, y, "panel", "start", heading));
    body.append(text(left + width, y, "strong", "end", note));
    double full = bars.stream().mapToDouble(Bar::value).reduce(scale, Math::max);
    for (Bar bar : bars) {
      y += BAR_PITCH;
      boolean ours = Scores.isOurs(bar.name());
      double length = (width - NAME_WIDTH - VALUE_WIDTH) * bar.value() / full;
      String weight = ours ? "strong" : "plain";
      body.append(text(left, y, weight, "start", bar.name()));
      body.append(
          format(
              "<rect class='%s' x='%d' y='%d' width='%.1f' height='13' rx='2'/>\n",
              ours ? "ours" : "peer", left + NAME_WIDTH, y - 11, length));
      body.append(text(left + NAME_WIDTH + (int) length + 6, y, weight, "start", bar.figure()));
    }
  }

  String toSvg() {
    int height = TOP + (panels + columns - 1) / columns * PANEL_HEIGHT - 12;
    return format(
            "<svg xmlns='http://www.w3.org/2000/svg' width='%1$d' height='%2$d'"
                + " viewBox='0 0 %1$d %2$d' role='img'>\n<title>%3$s</title>\n",
            WIDTH, height, escape(title))
        + STYLE
        + format(
            "<rect class='card' x='0.5' y='0.5' width='%d' height='%d' rx='8'/>\n",
            WIDTH - 1, height - 1)
        + text(MARGIN, 36, "title", "start", title)
        + text(MARGIN, 56, "plain", "start", subtitle)
        + body
        + "</svg>\n";
  }

  private static String text(int x, int y, String style, String anchor, String content) {
    return format(
        "<text class='%s' x='%d' y='%d' text-anchor='%s'>%s</text>\n",
        style, x, y, anchor, escape(content));
  }

  private static String escape(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;");
  }
}
