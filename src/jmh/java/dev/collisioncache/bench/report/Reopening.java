package dev.collisioncache.bench.report;

import dev.collisioncache.bench.probe.ReopenProbe;
import dev.collisioncache.bench.probe.ReopenProbe.Step;
import dev.collisioncache.bench.subject.ByteStores;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The time to reopen a file store. The peers need a clean close, so only Collision is killed. */
final class Reopening implements Section {
  /** Ehcache queues its writes on the heap, and outruns a slow disk. */
  private static final List<String> FLAGS = List.of("-Xms1g", "-Xmx4g", "-XX:+UseG1GC");

  @Override
  public String name() {
    return "reopen";
  }

  @Override
  public List<String> providers() {
    return List.of("Collision", "MapDB", "Ehcache");
  }

  @Override
  public String measure(Options options) throws IOException {
    Table table =
        new Table(List.of("Store", "Value bytes", "Ended by", "Seconds to the first read"));
    Map<String, Double> closed = new LinkedHashMap<>();
    for (String store : options.select(providers())) {
      closed.put(store, seconds(store, 1024, Step.FILL_AND_CLOSE));
    }
    double best = Collections.min(closed.values());
    closed.forEach(
        (store, seconds) ->
            table.add(
                List.of(
                    store,
                    "1,024",
                    "`close`",
                    Table.figure(seconds, Scores.isOurs(store) && seconds > best))));
    if (closed.containsKey(Scores.OURS)) {
      double killed = seconds(Scores.OURS, 256, Step.FILL_AND_DIE);
      table.add(List.of(Scores.OURS, "256", "a crash", Table.figure(killed)));
    }
    return table.toString();
  }

  private static double seconds(String store, int valueBytes, Step fill) throws IOException {
    Path directory = Files.createTempDirectory("collision-bench");
    try {
      Machine.run(FLAGS, ReopenProbe.class, fill, store, directory, valueBytes);
      return Machine.probe(FLAGS, ReopenProbe.class, Step.REOPEN, store, directory, valueBytes)[0]
          / 1e9;
    } finally {
      ByteStores.deleteTree(directory);
    }
  }
}
