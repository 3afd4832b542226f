package dev.collisioncache.bench.report;

import java.io.File;
import java.io.IOException;
import java.util.regex.Pattern;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** One JVM's result for one cache in one row: operations a microsecond, and bytes for each. */
record Fork(double rate, double allocated) {
  private static final int WARMUP_ITERATIONS = 4;
  private static final int MEASURED_ITERATIONS = 2;

  /** JMH gives each fork the class path that this property has at that moment. */
  private static final String CLASS_PATH = "java.class.path";

  static Fork run(Row row, String cache, Options options) throws IOException {
    boolean baseline = cache.equals(Scores.BASELINE);
    var run =
        new OptionsBuilder()
            .include(Pattern.quote(row.benchmark().getName() + "." + row.method()) + "$")
            .param("provider", baseline ? Scores.OURS : cache)
            .threads(row.threads() > 0 ? row.threads() : options.threads)
            .forks(1)
            .warmupIterations(WARMUP_ITERATIONS)
            .warmupTime(share(options.warmupSeconds * row.warmups(), WARMUP_ITERATIONS))
            .measurementIterations(MEASURED_ITERATIONS)
            .measurementTime(share(options.measureSeconds, MEASURED_ITERATIONS))
            .addProfiler(GCProfiler.class)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    if (row.keys() != null) {
      run.param("keys", row.keys().name());
    }
    String classPath = System.getProperty(CLASS_PATH);
    try {
      if (baseline) {
        System.setProperty(CLASS_PATH, options.baseline + File.pathSeparator + classPath);
      }
      RunResult result = new Runner(run.build()).runSingle();
      return new Fork(result.getPrimaryResult().getScore(), allocated(result));
    } catch (RunnerException e) {
      throw new IOException(row.method() + " failed for " + cache, e);
    } finally {
      System.setProperty(CLASS_PATH, classPath);
    }
  }

  /** From the first measured iteration, because the last also counts the checks that follow it. */
  private static double allocated(RunResult result) {
    var first = result.getAggregatedResult().getIterationResults().iterator().next();
    return first.getSecondaryResults().get("gc.alloc.rate.norm").getScore();
  }

  private static TimeValue share(double seconds, int iterations) {
    return TimeValue.microseconds((long) (seconds * 1e6 / iterations));
  }
}
