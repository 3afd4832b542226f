package dev.collisioncache.store.redis;

import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The keys whose writes could not be sent, and whose old values Redis may still hold. This node
 * does not trust Redis again until it has removed them all, and until then further writes are
 * remembered too.
 *
 * <p>It removes them in rounds. Steady writes would keep it from ever catching up, so writers wait
 * while the last few keys are removed, but only briefly: Redis may be stuck.
 */
final class StaleKeys<K> {
  /** Beyond either bound, the keys are forgotten and the whole cache is cleared. */
  static final int MAX_KEYS = 10_000;

  private static final long MAX_KEY_BYTES = 8 << 20;

  /** For how long after its start a round that may be the last holds writers back. */
  private static final long LAST_ROUND_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private final ConnectionManager connections;
  private final KeyMapper<K> keys;
  private final NearCache<K> near;
  private final Removals<K> removals;
  private final Log log;
  private final AtomicBoolean warnedOfRepair = new AtomicBoolean();

  /** Held while catching up, which both a worker and a closing thread may try. */
  private final ReentrantLock rounds = new ReentrantLock();

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition roundEnded = lock.newCondition();

  // Changed under the lock. The keys are kept serialized, so that their size is known.
  private volatile boolean caughtUp = true;
  private Set<String> stale = new HashSet<>();
  private long staleBytes;
  private boolean mustClear;
  private long writersWaitUntil = System.nanoTime();

  StaleKeys(
      ConnectionManager connections,
      KeyMapper<K> keys,
      NearCache<K> near,
      Removals<K> removals,
      Log log) {
    this.connections = connections;
    this.keys = keys;
    this.near = near;
    this.removals = removals;
    this.log = log;
  }

  /** False from the first failure until all that was remembered is removed. */
  boolean isCaughtUp() {
    return caughtUp;
  }

  boolean isRedisTrusted() {
    return caughtUp && !connections.hasOutage();
  }

  /** Makes this node distrust Redis until it has caught up, even if no key is given. */
  void remember(List<K> written) {
    add(encode(written), false);
  }

  void rememberAll() {
    add(List.of(), true);
  }

  /** Starts to catch up once Redis is back. */
  void tick() {
    if (!caughtUp && connections.isConnected()) {
      connections.executors.executeIfIdle(this, this::tryRepair);
    }
  }

  /** Makes a last attempt, since nobody else knows which keys are stale. */
  void close() {
    if (!caughtUp && !(connections.isConnected() && tryRepair()) && !isNothingLeft()) {
      log.warn(
          "it is closed before Redis is back, and Redis may keep values that this node has replaced"
              + " or removed since; clear the cache");
    }
  }

  /** Returns false if the write may go to Redis after all. */
  boolean rememberUnlessTrusted(List<K> written) {
    List<String> encoded = encode(written);
    lock.lock();
    try {
      awaitLastRound();
      if (isRedisTrusted()) {
        return false;
      }
      add(encoded, false);
      return true;
    } finally {
      lock.unlock();
    }
  }

  private void awaitLastRound() {
    try {
      while (writersWaitUntil - System.nanoTime() > 0) {
        long unused = roundEnded.awaitNanos(writersWaitUntil - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void add(Collection<String> encoded, boolean all) {
    lock.lock();
    try {
      boolean wasCaughtUp = caughtUp;
      caughtUp = false;
      if (wasCaughtUp) {
        near.clear();
      }
      for (String key : encoded) {
        staleBytes += stale.add(key) ? key.length() : 0;
      }
      mustClear |= all || stale.size() > MAX_KEYS || staleBytes > MAX_KEY_BYTES;
      if (mustClear) {
        takeStale();
      }
    } finally {
      lock.unlock();
    }
  }

  private List<String> encode(List<K> written) {
    return written.stream().filter(keys::accepts).map(keys::encode).map(RedisLayout::text).toList();
  }

  private Set<String> takeStale() {
    Set<String> taken = stale;
    stale = new HashSet<>();
    staleBytes = 0;
    return taken;
  }

  /** Waits for a round that is under way, since it puts its keys back if it fails. */
  private boolean isNothingLeft() {
    rounds.lock();
    lock.lock();
    try {
      return stale.isEmpty() && !mustClear;
    } finally {
      lock.unlock();
      rounds.unlock();
    }
  }

  private boolean tryRepair() {
    rounds.lock();
    try {
      // Also shows whether a server that is connected serves again.
      keys.formatChanged();
      keys.checkEncodings();
      while (!caughtUp) {
        repairRound();
      }
      return true;
    } catch (RedisUnavailableException | IllegalStateException e) {
      return false;
    } catch (CacheException e) {
      if (!warnedOfRepair.getAndSet(true)) {
        log.warn("Redis is back but cannot be used, so reads still miss", e);
      }
      return false;
    } finally {
      rounds.unlock();
    }
  }

  private void repairRound() {
    Set<String> taken;
    boolean clears;
    lock.lock();
    try {
      taken = takeStale();
      clears = mustClear;
      mustClear = false;
      if (!clears && taken.size() <= Call.BATCH) {
        writersWaitUntil = System.nanoTime() + LAST_ROUND_NANOS;
      }
    } finally {
      lock.unlock();
    }
    boolean done = false;
    try {
      List<K> held = clears ? null : tryRemove(taken);
      if (held == null) {
        removals.clear();
      } else {
        held.forEach(removals::removeUnderLease);
      }
      done = true;
    } finally {
      if (!done) {
        add(taken, clears);
      }
      endRound(done);
    }
  }

  private void endRound(boolean done) {
    lock.lock();
    try {
      caughtUp = done && stale.isEmpty() && !mustClear;
      writersWaitUntil = System.nanoTime();
      roundEnded.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /**
   * Returns the keys that need a lease, or null if one cannot be read back, so that all must go.
   */
  private @Nullable List<K> tryRemove(Set<String> encoded) {
    List<K> decoded = new ArrayList<>();
    for (String bytes : encoded) {
      K key = keys.tryDecode(RedisLayout.bytes(bytes));
      if (key == null) {
        return null;
      }
      decoded.add(key);
    }
    return removals.tryRemoveAll(decoded);
  }
}
