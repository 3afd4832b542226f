package dev.collisioncache.store.redis.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.collisioncache.store.redis.client.RedisAddress.Host;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.util.Log;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Holds this node's writes back during a planned Sentinel failover. A sentinel promotes the replica
 * without stopping the old master, which goes on acknowledging writes that are then lost.
 *
 * <ol>
 *   <li>The sentinel announces the failover at least two of its timer's rounds, 100 ms, before the
 *       promotion. Writes wait from then on, and those under way reach the replica.
 *   <li>The sentinel names the new master. Each node that listens subscribes there, takes in what
 *       the old master has sent, and leaves it. It cannot subscribe sooner, because a promotion
 *       disconnects every client.
 *   <li>Once the old master has no subscriber to this node's caches, nobody can miss an event, and
 *       the writes go to the new master.
 * </ol>
 *
 * <p>Reads go on throughout, and so do the writes that only keep a lease or an entry alive. The
 * wait also ends if the failover is given up or takes too long.
 */
final class FailoverGate {
  /** A sentinel takes up to a second to notice that the promotion has worked. */
  private static final long MIN_LIMIT_NANOS = SECONDS.toNanos(3);

  private static final long POLL_NANOS = MILLISECONDS.toNanos(10);

  /** The wait for one failover. */
  static final class Hold {
    /** The master that is being replaced. */
    final Host master;

    /** The one that runs the failover. No other knows of it until the promotion. */
    final Host sentinel;

    final CompletableFuture<Void> ended = new CompletableFuture<>();

    private final @Nullable Session session;
    private final long start = System.nanoTime();

    /** The old master's answer to the latest question. Only the timer uses it. */
    private CompletableFuture<Boolean> hasListeners = CompletableFuture.completedFuture(true);

    private Hold(Host master, Host sentinel, @Nullable Session session) {
      this.master = master;
      this.sentinel = sentinel;
      this.session = session;
    }
  }

  private final RedisAddress address;
  private final InvalidationRouter router;
  private final ClientExecutors executors;
  private final Predicate<Host> isMaster;
  private final long limitNanos;
  private final AtomicReference<@Nullable Hold> current = new AtomicReference<>();

  FailoverGate(
      RedisAddress address,
      InvalidationRouter router,
      ClientExecutors executors,
      Predicate<Host> isMaster,
      long timeoutNanos) {
    this.address = address;
    this.router = router;
    this.executors = executors;
    this.isMaster = isMaster;
    // A write that has waited from the start keeps a quarter of its timeout.
    limitNanos = Math.max(MIN_LIMIT_NANOS, timeoutNanos / 4 * 3);
  }

  /** Returns null while writes may be sent. */
  @Nullable Hold hold() {
    return current.get();
  }

  /**
   * Begins to hold writes back, unless the master is no longer this node's. Each announcement gets
   * a new hold, so that the end of an earlier failover cannot end it.
   */
  void begin(Host master, Host sentinel, @Nullable Session session) {
    if (!isMaster.test(master)) {
      return;
    }
    Hold hold = new Hold(master, sentinel, session);
    Hold before = current.getAndSet(hold);
    checkLater(hold);
    if (before == null || !before.master.equals(master)) {
      Log.GENERAL.info(address + ": a failover has begun, and writes wait for it");
    }
    if (before != null) {
      end(before);
    }
  }

  /** Sends the writes on, from this thread. They wait again if another failover has begun. */
  void end(Hold hold) {
    current.compareAndSet(hold, null);
    hold.ended.complete(null);
  }

  private void checkLater(Hold hold) {
    try {
      executors.schedule(() -> check(hold), POLL_NANOS);
    } catch (RuntimeException | Error e) {
      end(hold);
    }
  }

  private void check(Hold hold) {
    boolean waits = false;
    try {
      waits =
          !hold.ended.isDone()
              && (isMaster.test(hold.master) || mayHaveListeners(hold))
              && !isOverdue(hold);
    } finally {
      if (waits) {
        checkLater(hold);
      } else {
        end(hold);
      }
    }
  }

  /** Asks the old master again each time that it has answered. */
  private boolean mayHaveListeners(Hold hold) {
    if (hold.session == null || !hold.hasListeners.getNow(true)) {
      return false;
    }
    if (hold.hasListeners.isDone()) {
      hold.hasListeners =
          hold.session
              .channels(RedisLayout.channels(address.database()))
              .thenApply(channels -> channels.stream().anyMatch(router::concernsACache))
              .exceptionally(failure -> false);
    }
    return true;
  }

  private boolean isOverdue(Hold hold) {
    boolean overdue = System.nanoTime() - hold.start > limitNanos;
    if (overdue) {
      Log.GENERAL.warn(
          "%s: writes no longer wait for the failover after %d ms, so it may lose %s"
              .formatted(
                  address,
                  limitNanos / 1_000_000,
                  isMaster.test(hold.master) ? "writes" : "events"));
    }
    return overdue;
  }
}
