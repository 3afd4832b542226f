package dev.collisioncache.store.redis;

import dev.collisioncache.store.StoreFullException;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.util.Log;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a cache running while Redis is down, if {@code redis-on-failure} is {@code miss}: reads
 * miss, and writes are dropped and left to {@link StaleKeys}. With any other setting, failures pass
 * through.
 */
final class OutageFallback<K> {
  private final boolean isOn;
  private final ConnectionManager connections;
  private final NearCache<K> near;
  private final Removals<K> removals;
  private final Log log;
  private final StaleKeys<K> staleKeys;

  OutageFallback(
      RedisOptions<K, ?> options,
      ConnectionManager connections,
      KeyMapper<K> keys,
      NearCache<K> near,
      Removals<K> removals) {
    this.connections = connections;
    this.near = near;
    this.removals = removals;
    isOn = options.missesOnFailure();
    log = Log.of(options.name());
    staleKeys = new StaleKeys<>(connections, keys, near, removals, log);
  }

  boolean isOn() {
    return isOn;
  }

  /** Whether operations go past Redis for now. */
  boolean isActive() {
    return isOn && !staleKeys.isRedisTrusted();
  }

  /** Returns what a read gives, or {@code instead} during an outage. */
  <T> T read(Supplier<T> operation, T instead) {
    if (isActive()) {
      return instead;
    }
    try {
      T result = operation.get();
      if (!staleKeys.isCaughtUp()) {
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
    if (isActive() && staleKeys.rememberUnlessTrusted(written)) {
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
    if (isActive() && staleKeys.rememberUnlessTrusted(written)) {
      return;
    }
    try {
      // This thread may hold the lease that it would wait for.
      List<K> held = removals.tryRemoveAll(written);
      if (!held.isEmpty()) {
        staleKeys.remember(held);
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
    staleKeys.rememberAll();
  }

  /** Begins an outage, or throws the failure if the cache does not miss on failure. */
  void fail(RedisUnavailableException failure, List<K> written) {
    if (!isOn) {
      throw failure;
    }
    if (staleKeys.isCaughtUp()) {
      log.warn(failure.getMessage() + "; reads miss until it is back");
    }
    staleKeys.remember(written);
  }

  void tick() {
    staleKeys.tick();
  }

  void close() {
    staleKeys.close();
  }
}
