package dev.collisioncache.store.tiered;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import java.util.Iterator;

/**
 * Drops the copies whose entries are evicted but not yet reported, when an iteration ends.
 * Otherwise they would be served after a caller has removed every key that it was shown.
 */
final class OrphanDroppingIterator<K> implements Iterator<Entry<K>> {
  private final Iterator<Entry<K>> entries;
  private final HeapTier<K> tier;
  private final Store<K, ?> below;
  private boolean ended;

  OrphanDroppingIterator(Iterator<Entry<K>> entries, HeapTier<K> tier, Store<K, ?> below) {
    this.entries = entries;
    this.tier = tier;
    this.below = below;
  }

  @Override
  public boolean hasNext() {
    if (!ended && !entries.hasNext()) {
      ended = true;
      tier.inspectAll(this::dropIfOrphan);
    }
    return !ended;
  }

  @Override
  public Entry<K> next() {
    return entries.next();
  }

  private void dropIfOrphan(K key, int hash, Copy copy) {
    if (below.findKey(key, hash, false) == null) {
      tier.invalidate(key, hash);
    }
  }
}
