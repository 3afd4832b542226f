package dev.collisioncache.engine.write;

import dev.collisioncache.engine.write.BackingWriter.PendingWrite;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The writes that wait for the backing store, at most one for each key, and when they are due. It
 * is not thread-safe. Times are those of {@link System#nanoTime}.
 */
final class WriteQueue<K> {
  /** {@code failures} counts the attempts so far. */
  record Item<K>(Object mapKey, K key, PendingWrite write, long due, int failures) {}

  private static final long FIRST_RETRY_NANOS = 100_000_000;
  private static final long LAST_RETRY_NANOS = 10_000_000_000L;

  private final long delayNanos;
  private final int batchSize;
  private final Map<Object, Item<K>> fresh = new LinkedHashMap<>();

  /** Kept apart, so that a write that the store keeps refusing holds up no other. */
  private final Map<Object, Item<K>> failed = new LinkedHashMap<>();

  private final Map<Object, Item<K>> taken = new LinkedHashMap<>();
  private long retryAt;
  private long retryPause;

  WriteQueue(long delayNanos, int batchSize) {
    this.delayNanos = delayNanos;
    this.batchSize = batchSize;
  }

  /** Replaces a waiting write of the same key, and keeps its place. */
  void add(Object mapKey, K key, PendingWrite write, long now) {
    Item<K> earlier = fresh.get(mapKey);
    long due = earlier == null ? now + delayNanos : earlier.due();
    fresh.put(mapKey, new Item<>(mapKey, key, write, due, 0));
    failed.remove(mapKey);
  }

  /** Returns the key's latest write, if the backing store may not have it yet. */
  @Nullable PendingWrite find(Object mapKey) {
    Item<K> item = fresh.getOrDefault(mapKey, failed.getOrDefault(mapKey, taken.get(mapKey)));
    return item == null ? null : item.write();
  }

  int size() {
    return fresh.size() + failed.size() + taken.size();
  }

  /** Whether the backing store refused the last batch. */
  boolean isFailing() {
    return retryPause > 0 && (!failed.isEmpty() || !taken.isEmpty());
  }

  /** Returns how long it is until {@link #take} has something. {@code hurry} skips the delay. */
  long nanosUntilDue(long now, boolean hurry) {
    if (!taken.isEmpty()) {
      return 0;
    }
    return Math.min(
        untilFreshAreDue(now, hurry), failed.isEmpty() ? Long.MAX_VALUE : retryAt - now);
  }

  /**
   * Takes the next batch, due or not, which must be {@link #finish finished} before another. Each
   * retry halves it, so that a writer that takes all or nothing ends up refusing one write alone.
   */
  List<Item<K>> take(long now, boolean hurry) {
    if (!taken.isEmpty()) {
      // An Error kept the last batch from being finished.
      return List.copyOf(taken.values());
    }

    boolean retries =
        untilFreshAreDue(now, hurry) > 0 || (!hurry && !failed.isEmpty() && retryAt - now <= 0);
    Iterator<Item<K>> items = (retries ? failed : fresh).values().iterator();
    for (int limit = batchSize; taken.size() < limit && items.hasNext(); items.remove()) {
      Item<K> item = items.next();
      limit = Math.min(limit, batchSize >> Math.min(item.failures(), Integer.SIZE - 1));
      taken.put(item.mapKey(), item);
    }
    return List.copyOf(taken.values());
  }

  /** Queues again what was not written, unless a newer write has replaced it. */
  void finish(Set<Object> written, long now) {
    boolean anyFailed = false;
    for (Item<K> item : taken.values()) {
      if (!written.contains(item.mapKey())) {
        anyFailed = true;
        if (!fresh.containsKey(item.mapKey())) {
          failed.put(
              item.mapKey(),
              new Item<>(item.mapKey(), item.key(), item.write(), now, item.failures() + 1));
        }
      }
    }
    taken.clear();
    retryPause =
        anyFailed ? Math.min(Math.max(FIRST_RETRY_NANOS, 2 * retryPause), LAST_RETRY_NANOS) : 0;
    retryAt = now + retryPause;
  }

  private long untilFreshAreDue(long now, boolean hurry) {
    if (fresh.isEmpty()) {
      return Long.MAX_VALUE;
    }
    return hurry || fresh.size() >= batchSize ? 0 : fresh.values().iterator().next().due() - now;
  }
}
