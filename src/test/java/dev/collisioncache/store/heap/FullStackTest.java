package dev.collisioncache.store.heap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.heap.Tables.Recorder;
import dev.collisioncache.testing.ChildJvm;
import dev.collisioncache.testing.Threads;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Runs operations at every distance from the end of the stack, so each of their calls fails. That
 * needs a JVM of its own: a class that is first used down there stays unusable.
 */
final class FullStackTest {
  private static final int KEYS = 120;

  private final Recorder listener = new Recorder();
  private final SplittableRandom random = new SplittableRandom(1);
  private Hashing<Object> hashing;
  private Table<Object, Integer> table;
  private Lifetime lifetime;
  private int failures;
  private int successes;

  /** The interpreter's frames have the same sizes in every run, and it inlines no call. */
  @Test
  void theTableIsSoundAfterAnOverflowAtAnyCall() {
    assertSound("-Xint");
  }

  /** With early compilation, frames at the very end of the stack go back to the interpreter. */
  @Tag("soak")
  @ParameterizedTest
  @ValueSource(strings = {"0.02", "0.1"})
  void theTableIsSoundAfterAnOverflowInAFrameThatIsDeoptimized(String thresholds) {
    assertSound(
        "-Xbatch",
        "-XX:CompileThresholdScaling=" + thresholds,
        "-XX:CompileCommand=compileonly,dev.collisioncache.*::*");
  }

  private static void assertSound(String... options) {
    assertThat(ChildJvm.run(List.of(options), FullStackTest.class)).contains("sound");
  }

  public static void main(String[] arguments) throws Exception {
    for (boolean colliding : List.of(false, true)) {
      new FullStackTest().check(colliding, 50, false);
      new FullStackTest().check(colliding, 1000, true);
    }
    System.out.println("sound");
  }

  private void check(boolean colliding, int capacity, boolean weighted) throws Exception {
    hashing = Tables.hashing(colliding);
    table = Tables.open(capacity, weighted ? 150 : TableOptions.UNBOUNDED, colliding, listener);
    for (int round = 0; round < 12; round++) {
      lifetime = Lifetime.ETERNAL.withDeadline(listener.clock.millis() + 1000);
      // A class that fails to initialize stays unusable, so first run everything with room.
      for (int i = 0; i < (round == 0 ? 1000 : round % 3 * 40); i++) {
        operate();
      }
      successes = 0;
      onSmallStack(this::descend);

      table.audit();
      assertThat(table.size()).isEqualTo(contents().size());
      listener.clock.advance(Duration.ofSeconds(1));
      table.sweep();
      assertThat(table.size()).as("every deadline is known to the sweep").isZero();
    }
    assertThat(failures).isGreaterThan(100);
  }

  /** Goes to the end of the stack, and operates at each level on the way back. */
  @SuppressWarnings("InfiniteRecursion")
  private void descend() {
    try {
      descend();
    } catch (StackOverflowError expected) {
      // The deepest level.
    }
    for (int i = 0; i < 3 && successes < 60; i++) {
      try {
        operate();
        successes++;
      } catch (StackOverflowError | InternalError e) {
        // The JDK wraps an overflow that strikes while it links a lambda.
        failures++;
      }
    }
  }

  private void operate() {
    int key = random.nextInt(KEYS);
    int hash = hashing.hash(key);
    int choice = random.nextInt(200);
    if (choice == 0) {
      table.clear();
    } else if (choice < 30) {
      table.remove(key, hash, false);
    } else if (choice < 40) {
      table.get(key, hash);
    } else {
      int weight = table.maxWeight() == TableOptions.UNBOUNDED ? 0 : random.nextInt(8);
      table.put(key, hash, key, weight, lifetime, lifetime, false);
    }
  }

  private Map<Object, Object> contents() {
    Map<Object, Object> contents = new HashMap<>();
    table
        .inspector()
        .entries()
        .forEachRemaining(entry -> contents.put(entry.key(), entry.stored()));
    assertThat(contents).allSatisfy((key, value) -> assertThat(value).isEqualTo(key));
    return contents;
  }

  private static void onSmallStack(Runnable work) throws Exception {
    FutureTask<Void> task = new FutureTask<>(work, null);
    Thread thread = new Thread(null, task, "small stack", 160 * 1024);
    thread.setDaemon(true);
    thread.start();
    task.get(Threads.PATIENCE_SECONDS, TimeUnit.SECONDS);
  }
}
