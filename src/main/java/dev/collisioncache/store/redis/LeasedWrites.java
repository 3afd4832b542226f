package dev.collisioncache.store.redis;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.ChangeMessage;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import dev.collisioncache.store.redis.layout.StoredEntry;
import java.util.Arrays;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Writes under a lease. Each write drops the near copy before it returns, even if it failed, which
 * is how a node reads its own writes.
 */
final class LeasedWrites<K> {
  /** Redis's default limit on a string, less room for the entry's header. */
  private static final long MAX_ENTRY_BYTES = (512 << 20) - 64;

  private static final byte[] NO_MESSAGE_ID = new byte[ChangeMessage.ID_BYTES];

  private final ScriptRunner<K> scripts;
  private final NearCache<K> near;
  private final RemoteEventDispatcher<K> events;
  private final StoreListener<K> listener;
  private final long maxEntryBytes;

  /** Whether even an eternal entry needs a stamp, because a read may give it a deadline. */
  private final boolean stampsAll;

  LeasedWrites(
      RedisOptions<K, ?> options,
      StoreListener<K> listener,
      ScriptRunner<K> scripts,
      NearCache<K> near,
      RemoteEventDispatcher<K> events) {
    this.scripts = scripts;
    this.near = near;
    this.events = events;
    this.listener = listener;
    maxEntryBytes = Math.min(options.maxEntryBytes(), MAX_ENTRY_BYTES);
    stampsAll = options.readsMoveDeadlines();
  }

  /** Sends a write that Redis refuses if somebody holds the key. It leaves the near copy. */
  ScriptCall sendPlain(
      EntryLocation location, @Nullable Encoded value, Lifetime lifetime, boolean keepTimes) {
    return send(location, null, NO_MESSAGE_ID, value, lifetime, keepTimes);
  }

  byte[] times(Lifetime lifetime, long now) {
    boolean none = lifetime.isEternal() && !stampsAll;
    return none ? ScriptRunner.NONE : StoredEntry.times(lifetime, now, scripts.newStamp());
  }

  Outcome put(Lease<K> lease, Encoded value, Lifetime lifetime) {
    if (isTooLarge(lease.location, value)) {
      // The engine removes an expired entry, because it must report it.
      if (!hasExpired(lease) && remove(lease)) {
        listener.evicted(lease.key(), lease.stored(), EvictionCause.TOO_LARGE);
      }
      return Outcome.TOO_LARGE;
    }
    // Converting the same times back and forth would shift them by each round trip.
    boolean keepTimes = lease.stored() != null && lifetime.equals(lease.lifetime());
    if (lease.mayDefer && !events.isListening() && !listener.hearsEvictions()) {
      lease.deferred = send(lease.location, lease, NO_MESSAGE_ID, value, lifetime, keepTimes);
      lease.committed = true;
      return Outcome.STORED;
    }
    return commit(lease, value, lifetime, keepTimes) == null ? Outcome.SUPERSEDED : Outcome.STORED;
  }

  boolean remove(Lease<K> lease) {
    ScriptReply reply = commit(lease, null, Lifetime.ETERNAL, false);
    return reply != null && reply.number(1) == 1;
  }

  /** Waits for a commit that {@link #put} did not wait for. It leaves the near copy. */
  void awaitDeferred(Lease<K> lease) {
    ScriptCall call = lease.deferred;
    if (call != null) {
      settle(lease, call.await());
    }
  }

  /** Returns null if a load or an expiry has been overtaken. */
  private @Nullable ScriptReply commit(
      Lease<K> lease, @Nullable Encoded value, Lifetime lifetime, boolean keepTimes) {
    lease.checkNotClosed();
    RemoteEventDispatcher.OwnCommit commit =
        events.expect(lease.location.home(), scripts.newToken());
    lease.commit = commit;
    ScriptReply reply;
    try {
      byte[] messageId = commit == null ? NO_MESSAGE_ID : commit.id;
      reply =
          settle(lease, send(lease.location, lease, messageId, value, lifetime, keepTimes).await());
    } finally {
      near.invalidate(lease.location.home());
    }
    if (commit != null && reply != null && reply.number(2) == 1) {
      events.take(commit);
    }
    return reply;
  }

  private @Nullable ScriptReply settle(Lease<K> lease, ScriptReply reply) {
    if (reply.status() == Status.OK) {
      lease.committed = true;
      scripts.index(lease.location, reply.number(3));
      return reply;
    }
    if (reply.status() == Status.LATE) {
      throw scripts.tooLate();
    }
    lease.checkNotClosed();
    if (lease.intent == Intent.WRITE) {
      throw new CacheException(
          "Nothing was stored: this node lost its hold on the key in %s. It stalled for longer than"
                  .formatted(scripts.connections.address)
              + " redis-lease, or kept another node waiting too long, or Redis lost its data");
    }
    return null;
  }

  private ScriptCall send(
      EntryLocation location,
      @Nullable Lease<K> lease,
      byte[] messageId,
      @Nullable Encoded value,
      Lifetime lifetime,
      boolean keepTimes) {
    if (lease != null) {
      scripts.connections.checkOutage();
    }
    long now = scripts.ticker.now();
    byte[][] arguments = {
      scripts.channel,
      lease == null ? ScriptRunner.NONE : RedisLayout.bytes(intentOf(lease, value).name()),
      lease == null ? ScriptRunner.NONE : lease.token,
      messageId,
      ScriptRunner.flag(keepTimes),
      times(lifetime, now),
      value == null ? ScriptRunner.NONE : value.bytes
    };
    return scripts.send(
        Script.WRITE,
        location,
        now,
        value == null ? Arrays.copyOf(arguments, arguments.length - 1) : arguments);
  }

  /** This node may see an entry expire a moment before Redis does, and the others must agree. */
  private Intent intentOf(Lease<K> lease, @Nullable Encoded value) {
    return value == null && !lease.isLoad() && hasExpired(lease) ? Intent.EXPIRE : lease.intent;
  }

  private boolean hasExpired(Lease<K> lease) {
    return scripts.ticker.hasPassed(lease.lifetime().deadline());
  }

  boolean isTooLarge(EntryLocation location, Encoded value) {
    return (long) location.key().length + value.bytes.length > maxEntryBytes;
  }
}
