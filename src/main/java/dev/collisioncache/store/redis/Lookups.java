package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds entries by key: in the near cache, and else in Redis unless there is an outage. */
final class Lookups<K> {
  private final NearCache<K> near;
  private final RemoteReads<K> reads;
  private final OutageFallback<K> fallback;
  private final Ticker ticker;
  private final StoreListener<K> listener;

  Lookups(
      NearCache<K> near,
      RemoteReads<K> reads,
      OutageFallback<K> fallback,
      Ticker ticker,
      StoreListener<K> listener) {
    this.near = near;
    this.reads = reads;
    this.fallback = fallback;
    this.ticker = ticker;
    this.listener = listener;
  }

  /** Returns the stored form of a live value, for a key without a near copy. */
  @Nullable Object fetchLive(K key, int hash) {
    Entry<K> entry = fetch(key, hash, true);
    if (entry == null) {
      return null;
    }
    if (ticker.hasPassed(entry.lifetime().deadline())) {
      listener.expire(key, hash);
      return null;
    }
    return entry.stored();
  }

  @Nullable Entry<K> find(K key, int hash, boolean hit) {
    Entry<K> copy = findNear(key, hash, hit);
    return copy != null ? copy : fetch(key, hash, hit);
  }

  List<@Nullable Entry<K>> findAll(List<K> wanted, int[] hashes) {
    List<@Nullable Entry<K>> found = new ArrayList<>(wanted.size());
    for (int i = 0; i < hashes.length; i++) {
      found.add(findNear(wanted.get(i), hashes[i], true));
    }
    fallback.run(() -> reads.fetchAll(wanted, hashes, found));
    return found;
  }

  @Nullable Entry<K> findKey(K key, int hash, boolean hit) {
    Entry<K> copy = findNear(key, hash, hit);
    return copy != null ? copy : fallback.find(() -> reads.fetchKey(key, hash));
  }

  private @Nullable Entry<K> fetch(K key, int hash, boolean keep) {
    return fallback.find(() -> reads.fetch(key, hash, keep));
  }

  /** Only Redis can say that an entry has expired: another node may have moved its deadline. */
  private @Nullable Entry<K> findNear(K key, int hash, boolean hit) {
    Entry<K> copy = near.table.find(key, hash, hit);
    if (copy != null && ticker.hasPassed(copy.lifetime().deadline())) {
      near.expire(key, hash);
      return null;
    }
    return copy;
  }
}
