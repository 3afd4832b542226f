package dev.collisioncache.engine;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.SharedStore;
import dev.collisioncache.store.Store;
import dev.collisioncache.store.Store.Intent;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Uses leases and batches where a store has them, and single calls where it has not. */
final class BatchAccess<K, V> {
  private final Store<K, V> store;
  private final @Nullable SharedStore<K, V> shared;

  BatchAccess(Store<K, V> store) {
    this.store = store;
    shared = store instanceof SharedStore<K, V> remote ? remote : null;
  }

  List<@Nullable Entry<K>> findAll(List<K> keys, int[] hashes) {
    if (shared != null) {
      return shared.findAll(keys, hashes);
    }
    List<@Nullable Entry<K>> found = new ArrayList<>(keys.size());
    for (int i = 0; i < hashes.length; i++) {
      found.add(store.find(keys.get(i), hashes[i], true));
    }
    return found;
  }

  List<Entry<K>> openAll(List<K> keys, int[] hashes, Intent intent) {
    if (shared != null) {
      return shared.openAll(keys, hashes, intent);
    }
    List<Entry<K>> opened = new ArrayList<>(keys.size());
    for (int i = 0; i < hashes.length; i++) {
      opened.add(store.open(keys.get(i), hashes[i], intent));
    }
    return opened;
  }

  void awaitPuts(List<Entry<K>> opened) {
    if (shared != null) {
      shared.awaitPuts(opened);
    }
  }

  int lockOrder(K key, int hash) {
    return shared == null ? hash : shared.lockOrder(key, hash);
  }

  Entry<K> current(Entry<K> opened) {
    return shared == null
        ? store.open(opened.key(), opened.hash(), Intent.LOAD)
        : shared.current(opened);
  }

  void release(Entry<K> opened) {
    if (shared != null) {
      shared.release(opened);
    }
  }

  void revokeLoads() {
    if (shared != null) {
      shared.revokeLoads();
    }
  }

  void setListening(boolean listening) {
    if (shared != null) {
      shared.setListening(listening);
    }
  }
}
