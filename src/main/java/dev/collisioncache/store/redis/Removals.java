package dev.collisioncache.store.redis;

import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.Store.Intent;
import java.util.List;
import java.util.stream.IntStream;

/** Removes entries without the engine and its locks. Each method throws if Redis fails. */
final class Removals<K> {
  private final Hashing<K> hashing;
  private final UnleasedWrites<K> plainWrites;
  private final LeaseManager<K> leases;
  private final LeasedWrites<K> leasedWrites;
  private final KeyspaceScanner keyspace;
  private final CollisionResolver<K> collisions;
  private final NearCache<K> near;

  Removals(
      RedisOptions<K, ?> options,
      UnleasedWrites<K> plainWrites,
      LeaseManager<K> leases,
      LeasedWrites<K> leasedWrites,
      KeyspaceScanner keyspace,
      CollisionResolver<K> collisions,
      NearCache<K> near) {
    hashing = options.nearCache().hashing();
    this.plainWrites = plainWrites;
    this.leases = leases;
    this.leasedWrites = leasedWrites;
    this.keyspace = keyspace;
    this.collisions = collisions;
    this.near = near;
  }

  /** Returns the keys that were not removed because they need a lease. */
  List<K> tryRemoveAll(List<K> stale) {
    List<PlainWrite<K>> removals =
        stale.stream().map(key -> PlainWrite.removal(key, hashing.hash(key))).toList();
    // The engine's key locks do not matter: until this is done, their holders see no entry.
    List<Outcome> outcomes = plainWrites.tryAll(removals, hash -> false);
    return IntStream.range(0, stale.size())
        .filter(i -> outcomes.get(i) == Outcome.NEEDS_LOCK)
        .mapToObj(stale::get)
        .toList();
  }

  void removeUnderLease(K key) {
    Lease<K> lease = (Lease<K>) leases.open(key, hashing.hash(key), Intent.WRITE);
    try {
      leasedWrites.remove(lease);
    } finally {
      leases.release(lease);
    }
  }

  void clear() {
    try {
      keyspace.clear(collisions);
    } finally {
      near.clear();
    }
  }
}
