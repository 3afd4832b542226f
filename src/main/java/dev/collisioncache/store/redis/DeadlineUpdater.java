package dev.collisioncache.store.redis;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.Script;
import dev.collisioncache.store.redis.layout.StoredEntry;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.concurrent.PriorityBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Moves deadlines in Redis for expiry after access. A read only notes the deadline that it wants,
 * and the timer sends the latest well before the old one passes. So a near hit touches no socket,
 * and other nodes' copies are not invalidated by every read.
 */
final class DeadlineUpdater {
  /** With less time left than this, the timer might come too late. */
  private static final long MIN_MILLIS_LEFT = 1000;

  /** Bounds the reads that are forgotten if this node dies. */
  private static final long MAX_DELAY_MILLIS = 60_000;

  private static final int MAX_QUEUED = 100_000;

  /** The deadline that the reads of one near copy have asked for. */
  static final class Touch {
    private final EntryLocation location;
    private final long stamp;
    private final AtomicBoolean queued = new AtomicBoolean();
    private volatile long wanted;

    Touch(EntryLocation location, long stamp) {
      this.location = location;
      this.stamp = stamp;
    }
  }

  private record Queued(long dueAt, Touch touch) {}

  private final ScriptRunner<?> scripts;
  private final NearCache<?> near;
  private final PriorityBlockingQueue<Queued> queue =
      new PriorityBlockingQueue<>(1, Comparator.comparingLong(Queued::dueAt));

  DeadlineUpdater(ScriptRunner<?> scripts, NearCache<?> near) {
    this.scripts = scripts;
    this.near = near;
  }

  void move(Touch touch, Lifetime lifetime, long deadline) {
    long now = scripts.ticker.now();
    long left = lifetime.deadline() - now;
    boolean earlier = deadline < lifetime.deadline();
    // An injected clock may jump, so no moment is known to be early enough.
    if (earlier || left < MIN_MILLIS_LEFT || scripts.hasOwnClock) {
      moveNow(touch, now, deadline, earlier);
      return;
    }
    touch.wanted = deadline;
    if (!touch.queued.get() && !touch.queued.getAndSet(true)) {
      if (queue.size() < MAX_QUEUED) {
        queue.add(new Queued(now + Math.min(MAX_DELAY_MILLIS, left / 4), touch));
      } else {
        touch.queued.set(false);
        moveNow(touch, now, deadline, false);
      }
    }
  }

  /** Has Redis keep an entry past its deadline, so that its expiry can be reported. */
  ScriptCall addGrace(EntryLocation location, long stamp) {
    byte[] same = bytes(stamp);
    return scripts.send(
        Script.TOUCH,
        location,
        scripts.ticker.now(),
        scripts.channel,
        same,
        same,
        ScriptRunner.NONE);
  }

  /** Sends those that are due by the given time, without waiting. */
  void flush(long until) {
    for (Queued next = queue.poll(); next != null; next = queue.poll()) {
      if (next.dueAt() > until || !trySend(next.touch())) {
        queue.add(next);
        return;
      }
    }
  }

  void tick() {
    if (!queue.isEmpty()) {
      flush(scripts.ticker.now());
    }
  }

  private boolean trySend(Touch touch) {
    touch.queued.set(false);
    long now = scripts.ticker.now();
    ScriptCall call =
        scripts.trySend(
            Script.TOUCH, touch.location, now, arguments(touch, now, touch.wanted, false));
    return call != null;
  }

  private void moveNow(Touch touch, long now, long deadline, boolean earlier) {
    try {
      ScriptCall call =
          scripts.send(Script.TOUCH, touch.location, now, arguments(touch, now, deadline, earlier));
      scripts.index(touch.location, call.await().number(1));
    } finally {
      near.invalidate(touch.location.home());
    }
  }

  /** An earlier deadline gets a new stamp, or an older read could still move it on. */
  private byte[][] arguments(Touch touch, long now, long deadline, boolean earlier) {
    return new byte[][] {
      scripts.channel,
      bytes(touch.stamp),
      bytes(earlier ? scripts.newStamp() : touch.stamp),
      bytes(Double.doubleToLongBits(StoredEntry.distance(deadline, now)))
    };
  }

  private static byte[] bytes(long bits) {
    return ByteBuffer.allocate(Long.BYTES).putLong(bits).array();
  }
}
