package dev.collisioncache.bench.report;

import static dev.collisioncache.bench.report.Table.format;

import dev.collisioncache.bench.budget.BudgetReplay;
import dev.collisioncache.bench.speed.BudgetBenchmark;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;

/** What a heap budget wins on the traces, how good its advice is, and what it costs a hit. */
final class HeapBudgets implements Section {
  private static final Row READS =
      new Row(BudgetBenchmark.class, "reads", "Reads", List.of()).warmedLonger().warmedLonger();

  @Override
  public String name() {
    return "budget";
  }

  @Override
  public boolean needsTraces() {
    return true;
  }

  @Override
  public String measure(Options options) throws IOException {
    String replays =
        Machine.run(List.of("-Xms1g", "-XX:+UseParallelGC"), BudgetReplay.class, options.traces);
    double[] ratios = new double[options.forks > 0 ? options.forks : 5];
    for (int i = 0; i < ratios.length; i++) {
      double plain = Fork.run(READS, BudgetBenchmark.PLAIN, options).rate();
      ratios[i] = Fork.run(READS, BudgetBenchmark.BUDGETED, options).rate() / plain;
    }
    Arrays.sort(ratios);
    return format(
        "%s Hits in a budget run at %.2f times the speed of those without (%.2f–%.2f).",
        replays.strip(), Scores.median(ratios), ratios[0], ratios[ratios.length - 1]);
  }
}
