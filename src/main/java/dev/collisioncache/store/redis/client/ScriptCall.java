package dev.collisioncache.store.redis.client;

import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;

/** One run of a script. Sending many before waiting for the first is what pipelines them. */
public final class ScriptCall {
  /** How many calls a bulk operation has under way at once. */
  public static final int BATCH = 256;

  private static final long MIGRATION_PAUSE_NANOS = 5_000_000;

  private final ConnectionManager connections;
  private final Script script;
  private final byte[][] keys;
  private final byte[][] arguments;
  private final long deadline;
  private final Session session;
  private boolean tracked;
  private CompletableFuture<List<Object>> reply;

  /**
   * Sends the script.
   *
   * @param arguments with the first left free for the time after which it must not write
   * @param tracked whether Redis should report changes to the keys that it reads
   */
  public ScriptCall(
      ConnectionManager connections,
      Session session,
      long deadline,
      Script script,
      byte[][] keys,
      byte[][] arguments,
      boolean tracked) {
    this.connections = connections;
    this.session = session;
    this.deadline = deadline;
    this.script = script;
    this.keys = keys;
    this.arguments = arguments;
    this.tracked = tracked;
    arguments[0] = RedisLayout.bytes(session.serverTime(deadline));
    reply = send();
  }

  /** Connects if need be, and sends. */
  public static ScriptCall send(
      ConnectionManager connections,
      Script script,
      byte[][] keys,
      byte[][] arguments,
      boolean tracked) {
    long deadline = connections.deadline();
    return new ScriptCall(
        connections, connections.session(deadline), deadline, script, keys, arguments, tracked);
  }

  /** Whether the keys are tracked. It may turn false in {@link #await}. */
  public boolean isTracked() {
    return tracked;
  }

  public boolean hasSucceeded() {
    return reply.isDone() && !reply.isCompletedExceptionally();
  }

  public boolean hasFailed() {
    return reply.isCompletedExceptionally();
  }

  /** Returns the reply or throws CacheException, within the timeout. */
  public ScriptReply await() {
    while (true) {
      try {
        return new ScriptReply(connections.await(session, reply, deadline));
      } catch (ConnectionManager.Refusal refusal) {
        // After these replies nothing has run.
        boolean redirected = refusal.code.equals("MOVED") || refusal.code.equals("ASK");
        boolean migrating = refusal.code.equals("TRYAGAIN");
        if (tracked && redirected) {
          tracked = false;
        } else if ((migrating || redirected)
            && deadline - System.nanoTime() > 10 * MIGRATION_PAUSE_NANOS) {
          LockSupport.parkNanos(MIGRATION_PAUSE_NANOS);
        } else {
          throw refusal;
        }
        reply = send();
      }
    }
  }

  private CompletableFuture<List<Object>> send() {
    try {
      return session.run(script, keys, arguments, tracked);
    } catch (RuntimeException e) {
      return CompletableFuture.failedFuture(e);
    }
  }
}
