package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.StoreFullException;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.script.Script;
import dev.collisioncache.util.Log;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.CacheException;

/**
 * Writes under a lease. Each write drops the near copy before it returns, even if it failed, which
 * is how a node reads its own writes.
 */
final class LeasedWrites<K> {
  static final class LeaseLostException extends CacheException {
    private static final long serialVersionUID = 1;

    private LeaseLostException(String message) {
      super(message);
    }
  }

  private final ScriptRunner<K> scripts;
  private final EntryWriter writer;
  private final NearCache<K> near;
  private final RemoteEventDispatcher<K> events;
  private final StoreListener<K> listener;
  private final AtomicBoolean warnedOfFull = new AtomicBoolean();

  LeasedWrites(
      ScriptRunner<K> scripts,
      EntryWriter writer,
      NearCache<K> near,
      RemoteEventDispatcher<K> events,
      StoreListener<K> listener) {
    this.scripts = scripts;
    this.writer = writer;
    this.near = near;
    this.events = events;
    this.listener = listener;
  }

  Outcome put(Lease<K> lease, Encoded value, Lifetime lifetime) {
    if (writer.isTooLarge(lease.location, value)) {
      // The engine removes an expired entry, because it must report it.
      if (!hasExpired(lease) && remove(lease)) {
        listener.evicted(lease.key(), lease.stored(), EvictionCause.TOO_LARGE);
      }
      return Outcome.TOO_LARGE;
    }
    // Converting the same times back and forth would shift them by each round trip.
    boolean keepTimes = lease.stored() != null && lifetime.equals(lease.lifetime());
    // Redis deletes an entry at its deadline, which must not undo an update that began in time.
    boolean updates = lease.stored() != null && !lease.entryHasGone && !hasExpired(lease);
    WriteRequest write = WriteRequest.put(value, lifetime, keepTimes, updates && !lease.isLoad());
    Queue<Runnable> deferred = lease.deferredCommits;
    if (deferred != null && !events.isListening() && !listener.hearsEvictions()) {
      defer(lease, write, deferred);
      return Outcome.STORED;
    }
    ScriptReply reply = commit(lease, write);
    if (reply.status() != Status.UNMET) {
      return reply.status() == Status.OK ? Outcome.STORED : Outcome.SUPERSEDED;
    }
    lease.entryHasGone = true;
    return Outcome.GONE;
  }

  boolean remove(Lease<K> lease) {
    ScriptReply reply = commit(lease, WriteRequest.REMOVAL);
    return reply.status() == Status.OK && reply.number(WriteRequest.HAD_ENTRY) == 1;
  }

  /** Ends a write for which Redis has no room, and removes the value that it was to replace. */
  void giveUp(Lease<K> lease, StoreFullException full) {
    if (!warnedOfFull.getAndSet(true)) {
      Log.GENERAL.warn(full.getMessage() + " Values are returned but not stored");
    }
    remove(lease);
  }

  /** Waits for the commits of a batch that {@link #put} did not wait for. */
  void awaitDeferred(Queue<Runnable> deferred) {
    RuntimeException failure = null;
    for (Runnable wait = deferred.poll(); wait != null; wait = deferred.poll()) {
      try {
        wait.run();
      } catch (RuntimeException e) {
        failure = failure == null ? e : failure;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  /** Keeps one batch of commits under way, so that none spends its timeout behind the others. */
  private void defer(Lease<K> lease, WriteRequest write, Queue<Runnable> deferred) {
    if (deferred.size() >= Call.BATCH) {
      deferred.remove().run();
    }
    Call<ScriptReply> call = send(lease, write, lease.intent.name(), scripts.newToken());
    lease.committed = true;
    deferred.add(
        () -> {
          try {
            settle(lease, write, scripts.await(call));
          } catch (StoreFullException e) {
            giveUp(lease, e);
          } finally {
            near.invalidate(lease.location.home());
          }
        });
  }

  private ScriptReply commit(Lease<K> lease, WriteRequest write) {
    lease.checkNotClosed();
    if (lease.commit != null) {
      events.end(lease.commit);
    }
    byte[] messageId = scripts.newToken();
    RemoteEventDispatcher.OwnCommit own = events.expect(lease.location.home(), messageId);
    lease.commit = own;
    ScriptReply reply;
    try {
      // This node may see an entry expire a moment before Redis does, and the others must agree.
      boolean expires = write.value() == null && !lease.isLoad() && hasExpired(lease);
      Intent mode = expires ? Intent.EXPIRE : lease.intent;
      reply = scripts.await(send(lease, write, mode.name(), messageId));
      if (reply.status() == Status.LOST && wasEvicted(lease)) {
        byte[] digest = lease.seen == null ? NONE : RedisLayout.bytes(Script.sha1(lease.seen));
        reply = scripts.await(send(lease, write.expecting(digest), "RESCUE", messageId));
      }
      settle(lease, write, reply);
    } finally {
      near.invalidate(lease.location.home());
    }
    if (own != null
        && reply.status() == Status.OK
        && reply.number(WriteRequest.WAS_PUBLISHED) == 1) {
      events.take(own);
    }
    return reply;
  }

  /**
   * A guard has a time to live, so a full server evicts it early. A write can then go ahead if the
   * key is as it was. A load cannot: a removal that should win over it leaves no other trace.
   */
  private static boolean wasEvicted(Lease<?> lease) {
    return lease.intent == Intent.WRITE && !lease.released && !lease.term.isOver(System.nanoTime());
  }

  /** Throws if the write has lost a lease that was taken to write. */
  private void settle(Lease<K> lease, WriteRequest write, ScriptReply reply) {
    if (reply.status() == Status.OK) {
      lease.committed = true;
      writer.applied(lease.location, write, reply);
    } else if (reply.status() != Status.UNMET) {
      lease.checkNotClosed();
      if (lease.intent == Intent.WRITE) {
        throw new LeaseLostException(
            "Nothing was stored: this node lost its hold on the key in %s. It stalled for longer"
                    .formatted(scripts.connections.address)
                + " than redis-lease, or kept another node waiting too long, or Redis evicted"
                + " the lease and another node wrote the key");
      }
    }
  }

  private Call<ScriptReply> send(
      Lease<K> lease, WriteRequest write, String mode, byte[] messageId) {
    if (scripts.connections.hasOutage()) {
      scripts.connections.checkOutage(scripts.layout.entry(lease.location));
    }
    return writer.send(lease.location, write, mode, lease.token, messageId);
  }

  private boolean hasExpired(Lease<K> lease) {
    return scripts.ticker.hasPassed(lease.lifetime().deadline());
  }
}
