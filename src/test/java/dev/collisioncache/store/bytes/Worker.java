package dev.collisioncache.store.bytes;

import static dev.collisioncache.store.bytes.Fixtures.MB;
import static dev.collisioncache.store.bytes.Fixtures.value;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.SplittableRandom;

/** A process that changes a file cache by a known script, and says how far it has got. */
final class Worker {
  static final int KEYS = 200;
  static final int MAX_BYTES = 4 * MB;

  /** Ends a worker whose parent has died. */
  private static final long MAX_STEPS = 500_000_000;

  enum Action {
    PUT,
    REMOVE,
    CLEAR,
    SHRINK_AND_GROW
  }

  /** The entries stay far below the lower limit, so that none is ever evicted. */
  record Step(Action action, long key, int length) {
    static Step number(long number) {
      SplittableRandom random = new SplittableRandom(number);
      long key = random.nextInt(KEYS);
      int choice = random.nextInt(10_000);
      if (choice < 1000) {
        return new Step(
            choice < 2 ? Action.CLEAR : choice < 4 ? Action.SHRINK_AND_GROW : Action.REMOVE,
            key,
            0);
      }
      int most = key == 0 ? 200_000 : 3000;
      return new Step(Action.PUT, key, key % 2 == 1 ? 2000 : 8 + random.nextInt(most));
    }
  }

  private Worker() {}

  /** The first eight bytes of the file count the steps that have returned. */
  static ByteBuffer progress(Path file) throws IOException {
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      return channel.map(FileChannel.MapMode.READ_WRITE, 0, Long.BYTES);
    }
  }

  public static void main(String[] arguments) throws IOException {
    ByteBuffer progress = progress(Path.of(arguments[1]));
    CollisionCache<Long, byte[]> cache =
        Fixtures.builder(Storage.FILE, Path.of(arguments[0]), MAX_BYTES)
            .setHeapEntries(Long.parseLong(arguments[2]))
            .build();
    for (long number = progress.getLong(0); number < MAX_STEPS; number++) {
      Step step = Step.number(number);
      switch (step.action) {
        case PUT -> cache.put(step.key, value(number, step.length));
        case REMOVE -> cache.remove(step.key);
        case CLEAR -> cache.clear();
        case SHRINK_AND_GROW -> {
          cache.bytes().setMaxBytes(MB + step.key * 1000);
          cache.bytes().setMaxBytes(MAX_BYTES);
        }
      }
      checkRead(cache.getIfPresent(step.key), step, number);
      VarHandle.fullFence();
      progress.putLong(0, number + 1);
      VarHandle.fullFence();
    }
  }

  /** With a heap tier, this read also makes the copy that the key's next step must drop. */
  private static void checkRead(byte[] read, Step step, long number) {
    byte[] expected = step.action == Action.PUT ? value(number, step.length) : null;
    if (step.action != Action.SHRINK_AND_GROW && !Arrays.equals(expected, read)) {
      throw new AssertionError("A read missed the effect of " + step);
    }
  }
}
