package dev.collisioncache.bench.report;

import dev.collisioncache.bench.subject.Keys;
import java.util.List;

/**
 * A JMH method and the caches that run it, which it takes as its parameter {@code provider}.
 *
 * @param keys null for the benchmark's own choice
 * @param threads 0 for the number on the command line
 * @param warmups the warm-up, as a multiple of the one on the command line
 */
record Row(
    Class<?> benchmark,
    String method,
    String title,
    List<String> caches,
    Keys keys,
    int threads,
    double warmups) {

  Row(Class<?> benchmark, String method, String title, List<String> caches) {
    this(benchmark, method, title, caches, null, 0, 1);
  }

  /** For rows whose code takes longer to compile. It applies to every cache in the row. */
  Row warmedLonger() {
    return warmedTimes(1.5);
  }

  Row warmedTimes(double factor) {
    return new Row(benchmark, method, title, caches, keys, threads, factor * warmups);
  }

  Row with(Keys kind) {
    return new Row(benchmark, method, title + ", " + kind.label(), caches, kind, threads, warmups);
  }

  Row onThreads(int count) {
    String suffix = count == 1 ? ", 1 thread" : ", " + count + " threads";
    return new Row(benchmark, method, title + suffix, caches, keys, count, warmups);
  }

  Row among(List<String> others) {
    return new Row(benchmark, method, title, others, keys, threads, warmups);
  }
}
