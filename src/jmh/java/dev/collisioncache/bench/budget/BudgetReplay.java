package dev.collisioncache.bench.budget;

import dev.collisioncache.bench.budget.Mix.Member;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Locale;

/** Prints, as Markdown, the hit ratios of mixes under a budget, and the accuracy of advice. */
public final class BudgetReplay {
  private static final long MIB = 1 << 20;

  static final List<Mix> MIXES =
      List.of(
          new Mix(
              "Eight traces, 32 MiB",
              32 * MIB,
              600_000,
              List.of(
                  new Member("web07", 4000),
                  new Member("web12", 500),
                  new Member("orm-busy", 200),
                  new Member("orm-night", 1000),
                  new Member("sprite", 8000),
                  new Member("scarab", 200),
                  new Member("loop", 12_000),
                  new Member("cpp", 100))),
          new Mix(
              "Five others, 8 MiB",
              8 * MIB,
              200_000,
              List.of(
                  new Member("multi2", 1000),
                  new Member("gli", 2000),
                  new Member("web12", 8000),
                  new Member("orm-busy", 4000),
                  new Member("cpp", 300))),
          new Mix(
              "Traffic moves midway, 16 MiB",
              16 * MIB,
              400_000,
              List.of(
                  new Member("web07", 1000),
                  new Member("sprite", 8000, 0, 0.5),
                  new Member("orm-night", 2000, 0, 0.5),
                  new Member("loop", 10_000, 0.5, 1),
                  new Member("multi2", 1000, 0.5, 1))),
          new Mix(
              "Four alike, 16 MiB",
              16 * MIB,
              200_000,
              Collections.nCopies(4, new Member("web07", 2000))));

  private BudgetReplay() {}

  /** Takes the folder of the traces. */
  public static void main(String[] args) {
    Traces traces = new Traces(Path.of(args[0]));
    System.out.println("| Hits in percent | Equal split | Best fixed split | Budget |");
    System.out.println("|---|---:|---:|---:|");
    for (Mix mix : MIXES) {
      Mix.Result result = mix.run(traces);
      boolean isLoss = Math.round(1000 * result.budget()) < Math.round(1000 * result.equal());
      System.out.printf(
          Locale.ROOT,
          "| %s | %.1f | %.1f | " + (isLoss ? "**%.1f**" : "%.1f") + " |%n",
          mix.title(),
          100 * result.equal(),
          100 * result.bestFixed(),
          100 * result.budget());
    }
    System.out.println();
    System.out.println(AdviceAccuracy.measure(traces));
  }
}
