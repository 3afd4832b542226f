package dev.collisioncache.store.redis;

import dev.collisioncache.store.StoreFullException;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a cache running while Redis is down, if {@code redis-on-failure} is {@code miss}.
 *
 * <p>A write that cannot be sent leaves an old value in Redis. So its key is remembered, and this
 * node does not trust Redis again until it has removed all such keys. Until then reads miss, and
 * further writes are remembered too. Steady writes would keep the node from ever catching up, so
 * writers wait while the last few keys are removed, but only briefly: Redis may be stuck.
 */
final class OutageFallback<K> {
  /** Beyond either bound, the keys are forgotten and the whole cache is cleared. */
  static final int MAX_KEYS = 10_000;

  private static final long MAX_KEY_BYTES = 8 << 20;

  /** For how long after its start a round that may be the last holds writers back. */
  private static final long LAST_ROUND_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private final boolean isOn;
  private final ConnectionManager connections;
  private final KeyMapper<K> keys;
  private final NearCache<K> near;
  private final OutageRepair<K> repair;
  private final Log log;
  private final AtomicBoolean repairing = new AtomicBoolean();
  private final AtomicBoolean warnedOfRepair = new AtomicBoolean();

  /** Is held while catching up, which closing does too. */
  private final ReentrantLock rounds = new ReentrantLock();

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition roundEnded = lock.newCondition();

  // Changed under the lock. The keys are kept serialized, so that their size is known.
  private volatile boolean trusted = true;
  private Set<String> stale = new HashSet<>();
  private long staleBytes;
  private boolean mustClear;
  private long writersWaitUntil = System.nanoTime();

  OutageFallback(
      RedisOptions<K, ?> options,
      ConnectionManager connections,
      KeyMapper<K> keys,
      NearCache<K> near,
      OutageRepair<K> repair) {
    this.connections = connections;
    this.keys = keys;
    this.near = near;
    this.repair = repair;
    isOn = options.missesOnFailure();
    log = Log.of(options.name());
  }

  boolean isOn() {
    return isOn;
  }

  /** Whether operations go past Redis for now. */
  boolean isActive() {
    return isOn && (!trusted || connections.hasOutage());
  }

  /** Returns what a read gives, or {@code instead} during an outage. */
  <T> T read(Supplier<T> operation, T instead) {
    if (isActive()) {
      return instead;
    }
    try {
      T result = operation.get();
      if (!trusted) {
        // A write has been remembered meanwhile, and this may have kept a copy of its key.
        near.clear();
      }
      return result;
    } catch (RedisUnavailableException e) {
      fail(e, List.of());
      return instead;
    }
  }

  /** Returns what a read gives, or null during an outage. */
  <T> @Nullable T find(Supplier<@Nullable T> operation) {
    return read(() -> Optional.ofNullable(operation.get()), Optional.<T>empty()).orElse(null);
  }

  /** Runs a step that may be left out during an outage. */
  void run(Runnable step) {
    read(
        () -> {
          step.run();
          return true;
        },
        false);
  }

  /**
   * Returns what a write of some keys gives, or {@code instead} if it is dropped. The keys' old
   * values are then removed, now or after the outage.
   */
  <T> T write(List<K> written, Supplier<T> operation, T instead) {
    if (!isOn) {
      return operation.get();
    }
    if (isActive() && rememberIfActive(written)) {
      return instead;
    }
    try {
      return operation.get();
    } catch (RedisUnavailableException e) {
      fail(e, written);
    } catch (StoreFullException e) {
      discard(written);
    }
    return instead;
  }

  /** Returns what a write gives that must not be dropped, or throws. */
  <T> T writeOrThrow(K key, Supplier<T> operation) {
    if (isActive()) {
      // A writer may have run already.
      discard(List.of(key));
      throw refusal();
    }
    try {
      return operation.get();
    } catch (RedisUnavailableException e) {
      fail(e, List.of(key));
      throw e;
    }
  }

  RuntimeException refusal() {
    return connections.unavailable("is not available, and a conditional write needs it");
  }

  /** Removes the old values of keys whose writes were dropped, now or after the outage. */
  void discard(List<K> written) {
    if (isActive() && rememberIfActive(written)) {
      return;
    }
    try {
      // This thread may hold the lease that it would wait for.
      List<K> held = repair.tryRemoveAll(written);
      if (!held.isEmpty()) {
        remember(encode(held), false);
      }
    } catch (RedisUnavailableException e) {
      fail(e, written);
    }
  }

  /** Runs a step of emptying the cache, or leaves it all to a clear after the outage. */
  void clear(Runnable step) {
    try {
      if (!isActive()) {
        step.run();
        return;
      }
    } catch (RedisUnavailableException e) {
      fail(e, List.of());
    }
    remember(List.of(), true);
  }

  /** Returns what is to be removed, up to an outage, after which the cache is cleared instead. */
  <T> Iterator<T> clearing(Iterator<T> doomed) {
    return new Iterator<>() {
      private boolean hasNext;

      @Override
      public boolean hasNext() {
        hasNext = false;
        clear(() -> hasNext = doomed.hasNext());
        return hasNext;
      }

      @Override
      public T next() {
        return doomed.next();
      }
    };
  }

  /** Begins an outage, or throws the failure if the cache does not miss on failure. */
  void fail(RedisUnavailableException failure, List<K> written) {
    if (!isOn) {
      throw failure;
    }
    if (trusted) {
      log.warn(failure.getMessage() + "; reads miss until it is back", null);
    }
    remember(encode(written), false);
  }

  /** Starts to catch up once Redis is back. */
  void tick() {
    if (!trusted && connections.isConnected() && !repairing.getAndSet(true)) {
      try {
        connections.executors.execute(this::repairInBackground);
      } catch (RuntimeException | Error e) {
        repairing.set(false);
        throw e;
      }
    }
  }

  /** Makes a last attempt, since nobody else knows which keys are stale. */
  void close() {
    if (!trusted && !(connections.isConnected() && tryRepair()) && !isNothingLeft()) {
      log.warn(
          "it is closed before Redis is back, and Redis may keep values that this node has replaced"
              + " or removed since; clear the cache",
          null);
    }
  }

  private boolean rememberIfActive(List<K> written) {
    List<String> encoded = encode(written);
    lock.lock();
    try {
      awaitLastRound();
      boolean active = isActive();
      if (active) {
        remember(encoded, false);
      }
      return active;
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

  private void remember(Collection<String> encoded, boolean all) {
    lock.lock();
    try {
      boolean wasTrusted = trusted;
      trusted = false;
      if (wasTrusted) {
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

  /** A round that is under way may yet put its keys back. */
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

  private void repairInBackground() {
    try {
      tryRepair();
    } finally {
      repairing.set(false);
    }
  }

  private boolean tryRepair() {
    rounds.lock();
    try {
      // Also shows whether a server that is connected serves again.
      keys.formatChanged();
      keys.checkEncodings();
      while (!trusted) {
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
        repair.clear();
      } else {
        held.forEach(repair::removeUnderLease);
      }
      done = true;
    } finally {
      if (!done) {
        remember(taken, clears);
      }
      endRound(done);
    }
  }

  private void endRound(boolean done) {
    lock.lock();
    try {
      trusted = done && stale.isEmpty() && !mustClear;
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
    return repair.tryRemoveAll(decoded);
  }
}
