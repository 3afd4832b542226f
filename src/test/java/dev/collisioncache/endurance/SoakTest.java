package dev.collisioncache.endurance;

import static org.junit.jupiter.api.Assertions.assertAll;

import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.Storages;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;
import org.junit.jupiter.params.provider.Arguments;

/** Soaks all stores at the same time, each in a JVM with a small heap. */
@Tag("soak")
final class SoakTest {
  private static final Duration DURATION = Duration.ofSeconds(Long.getLong("soak.seconds", 600));

  @Test
  void everyStoreEndures(@TempDir(factory = TempDirFactory.Standard.class) Path directory) {
    List<String> options =
        List.of("-Xmx96m", "-XX:MaxDirectMemorySize=128m", "-XX:+ExitOnOutOfMemoryError");
    Duration limit = DURATION.plusMinutes(3);
    Executor newThread = work -> new Thread(work).start();
    List<CompletableFuture<String>> reports = new ArrayList<>();
    for (Arguments store : Storages.chosenWithTiers().toList()) {
      String storage = store.get()[0].toString();
      String tiered = store.get()[1].toString();
      boolean isOnHeap = storage.equals("HEAP") || tiered.equals("true");
      for (String budgeted : isOnHeap ? List.of("false", "true") : List.of("false")) {
        String files = directory.resolve(storage + tiered + budgeted).toString();
        String[] arguments = {storage, tiered, budgeted, files, DURATION.toString()};
        reports.add(
            CompletableFuture.supplyAsync(
                () -> ChildJvm.run(limit, options, Soak.class, arguments), newThread));
      }
    }

    assertAll(reports.stream().map(report -> () -> System.out.print(report.join())));
  }
}
