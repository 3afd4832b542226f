package dev.collisioncache.store.tiered;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import org.jspecify.annotations.Nullable;

/** Moves deadlines in the store below. A copy outlasts a move to later, but not one to earlier. */
final class DeadlineRelay<K> {
  private final HeapTier<K> tier;
  private final Store<K, ?> below;

  DeadlineRelay(HeapTier<K> tier, Store<K, ?> below) {
    this.tier = tier;
    this.below = below;
  }

  /** Takes an entry from either tier, and does what {@link Store#setDeadline} says. */
  void setDeadline(Entry<K> found, long deadline) {
    Entry<K> entry = found.stored() instanceof Copy copy ? unchangedBelow(found, copy) : found;
    if (entry != null) {
      move(entry, deadline);
    }
    updateCopy(found.key(), found.hash());
  }

  /** Returns the entry behind a copy, or null if it has changed since the copy was read. */
  private @Nullable Entry<K> unchangedBelow(Entry<K> found, Copy copy) {
    Entry<K> current = below.findKey(found.key(), found.hash(), false);
    if (current == null || current.lifetime().equals(found.lifetime())) {
      return current;
    }
    // The copy may only have lagged. A write since would have dropped it, and a move updated it.
    boolean lagged =
        copy.deadline == found.lifetime().deadline()
            && tier.peek(found.key(), found.hash()) == copy;
    return lagged ? current : null;
  }

  /** Gives the key's copy the deadline below, where another reader's may have won. */
  private void updateCopy(K key, int hash) {
    Copy copy = tier.peek(key, hash);
    if (copy != null) {
      Entry<K> current = below.findKey(key, hash, false);
      if (current != null && tier.peek(key, hash) == copy) {
        copy.deadline = current.lifetime().deadline();
      }
    }
  }

  private void move(Entry<K> entry, long deadline) {
    if (deadline >= entry.lifetime().deadline()) {
      below.setDeadline(entry, deadline);
      return;
    }
    tier.write(
        entry.key(),
        entry.hash(),
        () -> {
          below.setDeadline(entry, deadline);
          return null;
        });
  }
}
