package dev.collisioncache.store.bytes.memory;

import dev.collisioncache.util.Backoff;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Direct buffers before Java 22, where only a garbage collection frees one, and an allocation at
 * the JVM's cap forces a full collection. The pool stays below the cap, and hands what one cache
 * has released to the next. It holds buffers weakly, so a collection still frees the unused ones.
 */
final class BufferPool {
  static final BufferPool JVM = new BufferPool();

  private static final long PATIENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  /** A part of a buffer that the JDK allocated. */
  record Range(WeakReference<ByteBuffer> whole, int start, int size) {}

  /** A range in use. The buffer keeps the whole from being collected. */
  record Slice(ByteBuffer buffer, Range range) {}

  /** Counts the application's buffers too, and garbage. */
  private final @Nullable BufferPoolMXBean usage =
      ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
          .filter(pool -> pool.getName().equals("direct"))
          .findAny()
          .orElse(null);

  private final List<Range> free = new ArrayList<>();

  /** The bytes of free ranges that were collected since the room was last asked for. */
  private long collected;

  private BufferPool() {}

  /** Returns how many bytes can be had without the JVM's direct buffers passing a ceiling. */
  synchronized long obtainable(long ceiling) {
    return roomBelow(ceiling) + free.stream().mapToLong(Range::size).sum();
  }

  /** Returns up to {@code wanted} bytes with any content, or null if not even {@code least}. */
  synchronized @Nullable Slice take(int least, int wanted, long ceiling) {
    int fresh = (int) Math.min(wanted, roomBelow(ceiling)) & ~7;
    Range best = bestFit(least, wanted);
    ByteBuffer whole = best == null ? null : best.whole.get();
    if (best != null
        && whole != null
        && (best.size == wanted || (fresh < wanted && fresh < best.size))) {
      return cut(whole, best, Math.min(wanted, best.size));
    }
    if (fresh < least) {
      return null;
    }
    ByteBuffer buffer = ByteBuffer.allocateDirect(fresh);
    return new Slice(buffer, new Range(new WeakReference<>(buffer), 0, fresh));
  }

  /** Takes a range back, and joins it with its free neighbours. */
  @SuppressWarnings("ReferenceEquality")
  synchronized void giveBack(Range range) {
    forgetCollected();
    int start = range.start;
    int end = start + range.size;
    for (int i = free.size() - 1; i >= 0; i--) {
      Range other = free.get(i);
      if (other.whole == range.whole && (other.start == end || other.start + other.size == start)) {
        free.remove(i);
        start = Math.min(start, other.start);
        end = Math.max(end, other.start + other.size);
      }
    }
    free.add(new Range(range.whole, start, end - start));
  }

  /** Prefers a range that can be used whole, since cutting one keeps all of its buffer alive. */
  private @Nullable Range bestFit(int least, int wanted) {
    List<Range> live =
        free.stream().filter(range -> range.size >= least && !range.whole.refersTo(null)).toList();
    Comparator<Range> bySize = Comparator.comparingInt(Range::size);
    return live.stream()
        .filter(range -> range.size <= wanted && range.size >= wanted / 8)
        .max(bySize)
        .or(() -> live.stream().filter(range -> range.size > wanted).min(bySize))
        .or(() -> live.stream().max(bySize))
        .orElse(null);
  }

  private Slice cut(ByteBuffer whole, Range range, int size) {
    free.remove(range);
    if (size < range.size) {
      free.add(new Range(range.whole, range.start + size, range.size - size));
    }
    return new Slice(whole.slice(range.start, size), new Range(range.whole, range.start, size));
  }

  private void forgetCollected() {
    for (int i = free.size() - 1; i >= 0; i--) {
      if (free.get(i).whole.refersTo(null)) {
        collected += free.remove(i).size;
      }
    }
  }

  /** The JDK frees a collected buffer a moment later. Waiting for that is better than evicting. */
  private long roomBelow(long ceiling) {
    forgetCollected();
    long expected = Math.min(collected, ceiling) / 2;
    collected = 0;
    long start = System.nanoTime();
    for (int attempt = 0;
        roomNow(ceiling) < expected && System.nanoTime() - start < PATIENCE_NANOS; ) {
      Backoff.pause(attempt++);
    }
    return roomNow(ceiling);
  }

  private long roomNow(long ceiling) {
    return Math.max(0, ceiling - (usage == null ? 0 : usage.getTotalCapacity()));
  }
}
