package dev.collisioncache.engine.write;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Uses leases and batches where a store has them, and single calls where it has not. */
public final class BatchAccess<K, V> {
  private final Store<K, V> store;
  private final @Nullable SharedStore<K, V> shared;

  public BatchAccess(Store<K, V> store) {
    this.store = store;
    shared = store instanceof SharedStore<K, V> remote ? remote : null;
  }

  public List<@Nullable Entry<K>> findAll(List<K> keys, int[] hashes) {
    if (shared != null) {
      return shared.findAll(keys, hashes);
    }
    List<@Nullable Entry<K>> found = new ArrayList<>(keys.size());
    for (int i = 0; i < hashes.length; i++) {
      found.add(store.find(keys.get(i), hashes[i], true));
    }
    return found;
  }

  public List<Entry<K>> openAll(List<K> keys, int[] hashes, Intent intent) {
    if (shared != null) {
      return shared.openAll(keys, hashes, intent);
    }
    List<Entry<K>> opened = new ArrayList<>(keys.size());
    for (int i = 0; i < hashes.length; i++) {
      opened.add(store.open(keys.get(i), hashes[i], intent));
    }
    return opened;
  }

  public void awaitPuts(List<Entry<K>> opened) {
    if (shared != null) {
      shared.awaitPuts(opened);
    }
  }

  int lockOrder(K key, int hash) {
    return shared == null ? hash : shared.lockOrder(key, hash);
  }

  public Entry<K> current(Entry<K> opened) {
    return shared == null
        ? store.open(opened.key(), opened.hash(), Intent.LOAD)
        : shared.current(opened);
  }

  public void release(Entry<K> opened) {
    if (shared != null) {
      shared.release(opened);
    }
  }

  /** Returns every key, in order to remove them all. */
  Iterator<Entry<K>> keysToRemove() {
    return shared == null ? store.keys() : shared.keysToRemove();
  }

  void requireServer(Entry<K> opened) {
    if (shared != null) {
      shared.requireServer(opened);
    }
  }

  /** Tries each write without a key lock, and returns their outcomes. */
  List<Outcome> tryAll(List<PlainWrite<K>> writes) {
    return shared == null || writes.isEmpty()
        ? writes.stream().map(this::tryOne).toList()
        : shared.tryAll(writes);
  }

  private Outcome tryOne(PlainWrite<K> write) {
    Object stored = write.stored();
    return stored == null
        ? store.tryRemove(write.key(), write.hash())
        : store.tryPut(
            write.key(), write.hash(), stored, write.weight(), write.created(), write.updated());
  }
}
