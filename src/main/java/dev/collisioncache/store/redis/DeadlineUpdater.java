package dev.collisioncache.store.redis;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.client.BackgroundCalls;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.store.redis.script.Script;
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
  private final BackgroundCalls calls = new BackgroundCalls();
  private final PriorityBlockingQueue<Queued> queue =
      new PriorityBlockingQueue<>(1, Comparator.comparingLong(Queued::dueAt));

  DeadlineUpdater(ScriptRunner<?> scripts, NearCache<?> near) {
    this.scripts = scripts;
    this.near = near;
  }

  /** Notes a deadline for the timer to send. Returns false if it must be moved now. */
  boolean moveLater(Touch touch, Lifetime lifetime, long deadline) {
    long now = scripts.ticker.now();
    long left = lifetime.deadline() - now;
    // An injected clock may jump, so no moment is known to be early enough.
    if (deadline < lifetime.deadline() || left < MIN_MILLIS_LEFT || scripts.hasOwnClock) {
      return false;
    }
    touch.wanted = deadline;
    if (touch.queued.get() || touch.queued.getAndSet(true)) {
      return true;
    }
    if (queue.size() >= MAX_QUEUED) {
      touch.queued.set(false);
      return false;
    }
    return queue.add(new Queued(now + Math.min(MAX_DELAY_MILLIS, left / 4), touch));
  }

  void tick() {
    calls.retryFailed();
    if (!queue.isEmpty()) {
      send(scripts.ticker.now());
    }
  }

  /** Sends what is left, and waits for it until the given {@link System#nanoTime}. */
  void flush(long deadline) {
    send(Long.MAX_VALUE);
    calls.drain(deadline);
  }

  private void send(long dueBy) {
    for (Queued next = queue.poll(); next != null; next = queue.poll()) {
      if (next.dueAt() > dueBy) {
        queue.add(next);
        return;
      }
      Touch touch = next.touch();
      calls.submit(
          scripts.connections.leaseNanos,
          () -> {
            touch.queued.set(false);
            return send(touch, touch.wanted, false);
          });
    }
  }

  void moveNow(Touch touch, Lifetime lifetime, long deadline) {
    boolean earlier = deadline < lifetime.deadline();
    try {
      scripts.awaitAndIndex(touch.location, send(touch, deadline, earlier));
    } finally {
      near.invalidate(touch.location.home());
    }
  }

  /** An earlier deadline gets a new stamp, or an older read could still move it on. */
  private Call<ScriptReply> send(Touch touch, long deadline, boolean earlier) {
    long now = scripts.ticker.now();
    return scripts.runOnEntry(
        Script.TOUCH,
        earlier ? Kind.WRITE : Kind.KEEP_ALIVE,
        touch.location,
        now,
        scripts.channel,
        bytes(touch.stamp),
        bytes(earlier ? scripts.newStamp() : touch.stamp),
        bytes(Double.doubleToLongBits(StoredEntry.distance(deadline, now))));
  }

  private static byte[] bytes(long bits) {
    return ByteBuffer.allocate(Long.BYTES).putLong(bits).array();
  }
}
