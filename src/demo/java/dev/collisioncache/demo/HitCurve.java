package dev.collisioncache.demo;

import dev.collisioncache.spi.SizingAdvice;
import java.util.Locale;
import java.util.StringJoiner;

/** Draws a cache's estimated hit ratio from a quarter of its size to eight times that, as SVG. */
final class HitCurve {
  private static final int FIRST_DOUBLING = -2;
  private static final int LAST_DOUBLING = 3;
  private static final int POINTS_PER_DOUBLING = 8;

  private static final int LEFT = 60;
  private static final int RIGHT = 600;
  private static final int TOP = 50;
  private static final int BOTTOM = 330;

  private final SizingAdvice advice;
  private final StringBuilder svg = new StringBuilder();

  private HitCurve(SizingAdvice advice) {
    this.advice = advice;
  }

  static String toSvg(SizingAdvice advice) {
    HitCurve chart = new HitCurve(advice);
    chart.add(
        """
        <svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 385" font-family="sans-serif" font-size="12" text-anchor="middle">
        <rect width="640" height="385" fill="white"/>
        <text x="330" y="26" font-size="15">Estimated hit ratio by size</text>
        <text x="330" y="372">Entries</text>""");
    chart.drawGrid();
    chart.drawCurve();
    return chart.svg + "</svg>\n";
  }

  private void drawGrid() {
    for (int percent = 0; percent <= 100; percent += 20) {
      double y = y(percent / 100.0);
      add("<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>", LEFT, y, RIGHT);
      add("<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%d%%</text>", LEFT - 8, y + 4, percent);
    }
    for (int doubling = FIRST_DOUBLING; doubling <= LAST_DOUBLING; doubling++) {
      add("<path d=\"M%.1f %dV%d\" stroke=\"#ddd\"/>", x(doubling), TOP, BOTTOM);
      add("<text x=\"%.1f\" y=\"%d\">%,d</text>", x(doubling), BOTTOM + 18, size(doubling));
    }
  }

  private void drawCurve() {
    StringJoiner points = new StringJoiner(" ");
    for (int i = 0; i <= (LAST_DOUBLING - FIRST_DOUBLING) * POINTS_PER_DOUBLING; i++) {
      double doubling = FIRST_DOUBLING + (double) i / POINTS_PER_DOUBLING;
      points.add(
          String.format(
              Locale.ROOT, "%.1f,%.1f", x(doubling), y(advice.hitRatioAt(size(doubling)))));
    }
    add("<polyline points=\"%s\" fill=\"none\" stroke=\"#1f6fb2\" stroke-width=\"2\"/>", points);
    double y = y(advice.hitRatio());
    add("<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"#1f6fb2\"/>", x(0), y);
    add(
        "<text x=\"%.1f\" y=\"%.1f\">%.1f%% measured</text>",
        x(0), y - 10, 100 * advice.hitRatio());
  }

  private long size(double doubling) {
    return Math.round(advice.entries() * Math.pow(2, doubling));
  }

  private static double x(double doubling) {
    return LEFT + (RIGHT - LEFT) * (doubling - FIRST_DOUBLING) / (LAST_DOUBLING - FIRST_DOUBLING);
  }

  private static double y(double ratio) {
    return BOTTOM - (BOTTOM - TOP) * ratio;
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
  private void add(String element, Object... values) {
    svg.append(String.format(Locale.ROOT, element, values)).append('\n');
  }
}
