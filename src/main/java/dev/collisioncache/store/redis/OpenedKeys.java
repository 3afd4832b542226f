package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.StoreFullException;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Opens, writes and releases the keys that the engine has locked, also during an outage. */
final class OpenedKeys<K> {
  /** Stands for a key that was opened during an outage, and that looks absent. */
  private static final class Unreached<K> extends Entry<K> {
    final Intent intent;

    Unreached(K key, int hash, Intent intent) {
      super(key, hash, null, Lifetime.ETERNAL);
      this.intent = intent;
    }
  }

  private final LeaseManager<K> leases;
  private final LeasedWrites<K> leasedWrites;
  private final OutageFallback<K> fallback;

  OpenedKeys(LeaseManager<K> leases, LeasedWrites<K> leasedWrites, OutageFallback<K> fallback) {
    this.leases = leases;
    this.leasedWrites = leasedWrites;
    this.fallback = fallback;
  }

  Entry<K> open(K key, int hash, Intent intent) {
    return fallback.read(() -> leases.open(key, hash, intent), new Unreached<>(key, hash, intent));
  }

  List<Entry<K>> openAll(List<K> wanted, int[] hashes, Intent intent) {
    List<Entry<K>> opened = fallback.read(() -> leases.openAll(wanted, hashes, intent), List.of());
    return opened.size() == wanted.size()
        ? opened
        : IntStream.range(0, hashes.length)
            .<Entry<K>>mapToObj(i -> new Unreached<>(wanted.get(i), hashes[i], intent))
            .toList();
  }

  void requireServer(Entry<K> opened) {
    if (opened instanceof Lease<K> lease) {
      lease.needsServer = true;
    } else {
      throw fallback.refusal();
    }
  }

  /** Does not read again: other nodes' writes since the opening must win over a load. */
  Entry<K> current(Entry<K> opened) {
    return opened instanceof Lease<K> lease && lease.entryHasGone
        ? new Lease.Vacated<>(lease)
        : opened;
  }

  Outcome put(Entry<K> opened, Encoded value, Lifetime lifetime) {
    return commit(opened, lease -> leasedWrites.put(lease, value, lifetime), Outcome.SUPERSEDED);
  }

  boolean remove(Entry<K> opened) {
    return commit(opened, leasedWrites::remove, false);
  }

  /** During an outage, only a write or a reload leaves a stale value behind. */
  private <T> T commit(Entry<K> opened, Function<Lease<K>, T> write, T instead) {
    Lease<K> lease = Lease.of(opened);
    if (lease == null) {
      if (opened instanceof Unreached<K> unreached && replacesValue(unreached.intent)) {
        fallback.discard(List.of(opened.key()));
      }
      return instead;
    }
    if (lease.needsServer) {
      return fallback.writeOrThrow(lease.key(), () -> write.apply(lease));
    }
    Supplier<T> unlessRefused =
        () -> {
          try {
            return write.apply(lease);
          } catch (StoreFullException e) {
            if (!lease.isLoad() && !fallback.isOn()) {
              throw e;
            }
            leasedWrites.giveUp(lease, e);
          } catch (LeasedWrites.LeaseLostException e) {
            // An outage may have ended the lease, and be over by the time that the processor is.
            if (!fallback.isOn()) {
              throw e;
            }
            fallback.discard(List.of(lease.key()));
          }
          return instead;
        };
    return replacesValue(lease.intent)
        ? fallback.write(List.of(lease.key()), unlessRefused, instead)
        : fallback.read(unlessRefused, instead);
  }

  private static boolean replacesValue(Intent intent) {
    return intent == Intent.WRITE || intent == Intent.RELOAD;
  }

  void release(Entry<K> opened) {
    if (opened instanceof Lease<K> lease) {
      leases.release(lease);
    }
  }

  void awaitPuts(List<Entry<K>> opened) {
    Lease<K> first = opened.isEmpty() ? null : Lease.of(opened.get(0));
    if (first == null || first.deferredCommits == null) {
      return;
    }
    try {
      leasedWrites.awaitDeferred(first.deferredCommits);
    } catch (RedisUnavailableException e) {
      boolean reloads = first.intent == Intent.RELOAD;
      fallback.fail(e, reloads ? opened.stream().map(Entry::key).toList() : List.of());
    }
  }
}
