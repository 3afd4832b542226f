package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.audit;
import static dev.collisioncache.store.bytes.Fixtures.contents;
import static dev.collisioncache.store.bytes.Fixtures.value;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.store.bytes.Worker.Step;
import dev.collisioncache.testing.Threads;
import dev.collisioncache.testing.Warnings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;

/**
 * Kills real processes in the middle of their work, again and again on the same files. Every second
 * process has a heap tier.
 */
class KillTest {
  /** A stopped process's files are what a kill would leave, at a fraction of the cost. */
  private static final boolean CAN_STOP = OS.LINUX.isCurrentOs();

  @TempDir(factory = TempDirFactory.Standard.class)
  Path directory;

  @TempDir Path copy;

  private long done;

  /** The number of the step that wrote each key. */
  private final Map<Long, Long> model = new HashMap<>();

  @Test
  void everyStepThatReturnedIsInEffect() throws Exception {
    killRepeatedly(4, 15);
  }

  @Test
  @Tag("soak")
  void everyStepThatReturnedIsInEffectAfterManyKills() throws Exception {
    killRepeatedly(40, 40);
  }

  private void killRepeatedly(int kills, int stopsPerKill) throws Exception {
    Path counter = Files.write(directory.resolve("progress"), new byte[Long.BYTES]);
    ByteBuffer progress = Worker.progress(counter);
    SplittableRandom random = new SplittableRandom(kills);
    for (int kill = 0; kill < kills; kill++) {
      long goal = done + 1 + random.nextInt(20_000);
      Process worker = start(counter, kill % 2 == 0 ? 0 : Worker.KEYS / 2);
      try {
        Threads.await("the worker", () -> progress.getLong(0) >= goal || !worker.isAlive());
        assertTrue(worker.isAlive(), Files.readString(directory.resolve("output")));
        CacheException busy =
            assertThrows(CacheException.class, () -> Fixtures.file(directory, Worker.MAX_BYTES));
        assertTrue(busy.getMessage().contains("in use by another process"), busy.getMessage());
        for (int stop = 0; CAN_STOP && stop < stopsPerKill; stop++) {
          signal(worker, "STOP");
          Threads.await("the worker to stop", () -> isStopped(worker));
          Fixtures.restore(Fixtures.image(directory), copy);
          check(copy, progress.getLong(0)).destroy();
          signal(worker, "CONT");
        }
      } finally {
        worker.destroyForcibly().waitFor();
      }
      check(directory, progress.getLong(0)).close();
    }
  }

  /**
   * The step that was under way may have happened to each key or not; the next worker repeats it.
   */
  private CollisionCache<Long, byte[]> check(Path files, long underWay) {
    for (; done < underWay; done++) {
      apply(done, model);
    }
    Map<Long, Long> after = new HashMap<>(model);
    apply(underWay, after);
    try (Warnings warnings = new Warnings()) {
      CollisionCache<Long, byte[]> cache = Fixtures.file(files, Worker.MAX_BYTES);
      audit(cache);
      Map<Long, ByteBuffer> found = contents(cache);
      assertEquals(found.size(), cache.size());
      for (long key = 0; key < Worker.KEYS; key++) {
        ByteBuffer value = found.get(key);
        assertTrue(
            Objects.equals(value, valueOf(model.get(key)))
                || Objects.equals(value, valueOf(after.get(key))),
            "key " + key + " is " + value + " in " + Step.number(underWay));
      }
      assertEquals(List.of(), warnings.messages());
      return cache;
    }
  }

  private static void signal(Process worker, String name) throws Exception {
    String command = "kill -s " + name + " " + worker.pid();
    assertEquals(0, new ProcessBuilder("sh", "-c", command).start().waitFor());
  }

  private static boolean isStopped(Process worker) {
    try (Stream<Path> threads = Files.list(Path.of("/proc/" + worker.pid() + "/task"))) {
      for (Path thread : threads.toList()) {
        if (!Files.readString(thread.resolve("stat")).contains(") T ")) {
          return false;
        }
      }
      return true;
    } catch (IOException threadEnded) {
      return false;
    }
  }

  private static ByteBuffer valueOf(Long number) {
    return number == null ? null : ByteBuffer.wrap(value(number, Step.number(number).length()));
  }

  private static void apply(long number, Map<Long, Long> entries) {
    Step step = Step.number(number);
    switch (step.action()) {
      case PUT -> entries.put(step.key(), number);
      case REMOVE -> entries.remove(step.key());
      case CLEAR -> entries.clear();
      case SHRINK_AND_GROW -> {}
    }
  }

  private Process start(Path counter, int heapEntries) throws IOException {
    return new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-XX:-UsePerfData",
            "-cp",
            System.getProperty("java.class.path"),
            Worker.class.getName(),
            directory.toString(),
            counter.toString(),
            String.valueOf(heapEntries))
        .redirectErrorStream(true)
        .redirectOutput(directory.resolve("output").toFile())
        .start();
  }
}
