package dev.collisioncache.config.ehcache;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.foreign.ForeignValues;
import dev.collisioncache.config.text.Diagnostics;
import java.time.Duration;

/** Turns the write-behind of either version of Ehcache into settings. */
final class WriteBehindSettings {
  private WriteBehindSettings() {}

  /** A queue size of 0 stands for Ehcache's unbounded queue, and leaves Collision's default. */
  static void addTo(
      ForeignValues values, Duration delay, int batchSize, long queueSize, String origin) {
    values.put(Setting.WRITE_BEHIND, delay, origin);
    values.put(Setting.WRITE_BEHIND_BATCH_SIZE, batchSize, origin);
    if (queueSize > 0 && queueSize < Integer.MAX_VALUE) {
      values.put(Setting.WRITE_BEHIND_QUEUE_SIZE, (int) queueSize, origin);
    }
  }

  /** Ehcache 3 counts the batches in each of several queues. Collision counts changes. */
  static long changesIn(int queues, int batches, int batchSize) {
    return (long) Math.min(Integer.MAX_VALUE, (double) queues * batches * batchSize);
  }

  static void warnOfCoalescing(Diagnostics diagnostics, String origin) {
    diagnostics.warn(
        origin
            + " does not ask for coalescing, but Collision always coalesces: of several waiting changes to one key, the writer gets the last");
  }
}
