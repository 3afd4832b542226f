package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.redis.CollisionResolver.Answer;
import dev.collisioncache.store.redis.Lease.Term;
import dev.collisioncache.store.redis.client.BackgroundCalls;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.store.redis.script.Script;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import javax.cache.CacheException;

/**
 * Takes, renews and ends this node's holds on keys.
 *
 * <p>The timer renews a lease for as long as its thread works, so only a node that has died or
 * stalled loses one to time. A thread that is stuck in a healthy node loses it to a waiter.
 */
final class LeaseManager<K> {
  /** A waiter takes over a lease after one holder has kept it for this many lease periods. */
  private static final int PATIENCE = 2;

  /** A lease lasts at least this long for each that is held, which bounds the rate of renewals. */
  private static final long NANOS_FOR_EACH_HELD = 2_000_000;

  private static final long MIN_PAUSE_NANOS = 100_000;
  private static final long MAX_PAUSE_NANOS = 20_000_000;

  // Positions in the reply of OPEN: HOLDER if it is BUSY, the others if it is OK.
  private static final int HOLDER = 1;
  private static final int TIME = 1;
  private static final int TOKEN = 2;
  private static final int ENTRY = 3;

  /** The managers of all open caches, since a deadlock may span several. */
  private static final Set<LeaseManager<?>> ALL = ConcurrentHashMap.newKeySet();

  private final ScriptRunner<K> scripts;
  private final ConnectionManager connections;
  private final CollisionResolver<K> collisions;
  private final RemoteReads<K> reads;
  private final NearCache<K> near;
  private final RemoteEventDispatcher<K> events;
  private final Set<Lease<K>> held = ConcurrentHashMap.newKeySet();

  // Two queues, so that no renewal waits behind the releases of a large batch.
  private final BackgroundCalls renewals = new BackgroundCalls();
  private final BackgroundCalls releases = new BackgroundCalls();

  /** The caller must {@link #close} it. */
  LeaseManager(
      ScriptRunner<K> scripts,
      CollisionResolver<K> collisions,
      RemoteReads<K> reads,
      NearCache<K> near,
      RemoteEventDispatcher<K> events) {
    this.scripts = scripts;
    this.collisions = collisions;
    this.reads = reads;
    this.near = near;
    this.events = events;
    connections = scripts.connections;
    ALL.add(this);
  }

  /** Returns a {@link Lease}, or an empty entry if the intent is to expire a key that is held. */
  Entry<K> open(K key, int hash, Intent intent) {
    Attempt attempt = new Attempt(key, hash, intent, termFor(held.size()));
    long start = System.nanoTime();
    long holderSince = start;
    byte[] holder = NONE;
    for (Answer answer = attempt.await(); ; answer = attempt.retry()) {
      if (answer.reply().status() == Status.OK) {
        return attempt.lease(answer);
      }
      if (intent == Intent.EXPIRE) {
        return new Entry<>(key, hash, null, Lifetime.ETERNAL);
      }
      long now = System.nanoTime();
      if (!Arrays.equals(holder, answer.reply().bytes(HOLDER))) {
        holder = answer.reply().bytes(HOLDER);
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
    long term = termFor(held.size() + keys.size());
    List<Lease<K>> opened = new ArrayList<>(keys.size());
    try {
      for (int from = 0; from < hashes.length; from += Call.BATCH) {
        List<Attempt> attempts = new ArrayList<>();
        for (int i = from; i < Math.min(hashes.length, from + Call.BATCH); i++) {
          attempts.add(new Attempt(keys.get(i), hashes[i], intent, term));
        }
        attempts.forEach(attempt -> opened.add(attempt.lease(attempt.await())));
      }
      Queue<Runnable> deferredCommits = new ArrayDeque<>();
      opened.forEach(lease -> lease.deferredCommits = deferredCommits);
      return List.copyOf(opened);
    } catch (RuntimeException | Error e) {
      opened.forEach(this::release);
      throw e;
    }
  }

  /** Does not wait: this node's next request follows on the same connection. */
  void release(Lease<K> lease) {
    // If an Error stops this method, the timer finishes it.
    lease.released = true;
    if (lease.commit != null) {
      events.end(lease.commit);
    }
    if (held.remove(lease) && !lease.committed) {
      end(lease.location, lease.token, lease.isLoad());
    }
  }

  /** Ends all leases, and waits for that until the given {@link System#nanoTime}. */
  void close(long deadline) {
    ALL.remove(this);
    for (Lease<K> lease : held) {
      lease.endedByClose = true;
      release(lease);
    }
    releases.drain(deadline);
  }

  void tick() {
    long now = System.nanoTime();
    for (Lease<K> lease : held) {
      Term term = lease.term;
      if (lease.released || (!lease.isLoad() && !lease.holder.isAlive())) {
        release(lease);
      } else if (now - term.start() > term.length() / 4 && !lease.isRenewing) {
        lease.isRenewing = true;
        renewals.submit(0, () -> lease.released ? null : renew(lease));
      }
    }
    renewals.retryFailed();
    releases.retryFailed();
  }

  /**
   * A guard that is missing before the term is over was evicted, and the term goes on. A lease that
   * has run out, or that a waiter has taken, is never renewed again.
   */
  private Call<ScriptReply> renew(Lease<K> lease) {
    Term next = new Term(System.nanoTime(), termFor(held.size()));
    return hold(lease.location, lease.token, next.length())
        .whenDone(
            reply -> {
              if (reply == null) {
                lease.isRenewing = false;
              } else if (reply.status() == Status.OK
                  || (reply.status() == Status.LOST && !lease.term.isOver(System.nanoTime()))) {
                lease.term = next;
                lease.isRenewing = false;
              }
            });
  }

  /**
   * A failed release is tried again, except a load's. Nodes share a load's token, so a second
   * release could end another node's load, and a load that is left behind blocks nobody.
   */
  private void end(EntryLocation location, byte[] token, boolean isLoad) {
    releases.submit(isLoad ? 0 : connections.leaseNanos, () -> hold(location, token, 0));
  }

  private Call<ScriptReply> hold(EntryLocation location, byte[] token, long nanos) {
    // A release that a failover lost would leave the key held at the new master.
    Kind kind = nanos == 0 ? Kind.WRITE : Kind.KEEP_ALIVE;
    return scripts.run(Script.HOLD, kind, location, 0, token, millis(nanos));
  }

  private long termFor(int leases) {
    return Math.max(connections.leaseNanos, leases * NANOS_FOR_EACH_HELD);
  }

  private static byte[] millis(long nanos) {
    return RedisLayout.bytes(nanos / 1_000_000);
  }

  /** Nodes cannot see each other's waits, so a long wait by a holder is taken for a deadlock. */
  private void checkMayWait(long waitedNanos) {
    if (Thread.currentThread().isInterrupted()) {
      throw new CacheException("Interrupted while waiting for a key that another node holds");
    }
    if (waitedNanos > connections.leaseNanos + connections.timeoutNanos
        && ALL.stream().anyMatch(LeaseManager::hasWriteOfThisThread)) {
      throw new CacheException(
          "This thread holds a key, and has waited longer than redis-lease for one that another"
              + " node holds: they may be waiting for each other");
    }
  }

  private boolean hasWriteOfThisThread() {
    return held.stream()
        .anyMatch(lease -> !lease.isLoad() && lease.holder == Thread.currentThread());
  }

  /** The requests for one key, of which the first is sent at once. */
  private final class Attempt {
    private final K key;
    private final int hash;
    private final Intent intent;
    private final long termNanos;
    private final byte[] token = scripts.newToken();
    private EntryLocation location;
    private long sentAt;
    private long sentAtNanos;
    private Call<ScriptReply> call;
    byte[] stuckHolder = NONE;

    Attempt(K key, int hash, Intent intent, long termNanos) {
      this.key = key;
      this.hash = hash;
      this.intent = intent;
      this.termNanos = termNanos;
      if (connections.hasOutage()) {
        connections.checkOutage(scripts.layout.entry(scripts.keys.uncheckedLocationOf(key)));
      }
      location = scripts.keys.locationOf(key);
      call = send(location);
    }

    Answer await() {
      try {
        return requireNonNull(collisions.follow(key, location, call, true, this::send));
      } catch (RuntimeException | Error e) {
        // Redis may hold the lease though its reply was lost.
        end(location, token, false);
        throw e;
      }
    }

    Answer retry() {
      call = send(location);
      return await();
    }

    Lease<K> lease(Answer answer) {
      ScriptReply reply = answer.reply();
      try {
        // The caller is about to see what may be newer than the near copy.
        near.invalidate(location.home());
        StoredEntry stored = scripts.entryIn(reply, ENTRY);
        Entry<K> entry = new Entry<>(key, hash, null, Lifetime.ETERNAL);
        if (stored != null) {
          Lifetime lifetime = scripts.lifetime(stored, reply.number(TIME), sentAt);
          entry = reads.entry(key, hash, location, stored, lifetime);
        }
        byte[] seen = stored == null ? null : stored.value();
        Term term = new Term(sentAtNanos, termNanos);
        Lease<K> lease = new Lease<>(entry, seen, location, intent, reply.bytes(TOKEN), term);
        held.add(lease);
        return lease;
      } catch (RuntimeException | Error e) {
        end(location, token, false);
        throw e;
      }
    }

    private Call<ScriptReply> send(EntryLocation to) {
      location = to;
      sentAt = scripts.ticker.now();
      sentAtNanos = System.nanoTime();
      byte[] purpose = RedisLayout.bytes(intent.name());
      return scripts.run(
          Script.OPEN, Kind.WRITE, to, sentAt, purpose, token, millis(termNanos), stuckHolder);
    }
  }
}
