package dev.collisioncache.store.redis;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.redis.ScriptRunner.Answer;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.util.Log;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Takes, renews and ends this node's holds on keys.
 *
 * <p>The timer renews a hold for as long as its thread works, so only a node that has died or
 * stalled loses one to time. A thread that is stuck in a healthy node loses it to a waiter.
 */
final class LeaseManager<K> {
  /** A waiter takes over a lease after one holder has kept it for this many lease periods. */
  private static final int PATIENCE = 2;

  private static final long MIN_PAUSE_NANOS = 100_000;
  private static final long MAX_PAUSE_NANOS = 20_000_000;
  private static final byte[] END = {'0'};

  /** A lease that Redis may still hold for nobody, because the connection broke. */
  private static final class Orphan {
    final EntryLocation location;
    final byte[] token;
    final long since = System.nanoTime();
    @Nullable ScriptCall release;

    Orphan(EntryLocation location, byte[] token) {
      this.location = location;
      this.token = token;
    }
  }

  /** Of all caches: a deadlock may span several. */
  private static final Map<Thread, Integer> HELD_BY_THREAD = new ConcurrentHashMap<>();

  private final ScriptRunner<K> scripts;
  private final ConnectionManager connections;
  private final RemoteReads<K> reads;
  private final NearCache<K> near;

  /** When each was last renewed. */
  private final Map<Lease<K>, Long> held = new ConcurrentHashMap<>();

  private final Queue<Orphan> orphans = new ConcurrentLinkedQueue<>();

  LeaseManager(ScriptRunner<K> scripts, RemoteReads<K> reads, NearCache<K> near) {
    this.scripts = scripts;
    this.reads = reads;
    this.near = near;
    connections = scripts.connections;
  }

  /** Returns a {@link Lease}, or an empty entry if the intent is to expire a key that is held. */
  Entry<K> open(K key, int hash, Intent intent) {
    Attempt attempt = new Attempt(key, hash, intent);
    long start = System.nanoTime();
    long holderSince = start;
    byte[] holder = ScriptRunner.NONE;
    for (Answer answer = attempt.await(); ; answer = attempt.retry()) {
      if (answer.reply().status() == Status.OK) {
        return attempt.lease(answer);
      }
      if (intent == Intent.EXPIRE) {
        return new Entry<>(key, hash, null, Lifetime.ETERNAL);
      }
      long now = System.nanoTime();
      if (!Arrays.equals(holder, answer.reply().bytes(1))) {
        holder = answer.reply().bytes(1);
        holderSince = now;
      }
      checkMayWait(now - holderSince);
      if (now - holderSince > PATIENCE * connections.leaseNanos + connections.timeoutNanos) {
        attempt.stuckHolder = holder;
      }
      LockSupport.parkNanos(Math.min(MAX_PAUSE_NANOS, MIN_PAUSE_NANOS + (now - start) / 8));
    }
  }

  /** Opens keys to load them, pipelined. On failure none is left open. */
  List<Entry<K>> openAll(List<K> keys, int[] hashes, Intent intent) {
    List<Lease<K>> opened = new ArrayList<>(keys.size());
    try {
      for (int from = 0; from < hashes.length; from += ScriptCall.BATCH) {
        List<Attempt> attempts = new ArrayList<>();
        for (int i = from; i < Math.min(hashes.length, from + ScriptCall.BATCH); i++) {
          attempts.add(new Attempt(keys.get(i), hashes[i], intent));
        }
        attempts.forEach(attempt -> opened.add(attempt.lease(attempt.await())));
      }
    } catch (RuntimeException | Error e) {
      opened.forEach(this::release);
      throw e;
    }
    opened.forEach(lease -> lease.mayDefer = true);
    return List.copyOf(opened);
  }

  /** Does not wait: this node's next request follows on the same connection. */
  void release(Lease<K> lease) {
    if (held.remove(lease) == null) {
      return;
    }
    if (!lease.isLoad()) {
      HELD_BY_THREAD.computeIfPresent(
          lease.holder, (thread, count) -> count > 1 ? count - 1 : null);
    }
    if (lease.committed) {
      return;
    }
    Orphan orphan = new Orphan(lease.location, lease.token);
    orphan.release = hold(lease.location, lease.token, END);
    // A load that is left behind blocks nobody, and ending it twice would end another node's.
    if (!lease.isLoad()) {
      orphans.add(orphan);
    }
  }

  void releaseAll() {
    for (Lease<K> lease : held.keySet()) {
      lease.endedByClose = true;
      release(lease);
    }
  }

  void tick() {
    long now = System.nanoTime();
    held.forEach(
        (lease, renewedAt) -> {
          if (now - renewedAt > connections.leaseNanos / 4 && held.replace(lease, renewedAt, now)) {
            hold(lease.location, lease.token, scripts.leaseMillis());
          }
        });
    orphans.removeIf(orphan -> isSettled(orphan, now));
  }

  private boolean isSettled(Orphan orphan, long now) {
    ScriptCall release = orphan.release;
    if (now - orphan.since > connections.leaseNanos
        || (release != null && release.hasSucceeded())) {
      return true;
    }
    if (release == null || release.hasFailed()) {
      orphan.release = hold(orphan.location, orphan.token, END);
    }
    return false;
  }

  private @Nullable ScriptCall hold(EntryLocation location, byte[] token, byte[] millis) {
    return scripts.trySend(Script.HOLD, location, 0, token, millis);
  }

  /** Nodes cannot see each other's waits, so a long wait by a holder is taken for a deadlock. */
  private void checkMayWait(long waitedNanos) {
    if (Thread.currentThread().isInterrupted()) {
      throw new CacheException("Interrupted while waiting for a key that another node holds");
    }
    if (waitedNanos > connections.leaseNanos + connections.timeoutNanos
        && HELD_BY_THREAD.containsKey(Thread.currentThread())) {
      throw new CacheException(
          "This thread holds a key, and has waited longer than redis-lease for one that another"
              + " node holds: they may be waiting for each other");
    }
  }

  /** The requests for one key, of which the first is sent at once. */
  private final class Attempt {
    private final K key;
    private final int hash;
    private final Intent intent;
    private final byte[] token = scripts.newToken();
    private EntryLocation location;
    private long sentAt;
    private ScriptCall call;
    byte[] stuckHolder = ScriptRunner.NONE;

    Attempt(K key, int hash, Intent intent) {
      this.key = key;
      this.hash = hash;
      this.intent = intent;
      connections.checkOutage();
      location = scripts.keys.locationOf(key);
      call = send(location);
    }

    Answer await() {
      try {
        return requireNonNull(scripts.follow(key, location, call, true, this::send));
      } catch (RuntimeException e) {
        orphans.add(new Orphan(location, token));
        throw e;
      }
    }

    Answer retry() {
      call = send(location);
      return await();
    }

    Lease<K> lease(Answer answer) {
      ScriptReply reply = answer.reply();
      // The caller is about to see what may be newer than the near copy.
      near.invalidate(location.home());
      StoredEntry stored = reply.hasBytes(3) ? parse(reply.bytes(3)) : null;
      Lease<K> lease =
          new Lease<>(
              key,
              hash,
              stored == null
                  ? null
                  : reads.withTouch(new Encoded(stored.value()), location, stored),
              stored == null ? Lifetime.ETERNAL : scripts.lifetime(stored, reply.number(1), sentAt),
              location,
              intent,
              reply.bytes(2));
      held.put(lease, System.nanoTime());
      if (!lease.isLoad()) {
        HELD_BY_THREAD.merge(lease.holder, 1, Integer::sum);
      }
      return lease;
    }

    /** A damaged entry counts as absent here, so that a write can replace it. */
    private @Nullable StoredEntry parse(byte[] raw) {
      try {
        return StoredEntry.parse(scripts.layout.prefix, ByteBuffer.wrap(raw));
      } catch (CacheException damaged) {
        Log.GENERAL.warn(String.valueOf(damaged.getMessage()), null);
        return null;
      }
    }

    private ScriptCall send(EntryLocation to) {
      location = to;
      sentAt = scripts.ticker.now();
      byte[] purpose = RedisLayout.bytes(intent.name());
      return scripts.send(
          Script.OPEN, to, sentAt, purpose, token, scripts.leaseMillis(), stuckHolder);
    }
  }
}
