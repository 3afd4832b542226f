package dev.collisioncache.store.redis;

import dev.collisioncache.store.Lifetime;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.concurrent.PriorityBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Moves deadlines in Redis for expiry after access. A read only notes the deadline that it wants,
 * and the link's timer sends the latest well before the old one passes. So a near hit touches no
 * socket, and other nodes' copies are not invalidated by every read.
 */
final class Touches {
  /** With less time left than this, the timer might come too late. */
  private static final long MIN_MILLIS_LEFT = 1000;

  /** Bounds the reads that are forgotten if this node dies. */
  private static final long MAX_DELAY_MILLIS = 60_000;

  private static final int MAX_QUEUED = 100_000;

  /** What the reads of one copy of an entry want. */
  static final class Touch {
    private final Place place;
    private final long stamp;
    private final AtomicBoolean queued = new AtomicBoolean();
    private volatile long wanted;

    Touch(Place place, long stamp) {
      this.place = place;
      this.stamp = stamp;
    }
  }

  private record Queued(long dueAt, Touch touch) {}

  private final Remote<?> remote;
  private final NearCache<?> near;
  private final PriorityBlockingQueue<Queued> queue =
      new PriorityBlockingQueue<>(1, Comparator.comparingLong(Queued::dueAt));

  Touches(Remote<?> remote, NearCache<?> near) {
    this.remote = remote;
    this.near = near;
  }

  void move(Touch touch, Lifetime lifetime, long deadline) {
    long now = remote.ticker.now();
    long left = lifetime.deadline() - now;
    boolean earlier = deadline < lifetime.deadline();
    // An injected clock may jump, so no moment is known to be early enough.
    if (earlier || left < MIN_MILLIS_LEFT || remote.hasOwnClock) {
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
  Call addGrace(Place place, long stamp) {
    byte[] same = bytes(stamp);
    return remote.send(
        Script.TOUCH, place, remote.ticker.now(), remote.channel, same, same, Remote.NONE);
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
      flush(remote.ticker.now());
    }
  }

  private boolean trySend(Touch touch) {
    touch.queued.set(false);
    long now = remote.ticker.now();
    Call call =
        remote.trySend(Script.TOUCH, touch.place, now, arguments(touch, now, touch.wanted, false));
    return call != null;
  }

  private void moveNow(Touch touch, long now, long deadline, boolean earlier) {
    try {
      Call call =
          remote.send(Script.TOUCH, touch.place, now, arguments(touch, now, deadline, earlier));
      remote.index(touch.place, call.await().number(1));
    } finally {
      near.invalidate(touch.place.home());
    }
  }

  /** An earlier deadline gets a new stamp, or an older read could still move it on. */
  private byte[][] arguments(Touch touch, long now, long deadline, boolean earlier) {
    return new byte[][] {
      remote.channel,
      bytes(touch.stamp),
      bytes(earlier ? remote.newStamp() : touch.stamp),
      bytes(Double.doubleToLongBits(Stored.distance(deadline, now)))
    };
  }

  private static byte[] bytes(long bits) {
    return ByteBuffer.allocate(Long.BYTES).putLong(bits).array();
  }
}
