package dev.collisioncache.engine.write;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.engine.expiry.Expiry;
import dev.collisioncache.engine.lock.KeyLock;
import dev.collisioncache.engine.lock.KeyLock.Kind;
import dev.collisioncache.engine.lock.KeyLockTable;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.engine.value.PreparedValue;
import dev.collisioncache.engine.value.Validator;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import dev.collisioncache.util.Exceptions;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The operations that write many keys. */
public final class BulkWrites<K, V> {
  /** How many keys {@link #removeAll()} holds at a time. */
  private static final int REMOVE_BATCH = 4096;

  private final Validator<K, V> validator;
  private final PlainWrites<K, V> plainWrites;
  private final @Nullable WriterBatches<K, V> writerBatches;
  private final Store<K, V> store;
  private final BatchAccess<K, V> batches;
  private final KeyLockTable<K> locks;
  private final Expiry<K, V> expiry;
  private final StatsCounter stats;

  public BulkWrites(
      Validator<K, V> validator,
      PlainWrites<K, V> plainWrites,
      @Nullable WriterBatches<K, V> writerBatches,
      Store<K, V> store,
      BatchAccess<K, V> batches,
      KeyLockTable<K> locks,
      Expiry<K, V> expiry,
      StatsCounter stats) {
    this.validator = validator;
    this.plainWrites = plainWrites;
    this.writerBatches = writerBatches;
    this.store = store;
    this.batches = batches;
    this.locks = locks;
    this.expiry = expiry;
    this.stats = stats;
  }

  public void putAll(Map<? extends K, ? extends V> entries) {
    validator.checkOpen();
    Map<Object, BlindWrite<K, V>> batch = new LinkedHashMap<>();
    for (Map.Entry<? extends K, ? extends V> entry : requireNonNull(entries, "map").entrySet()) {
      K key = entry.getKey();
      int hash = validator.hash(key);
      PreparedValue<V> value = validator.prepare(key, entry.getValue(), Expiry.UNSET);
      KeyLock<K> lock = validator.newLock(key, hash, Kind.WRITE);
      batch.put(validator.mapKey(key), new BlindWrite<>(key, lock, value));
    }
    Exceptions.rethrow(applyAll(List.copyOf(batch.values())));
  }

  public void removeAll(Iterable<? extends K> keys) {
    List<BlindWrite<K, V>> batch = new ArrayList<>();
    for (K key : validator.distinct(keys)) {
      batch.add(BlindWrite.removal(key, store.copyKey(key), validator.hash(key)));
    }
    Exceptions.rethrow(applyAll(batch));
  }

  /** Removes each entry as {@code remove} would, with writer and events. */
  public void removeAll() {
    validator.checkOpen();
    locks.revokeLoads();
    RuntimeException failure = null;
    List<BlindWrite<K, V>> batch = new ArrayList<>();
    Iterator<Entry<K>> entries = batches.keysToRemove();
    while (entries.hasNext()) {
      Entry<K> entry = entries.next();
      if (!expiry.hasExpired(entry.lifetime())) {
        // By the stored key, which a copy of it may not equal.
        batch.add(BlindWrite.removal(store.copyKey(entry.key()), entry.key(), entry.hash()));
      }
      if (batch.size() == REMOVE_BATCH || !entries.hasNext()) {
        failure = Exceptions.merge(failure, applyAll(batch));
        batch.clear();
      }
    }
    Exceptions.rethrow(failure);
  }

  /** Removes every entry without writer, events or counts. */
  public void clear() {
    validator.checkOpen();
    locks.revokeLoads();
    store.clear();
    stats.observeClear();
  }

  private @Nullable RuntimeException applyAll(List<BlindWrite<K, V>> batch) {
    return writerBatches == null || batch.isEmpty()
        ? plainWrites.applyAll(batch)
        : writerBatches.applyAll(batch);
  }
}
