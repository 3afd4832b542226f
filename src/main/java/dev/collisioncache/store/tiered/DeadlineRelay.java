package dev.collisioncache.store.tiered;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;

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
    if (!(found.stored() instanceof Copy copy)) {
      move(found, deadline);
      return;
    }
    // A copy's deadline may lag. If it is still in the tier, nothing was written since it was made.
    Entry<K> current = below.findKey(found.key(), found.hash(), false);
    if (current != null && (current.lifetime().equals(found.lifetime()) || tier.holds(found))) {
      move(current, deadline);
      // Another reader's deadline may have won.
      Entry<K> moved = below.findKey(found.key(), found.hash(), false);
      if (moved != null && tier.holds(found)) {
        copy.deadline = moved.lifetime().deadline();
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
