package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.Change.Effect;
import dev.collisioncache.engine.Change.Write;
import dev.collisioncache.engine.Claim.Kind;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore.PlainWrite;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import javax.cache.Cache;
import javax.cache.event.CacheEntryListenerException;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * The operations that write many keys. With a writer, a batch holds all its keys from before the
 * writer until their commits, so that cache and backing store agree after any race.
 */
public final class BulkWrites<K, V> {
  /** How many keys {@link #removeAll()} holds at a time. */
  private static final int REMOVE_BATCH = 4096;

  /** One key of a batch. Without a write, it is removed. */
  private record Item<K, V>(K key, K ownKey, int hash, @Nullable Write<V> write) {}

  private final Engine<K, V> engine;
  private final Pipeline<K, V> pipeline;
  private final Hashing<K> hashing;

  /**
   * Keys are claimed in the store's order. Batches that it leaves unordered take turns to claim.
   */
  private final Claims<Boolean> turns = new Claims<>(new Hashing<>(null, 0));

  BulkWrites(Engine<K, V> engine) {
    this.engine = engine;
    pipeline = engine.pipeline;
    hashing = engine.hashing;
  }

  public void putAll(Map<? extends K, ? extends V> entries) {
    engine.checkOpen();
    Map<Object, Item<K, V>> batch = new LinkedHashMap<>();
    for (Map.Entry<? extends K, ? extends V> entry : requireNonNull(entries, "map").entrySet()) {
      K key = entry.getKey();
      V value = entry.getValue();
      engine.check(key, value);
      K ownKey = pipeline.ownKey(key);
      Write<V> write = pipeline.prepare(key, value, Expiry.UNSET);
      batch.put(hashing.mapKey(key), new Item<>(key, ownKey, hashing.hash(key), write));
    }
    Failures.rethrow(apply(batch.values()));
  }

  public void removeAll(Iterable<? extends K> keys) {
    Failures.rethrow(remove(engine.distinct(keys)));
  }

  /** Removes each entry as {@code remove} would, with writer and events. */
  public void removeAll() {
    engine.checkOpen();
    engine.claims.revokeLoads();
    engine.batches.revokeLoads();
    RuntimeException failure = null;
    List<K> keys = new ArrayList<>();
    for (Iterator<Entry<K>> entries = engine.store.entries(); entries.hasNext(); ) {
      Entry<K> entry = entries.next();
      if (!engine.expiry.hasExpired(entry.lifetime())) {
        keys.add(engine.store.copyKey(entry.key()));
      }
      if (keys.size() == REMOVE_BATCH || !entries.hasNext()) {
        failure = Failures.merge(failure, remove(keys));
        keys.clear();
      }
    }
    Failures.rethrow(failure);
  }

  private @Nullable RuntimeException remove(List<K> keys) {
    List<Item<K, V>> batch = new ArrayList<>(keys.size());
    for (K key : keys) {
      batch.add(new Item<>(key, engine.store.copyKey(key), hashing.hash(key), null));
    }
    return apply(batch);
  }

  /** Returns what the writer or a listener threw, after applying all that was written. */
  private @Nullable RuntimeException apply(Collection<Item<K, V>> batch) {
    CacheWriter<K, V> writer = engine.options.writer;
    if (writer == null || batch.isEmpty()) {
      return applySingly(
          engine.store instanceof dev.collisioncache.store.SharedStore<K, V>
              ? applyPipelined(batch)
              : batch);
    }
    Map<Object, Change<K, V>> held = new LinkedHashMap<>();
    try {
      claimAll(batch, held);
      engine.checkOpen();
      Set<Object> unwritten = new HashSet<>();
      RuntimeException failure = write(writer, batch, unwritten);
      for (Item<K, V> item : batch) {
        Object mapKey = hashing.mapKey(item.ownKey());
        Change<K, V> change = requireNonNull(held.remove(mapKey));
        try {
          if (!unwritten.contains(mapKey)) {
            change.write = item.write();
            change.effect = item.write() == null ? Effect.REMOVE : Effect.PUT;
            failure = Failures.merge(failure, pipeline.commit(change));
          }
        } catch (RuntimeException e) {
          // The backing store has changed, so the other keys must still follow it.
          failure = Failures.merge(failure, e);
        } finally {
          pipeline.end(change);
        }
      }
      return failure;
    } finally {
      held.values().forEach(pipeline::end);
      engine.events.awaitRoom();
    }
  }

  /** Hands the store all that needs no claim at once, and returns the rest. */
  private Collection<Item<K, V>> applyPipelined(Collection<Item<K, V>> batch) {
    if (!engine.writes.hasNoCallbacks()) {
      return batch;
    }
    List<Item<K, V>> tried = new ArrayList<>();
    List<Item<K, V>> rest = new ArrayList<>();
    List<PlainWrite<K>> writes = new ArrayList<>();
    for (Item<K, V> item : batch) {
      PlainWrite<K> write = plainWrite(item);
      (write == null ? rest : tried).add(item);
      if (write != null) {
        writes.add(write);
      }
    }
    List<Outcome> outcomes =
        ((dev.collisioncache.store.SharedStore<K, V>) engine.store).tryAll(writes);
    for (int i = 0; i < outcomes.size(); i++) {
      switch (outcomes.get(i)) {
        case STORED -> engine.counters.count(Tally.PUTS);
        case REMOVED -> engine.counters.count(Tally.REMOVALS);
        case NEEDS_LOCK -> rest.add(tried.get(i));
        default -> {}
      }
    }
    return rest;
  }

  /** Returns null if the lifetime depends on what the key holds. */
  private @Nullable PlainWrite<K> plainWrite(Item<K, V> item) {
    Write<V> write = item.write();
    if (write == null) {
      return PlainWrite.removal(item.ownKey(), item.hash());
    }
    Expiry<K, V> expiry = engine.expiry;
    Lifetime created =
        expiry.isPredictable ? expiry.onWrite(item.key(), write.value(), null, Expiry.UNSET) : null;
    if (created == null) {
      return null;
    }
    Lifetime updated = expiry.updatesKeepLifetime ? null : created;
    return new PlainWrite<>(item.ownKey(), item.hash(), write.stored(), created, updated);
  }

  private @Nullable RuntimeException applySingly(Collection<Item<K, V>> batch) {
    RuntimeException failure = null;
    for (Item<K, V> item : batch) {
      Write<V> write = item.write();
      try {
        if (write == null) {
          engine.writes.remove(item.key());
        } else {
          engine.writes.put(
              item.key(),
              item.ownKey(),
              write.value(),
              write.stored(),
              write.weight(),
              Expiry.UNSET);
        }
      } catch (CacheEntryListenerException e) {
        failure = Failures.merge(failure, e);
      }
    }
    return failure;
  }

  private void claimAll(Collection<Item<K, V>> batch, Map<Object, Change<K, V>> held) {
    Map<Integer, List<Item<K, V>>> byOrder =
        batch.stream()
            .collect(
                Collectors.groupingBy(
                    item -> engine.batches.lockOrder(item.ownKey(), item.hash()),
                    TreeMap::new,
                    Collectors.toList()));
    List<Item<K, V>> ordered = byOrder.values().stream().flatMap(List::stream).toList();
    boolean tied = byOrder.size() < ordered.size();
    Claim<Boolean> turn = tied ? turns.acquire(true, 0, Kind.WRITE) : null;
    try {
      for (Item<K, V> item : ordered) {
        held.put(
            hashing.mapKey(item.ownKey()), pipeline.begin(item.ownKey(), item.hash(), Kind.WRITE));
      }
    } finally {
      if (turn != null) {
        turns.release(turn);
      }
    }
  }

  /** A writer that fails leaves in its collection what it did not write. */
  private @Nullable RuntimeException write(
      CacheWriter<K, V> writer, Collection<Item<K, V>> batch, Set<Object> unwritten) {
    List<Cache.Entry<? extends K, ? extends V>> puts = new ArrayList<>();
    List<K> removals = new ArrayList<>();
    for (Item<K, V> item : batch) {
      if (item.write() == null) {
        removals.add(item.key());
      } else {
        puts.add(new Pair<>(item.key(), item.write().value()));
      }
    }
    try {
      if (removals.isEmpty()) {
        writer.writeAll(puts);
      } else {
        writer.deleteAll(removals);
      }
      return null;
    } catch (Exception e) {
      puts.forEach(entry -> unwritten.add(hashing.mapKey(entry.getKey())));
      removals.forEach(key -> unwritten.add(hashing.mapKey(key)));
      return Failures.ofWriter(e);
    }
  }
}
