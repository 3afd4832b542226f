package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.policy.EvictionPolicy.Victim;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.StoreListener;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Takes the policy's victims out of a heap table, and reports them once no lock is held. */
final class Evictor<K, V> {
  /** How often to ask the policy before the caller gives up its lock and starts again. */
  private static final int ATTEMPTS = 16;

  /** An entry that has left the table and has yet to be reported. */
  record Evicted<K, V>(
      Segment<K, V> segment, int bucket, @Nullable K key, int storedHash, V value, int usage) {}

  private final Directory<K, V> directory;
  private final EvictionPolicy policy;
  private final CapacityCounter counter;
  private final StoreListener<K> listener;

  Evictor(
      Directory<K, V> directory,
      EvictionPolicy policy,
      CapacityCounter counter,
      StoreListener<K> listener) {
    this.directory = directory;
    this.policy = policy;
    this.counter = counter;
    this.listener = listener;
  }

  /**
   * Evicts an entry whose place in the count goes to a new one. The caller holds the new entry's
   * bucket, so that two puts of one key never evict twice. Returns null if it should let go and try
   * again.
   */
  @Nullable Evicted<K, V> replace(Segment<K, V> home, int homeBucket, int hash) {
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      Victim<Segment<K, V>> victim = policy.victim(directory, hash);
      if (victim == null) {
        continue;
      }
      Segment<K, V> segment = victim.buckets();
      int bucket = segment.bucketOfSlot(victim.slot());
      if (segment == home && bucket == homeBucket) {
        return take(home, bucket, victim.slot());
      }
      // Reading the value first fetches its cache line while the lock's is being fetched.
      if (segment.value(victim.slot()) != null && segment.tryLock(bucket)) {
        try {
          if (segment.value(victim.slot()) != null) {
            return take(segment, bucket, victim.slot());
          }
        } finally {
          segment.unlock(bucket);
        }
      }
    }
    return null;
  }

  /** Evicts from a bucket that is locked and not empty. */
  Evicted<K, V> replaceIn(Segment<K, V> segment, int bucket) {
    return take(segment, bucket, policy.victimIn(segment, bucket));
  }

  /**
   * Tries once to evict an entry other than {@code spared}. Hold no lock.
   *
   * @param dropPlace gives up the entry's place in the count, or returns false to keep the entry
   */
  boolean evictOne(@Nullable K spared, int sparedHash, BooleanSupplier dropPlace) {
    policy.setCapacity(counter.entries());
    Victim<Segment<K, V>> victim = policy.victim(directory, ThreadLocalRandom.current().nextInt());
    if (victim == null) {
      return false;
    }
    Segment<K, V> segment = victim.buckets();
    int slot = victim.slot();
    int bucket = segment.bucketOfSlot(slot);
    long version = segment.version(bucket);
    if (spared != null && segment.matches(slot, spared, sparedHash)) {
      slot = otherSlot(segment, bucket, slot);
    }
    // The spared entry is alone in its bucket, and the policy might choose it for ever.
    for (int passed = 0; slot < 0 && passed < segment.resolution(); passed++) {
      int hash = segment.hashAfter(bucket);
      segment = directory.apply(hash);
      bucket = segment.bucketOf(hash);
      version = segment.version(bucket);
      slot = policy.victimIn(segment, bucket);
      if (slot >= 0 && spared != null && segment.matches(slot, spared, sparedHash)) {
        return false;
      }
    }
    if (slot < 0 || !segment.lock(bucket, version)) {
      return false;
    }
    Evicted<K, V> evicted;
    try {
      if (segment.value(slot) == null || !dropPlace.getAsBoolean()) {
        return false;
      }
      evicted = take(segment, bucket, slot);
    } finally {
      segment.unlock(bucket);
    }
    report(evicted);
    return true;
  }

  /** Evicts what does not fit in the buckets of a packed table that has shrunk. Hold no lock. */
  void evictBeyond(int usableSlots) {
    int hash = 0;
    boolean done = false;
    while (!done) {
      Segment<K, V> segment = directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      // The writer that holds the bucket may still be going by the old limit.
      if (segment.awaitUnlocked(bucket) && fits(segment, bucket, usableSlots)) {
        hash = segment.hashAfter(bucket);
        done = hash == 0;
      } else if (segment.lock(bucket)) {
        Evicted<K, V> evicted;
        try {
          evicted = fits(segment, bucket, usableSlots) ? null : replaceIn(segment, bucket);
        } finally {
          segment.unlock(bucket);
        }
        report(evicted);
      }
    }
  }

  /** Runs the key's hash function and the user's listener: hold no lock. */
  void report(@Nullable Evicted<K, V> evicted) {
    if (evicted != null) {
      K key = evicted.key();
      Segment<K, V> segment = evicted.segment();
      int hash = key == null ? evicted.storedHash() : segment.layout.hashing().hash(key);
      policy.evicted(segment, evicted.bucket(), hash, evicted.usage());
      listener.evicted(key, evicted.value(), EvictionCause.CAPACITY);
    }
  }

  private Evicted<K, V> take(Segment<K, V> segment, int bucket, int slot) {
    V value = requireNonNull(segment.value(slot));
    Evicted<K, V> evicted =
        new Evicted<>(
            segment,
            bucket,
            segment.key(slot),
            segment.storedHash(slot),
            value,
            segment.usage(slot));
    int weight = segment.weight(slot);
    segment.remove(bucket, segment, slot);
    counter.release(0, weight);
    return evicted;
  }

  private static boolean fits(Segment<?, ?> segment, int bucket, int usableSlots) {
    return segment.overflow(bucket) == null && Long.bitCount(segment.used(bucket)) <= usableSlots;
  }

  private static int otherSlot(Segment<?, ?> segment, int bucket, int spared) {
    int coldest = -1;
    for (long set = segment.used(bucket); set != 0; set &= set - 1) {
      int slot = segment.slot(bucket, set);
      if (slot != spared && (coldest < 0 || heat(segment, slot) < heat(segment, coldest))) {
        coldest = slot;
      }
    }
    return coldest;
  }

  private static int heat(Segment<?, ?> segment, int slot) {
    return EvictionPolicy.heat(segment.usage(slot));
  }
}
