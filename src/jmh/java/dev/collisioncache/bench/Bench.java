package dev.collisioncache.bench;

import dev.collisioncache.bench.report.Options;
import dev.collisioncache.bench.report.Report;
import java.io.IOException;
import java.util.List;

/** The one command that measures and then updates docs/benchmarks.md. */
public final class Bench {
  private Bench() {}

  public static void main(String[] args) throws IOException {
    if (List.of(args).contains("--help")) {
      System.out.print(Options.USAGE);
      System.out.println("Sections: " + String.join(" ", Report.sectionNames()));
      return;
    }
    Report report;
    try {
      report = new Report(Options.parse(args));
    } catch (IllegalArgumentException e) {
      System.err.println(e.getMessage());
      System.err.print(Options.USAGE);
      System.exit(2);
      return;
    }
    System.exit(report.run() ? 0 : 1);
  }
}
