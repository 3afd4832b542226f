package dev.collisioncache.store.redis.client;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.redis.client.SessionPool.Route;
import dev.collisioncache.store.redis.client.Topology.Node;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One command on its way to the right master and back. Starting many before waiting for the first
 * is what pipelines them. A call connects and follows redirects whether or not anybody waits.
 *
 * <p>A write is sent again only after a reply that proves that it has not run.
 */
public final class Call<T> {
  /** How many calls a bulk operation has under way at once. */
  public static final int BATCH = 256;

  private static final long PAUSE_NANOS = 5_000_000;

  /** A new master and the importer of a slot are at most this many redirects away. */
  private static final int REDIRECTS_WITHOUT_PAUSE = 2;

  /** How a call is treated when its connection breaks or its master changes. */
  public enum Kind {
    /** Does no harm if it runs twice, so it is repeated once if its connection breaks. */
    REPEATABLE,
    /** Is repeatable too, and Redis reports later changes to the keys that it reads. */
    TRACKED,
    /** Waits while the {@link FailoverGate} holds writes back. */
    WRITE,
    /** Only prolongs a lease or an entry. That is better lost than late, so it does not wait. */
    KEEP_ALIVE
  }

  /** Sends the command, after ASKING if that is wanted. */
  interface Command<T> {
    CompletableFuture<T> send(Session session, long deadline, boolean asking);
  }

  private final ConnectionManager connections;
  private final SessionPool pool;
  private final Route route;
  private final Kind kind;
  private final Command<T> command;
  private final long deadline;
  private final CompletableFuture<T> result = new CompletableFuture<>();

  /** Null while there is no connection to send on. */
  private volatile @Nullable Session session;

  private volatile long sentAt;

  // Each step of a call starts the next, so these need no lock.
  private boolean mayRepeat;
  private boolean mayConnectAgain = true;
  private int redirects;

  Call(ConnectionManager connections, Route route, Kind kind, Command<T> command) {
    this.connections = connections;
    this.route = route;
    this.kind = kind;
    this.command = command;
    pool = connections.pool;
    deadline = connections.deadline();
    mayRepeat = kind == Kind.REPEATABLE || kind == Kind.TRACKED;
  }

  /** For work that nobody waits for, and whose failure is dealt with elsewhere. */
  static void ignore(CompletionStage<?> unused) {}

  Call<T> start() {
    Session current = pool.current(route);
    if (current != null) {
      send(current, false);
    } else {
      connect(() -> pool.connect(route), false);
    }
    return this;
  }

  /** Returns the reply or throws CacheException, within the timeout. */
  public T await() {
    try {
      return connections.waiter.awaitReply(result, deadline);
    } catch (TimeoutException e) {
      throw timedOut();
    } catch (ExecutionException e) {
      throw connections.failure(e, session != null);
    }
  }

  /** Whether Redis will report a change to what this finished call has read. */
  public boolean isTracked() {
    return kind == Kind.TRACKED && session().tracks;
  }

  /** Returns the time of the master that has answered, in epoch milliseconds, erring late. */
  public long serverTime() {
    return session().serverTime(System.nanoTime());
  }

  Session session() {
    return requireNonNull(session);
  }

  boolean isDone() {
    return result.isDone();
  }

  /** Passes on the reply, or null if the call fails. The action must not block. */
  public Call<T> whenDone(Consumer<@Nullable T> action) {
    ignore(result.whenComplete((reply, failure) -> action.accept(reply)));
    return this;
  }

  private RuntimeException timedOut() {
    result.completeExceptionally(new TimeoutException());
    String timeout = connections.timeoutText();
    Session silent = session;
    // A command that spent most of its time on the way says little about its last server.
    if (silent != null && deadline - sentAt > connections.timeoutNanos / 2) {
      silent.retire("no answer within " + timeout);
    }
    String unsent = pool.gate.hold() == null ? "cannot be reached" : "has not ended its failover";
    String problem = (silent == null ? unsent : "failed: no answer") + " within " + timeout;
    pool.noteFailure(problem);
    return connections.unavailable(problem);
  }

  private void connect(Supplier<CompletableFuture<Session>> attempt, boolean asking) {
    session = null;
    BiConsumer<Session, Throwable> next =
        (opened, failure) ->
            step(failure == null ? () -> send(opened, asking) : () -> notConnected(failure));
    step(() -> ignore(attempt.get().whenComplete(next)));
  }

  private void notConnected(Throwable failure) {
    if (ClientErrors.find(ClientErrors.NotMaster.class, failure) != null) {
      retryLater(failure);
    } else if (mayConnectAgain) {
      // The attempt may have begun long before this call did, or with an old topology.
      mayConnectAgain = false;
      start();
    } else {
      result.completeExceptionally(failure);
    }
  }

  private void send(Session to, boolean asking) {
    FailoverGate.Hold hold = kind == Kind.WRITE ? pool.gate.hold() : null;
    if (hold != null) {
      session = null;
      ignore(hold.ended.thenRun(() -> step(this::start)));
      return;
    }
    if (!to.isAlive()) {
      session = null;
      step(() -> retryLater(new IllegalStateException("the connection was lost")));
      return;
    }
    session = to;
    sentAt = System.nanoTime();
    CompletableFuture<T> reply;
    try {
      reply = command.send(to, deadline, asking);
    } catch (RuntimeException e) {
      reply = CompletableFuture.failedFuture(e);
    }
    ignore(
        reply.whenComplete(
            (value, failure) -> {
              if (failure == null) {
                result.complete(value);
              } else {
                step(() -> failed(to, failure));
              }
            }));
  }

  private void failed(Session from, Throwable failure) {
    String reply = ClientErrors.errorReply(failure);
    if (reply == null) {
      from.end(connections.address.describe(failure));
      if (mayRepeat) {
        mayRepeat = false;
        start();
      } else {
        result.completeExceptionally(failure);
      }
      return;
    }
    switch (ClientErrors.codeOf(reply)) {
      case "MOVED" -> redirect(from, reply, false, failure);
      case "ASK" -> redirect(from, reply, true, failure);
      case "TRYAGAIN" -> retryLater(failure);
      case "READONLY" -> {
        from.retire(from.node.host() + " has become a replica");
        retryLater(failure);
      }
      default -> result.completeExceptionally(failure);
    }
  }

  private void redirect(Session from, String reply, boolean asking, Throwable failure) {
    Node target = requireNonNull(pool.topology()).at(reply.substring(reply.lastIndexOf(' ') + 1));
    if (target == null || !asking) {
      ignore(pool.refresh(from.node.host()));
    }
    if (target == null || redirects++ == REDIRECTS_WITHOUT_PAUSE) {
      retryLater(failure);
    } else {
      connect(() -> pool.connect(target), asking);
    }
  }

  private void retryLater(Throwable failure) {
    if (deadline - System.nanoTime() > 10 * PAUSE_NANOS) {
      redirects = 0;
      connections.executors.schedule(() -> step(this::start), PAUSE_NANOS);
    } else {
      result.completeExceptionally(failure);
    }
  }

  /** Does nothing once the call is over, and ends the call with whatever the step throws. */
  private void step(Runnable step) {
    try {
      if (System.nanoTime() - deadline > 0) {
        result.completeExceptionally(
            new TimeoutException("no answer within " + connections.timeoutText()));
      } else if (!result.isDone()) {
        step.run();
      }
    } catch (RuntimeException | Error e) {
      result.completeExceptionally(e);
    }
  }
}
