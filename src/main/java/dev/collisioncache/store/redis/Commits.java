package dev.collisioncache.store.redis;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.Reply.Status;
import dev.collisioncache.store.redis.Values.Encoded;
import java.util.Arrays;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Writes under a lease. Each write drops the near copy before it returns, even if it failed, which
 * is how a node reads its own writes.
 */
final class Commits<K> {
  /** Redis's default limit on a string, less room for the entry's header. */
  private static final long MAX_ENTRY_BYTES = (512 << 20) - 64;

  private static final byte[] NO_NOTICE_ID = new byte[Remote.TOKEN_BYTES];

  private final Remote<K> remote;
  private final NearCache<K> near;
  private final Notices<K> notices;
  private final StoreListener<K> owner;
  private final long maxEntryBytes;

  /** Whether even an eternal entry needs a stamp, because a read may give it a deadline. */
  private final boolean stampsAll;

  Commits(
      RedisOptions<K, ?> options,
      StoreListener<K> owner,
      Remote<K> remote,
      NearCache<K> near,
      Notices<K> notices) {
    this.remote = remote;
    this.near = near;
    this.notices = notices;
    this.owner = owner;
    maxEntryBytes = Math.min(options.maxEntryBytes(), MAX_ENTRY_BYTES);
    stampsAll = options.readsMoveDeadlines();
  }

  /** Sends a write that Redis refuses if somebody holds the key. It leaves the near copy. */
  Call sendPlain(Place place, @Nullable Encoded value, Lifetime lifetime, boolean keepTimes) {
    return send(place, null, NO_NOTICE_ID, value, lifetime, keepTimes);
  }

  byte[] times(Lifetime lifetime, long now) {
    boolean none = lifetime.isEternal() && !stampsAll;
    return none ? Remote.NONE : Stored.times(lifetime, now, remote.newStamp());
  }

  Outcome put(Lease<K> lease, Encoded value, Lifetime lifetime) {
    if (isTooLarge(lease.place, value)) {
      // The engine removes an expired entry, because it must report it.
      if (!hasExpired(lease) && remove(lease)) {
        owner.evicted(lease.key(), lease.stored(), EvictionCause.TOO_LARGE);
      }
      return Outcome.TOO_LARGE;
    }
    // Converting the same times back and forth would shift them by each round trip.
    boolean keepTimes = lease.stored() != null && lifetime.equals(lease.lifetime());
    if (lease.mayDefer && !notices.isListening() && !owner.hearsEvictions()) {
      lease.deferred = send(lease.place, lease, NO_NOTICE_ID, value, lifetime, keepTimes);
      lease.committed = true;
      return Outcome.STORED;
    }
    return commit(lease, value, lifetime, keepTimes) == null ? Outcome.SUPERSEDED : Outcome.STORED;
  }

  boolean remove(Lease<K> lease) {
    Reply reply = commit(lease, null, Lifetime.ETERNAL, false);
    return reply != null && reply.number(1) == 1;
  }

  /** Waits for a commit that {@link #put} did not wait for. It leaves the near copy. */
  void awaitDeferred(Lease<K> lease) {
    Call call = lease.deferred;
    if (call != null) {
      settle(lease, call.await());
    }
  }

  /** Returns null if a load or an expiry has been overtaken. */
  private @Nullable Reply commit(
      Lease<K> lease, @Nullable Encoded value, Lifetime lifetime, boolean keepTimes) {
    lease.checkNotCutShort();
    Notices.Turn turn = notices.expect(lease.place.home(), remote.newToken());
    lease.turn = turn;
    Reply reply;
    try {
      byte[] noticeId = turn == null ? NO_NOTICE_ID : turn.id;
      reply = settle(lease, send(lease.place, lease, noticeId, value, lifetime, keepTimes).await());
    } finally {
      near.invalidate(lease.place.home());
    }
    if (turn != null && reply != null && reply.number(2) == 1) {
      notices.take(turn);
    }
    return reply;
  }

  private @Nullable Reply settle(Lease<K> lease, Reply reply) {
    if (reply.status() == Status.OK) {
      lease.committed = true;
      remote.index(lease.place, reply.number(3));
      return reply;
    }
    if (reply.status() == Status.LATE) {
      throw remote.tooLate();
    }
    lease.checkNotCutShort();
    if (lease.intent == Intent.WRITE) {
      throw new CacheException(
          "Nothing was stored: this node lost its hold on the key in %s. It stalled for longer than"
                  .formatted(remote.link.address)
              + " redis-lease, or kept another node waiting too long, or Redis lost its data");
    }
    return null;
  }

  private Call send(
      Place place,
      @Nullable Lease<K> lease,
      byte[] noticeId,
      @Nullable Encoded value,
      Lifetime lifetime,
      boolean keepTimes) {
    if (lease != null) {
      remote.link.checkOutage();
    }
    long now = remote.ticker.now();
    byte[][] arguments = {
      remote.channel,
      lease == null ? Remote.NONE : Layout.bytes(intentOf(lease, value).name()),
      lease == null ? Remote.NONE : lease.token,
      noticeId,
      Remote.flag(keepTimes),
      times(lifetime, now),
      value == null ? Remote.NONE : value.bytes
    };
    return remote.send(
        Script.WRITE,
        place,
        now,
        value == null ? Arrays.copyOf(arguments, arguments.length - 1) : arguments);
  }

  /** This node may see an entry expire a moment before Redis does, and the others must agree. */
  private Intent intentOf(Lease<K> lease, @Nullable Encoded value) {
    return value == null && !lease.isLoad() && hasExpired(lease) ? Intent.EXPIRE : lease.intent;
  }

  private boolean hasExpired(Lease<K> lease) {
    return remote.ticker.hasPassed(lease.lifetime().deadline());
  }

  boolean isTooLarge(Place place, Encoded value) {
    return (long) place.key().length + value.bytes.length > maxEntryBytes;
  }
}
