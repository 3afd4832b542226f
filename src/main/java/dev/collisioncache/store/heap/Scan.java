package dev.collisioncache.store.heap;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Walks a heap table one bucket at a time. Its position is a hash, and buckets keep the order of
 * hashes at every size, so it meets each entry once however the table is resized meanwhile.
 */
final class Scan<K, V> implements Iterator<Entry<K>> {
  /** An entry with its counter. */
  static final class Seen<K> extends Entry<K> {
    final int heat;

    @SuppressWarnings("NullAway") // A table without keys has none to give, as Store documents.
    Seen(@Nullable K key, int hash, @Nullable Object value, Lifetime lifetime, int heat) {
      super(key, hash, value, lifetime);
      this.heat = heat;
    }
  }

  private final Directory<K, V> directory;
  private final Queue<Seen<K>> ready = new ArrayDeque<>();
  private int position;
  private boolean finished;

  Scan(Directory<K, V> directory) {
    this.directory = directory;
  }

  @Override
  public boolean hasNext() {
    while (ready.isEmpty() && !finished) {
      readBucket();
    }
    return !ready.isEmpty();
  }

  @Override
  public Seen<K> next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return ready.remove();
  }

  private void readBucket() {
    Segment<K, V> segment = directory.apply(position);
    int bucket = segment.bucketOf(position);
    List<Seen<K>> seen = segment.whileLocked(bucket, () -> copy(segment, bucket));
    if (seen == null) {
      return;
    }
    StoredKeys<K, V> keys = segment.layout.keys();
    for (Seen<K> entry : seen) {
      K key = entry.key();
      long hash = segment.layout.keyed() ? keys.hash(key) : entry.hash();
      if (hash == StoredKeys.BROKEN) {
        keys.drop(segment, bucket, (slots, slot) -> slots.key(slot) == key, EvictionCause.CAPACITY);
      } else {
        ready.add(new Seen<>(key, (int) hash, entry.stored(), entry.lifetime(), entry.heat));
      }
    }
    if (position != (bucket == 0 ? segment.firstHash : segment.hashAfter(bucket - 1))) {
      // After a resize, the position can lie within a bucket.
      ready.removeIf(entry -> Integer.compareUnsigned(entry.hash(), position) < 0);
    }
    position = segment.hashAfter(bucket);
    finished = position == 0;
  }

  /** The hash of an entry with a key is left for later, since that runs the user's code. */
  private List<Seen<K>> copy(Segment<K, V> segment, int bucket) {
    List<Seen<K>> seen = new ArrayList<>();
    segment.forEach(
        bucket,
        (slots, slot) -> {
          int heat = EvictionPolicy.heat(slots.usage(slot));
          seen.add(
              new Seen<>(
                  slots.key(slot),
                  slots.storedHash(slot),
                  slots.value(slot),
                  slots.lifetime(slot),
                  heat));
        });
    return seen;
  }
}
