package dev.collisioncache.store.heap;

import dev.collisioncache.spi.EvictionCause;
import org.jspecify.annotations.Nullable;

/**
 * The hashes of a segment's keys, worked out before a resize locks it, since a key's {@code
 * hashCode} is the user's code. Storing them for good would make the table over a quarter larger.
 */
final class KnownHashes<K, V> {
  final Segment<K, V> segment;
  private final @Nullable Object[] keys;
  private final int[] hashes;

  /** Evicts the keys that throw or have changed their hash. Hold no lock. */
  KnownHashes(Segment<K, V> segment) {
    this.segment = segment;
    boolean needed = segment.layout.hasKeyObjects();
    keys = new Object[needed ? segment.slotCount() : 0];
    hashes = new int[keys.length];
    if (needed) {
      // A later insertion stores its own hash. One in progress may not, so wait for it.
      segment.keepHashes();
      for (int bucket = 0; bucket < segment.bucketCount() && segment.awaitUnlocked(bucket); ) {
        learn(bucket++);
      }
    }
  }

  /** Returns the hash of an entry of the segment, which is frozen by now. */
  int of(Slots<K, V> slots, int slot, @Nullable K key) {
    if (slots != segment || key == null) {
      return slots.storedHash(slot);
    }
    if (segment.layout.unboxed()) {
      return segment.layout.keys().hashing.hash(key);
    }
    return keys[slot] == key ? hashes[slot] : slots.storedHash(slot);
  }

  private void learn(int bucket) {
    StoredKeys<K, V> stored = segment.layout.keys();
    for (long set = segment.used(bucket); set != 0; set &= set - 1) {
      int slot = segment.slot(bucket, set);
      K key = segment.key(slot);
      if (key != null) {
        long hash = stored.hash(key);
        if (hash != StoredKeys.BROKEN && segment.covers(bucket, (int) hash)) {
          keys[slot] = key;
          hashes[slot] = (int) hash;
        } else {
          stored.drop(
              segment,
              bucket,
              (in, at) -> in == segment && at == slot && in.key(at) == key,
              EvictionCause.CAPACITY);
        }
      }
    }
  }
}
