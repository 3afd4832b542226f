package dev.collisioncache.store.heap;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.policy.EvictionPolicy.Victim;
import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.heap.Segment.Place;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Makes room for one write, and reports its victims once no lock is held. The writer holds its own
 * bucket, called home, while it evicts. So two puts of one key never evict twice, and the room that
 * a victim leaves passes straight to the writer.
 */
final class Evictor<K, V> {
  /** How many searches in a row may fail before the writer gives up its lock and starts again. */
  private static final int ATTEMPTS = 16;

  /** How often a protected victim is passed over: it may have been overwritten since the search. */
  private static final int PATIENCE = 2;

  private static final int NOT_TAKEN = -1;

  private record Evicted<K, V>(
      Segment<K, V> segment, int bucket, @Nullable K key, int storedHash, V value, int usage) {}

  private final CapacityCounter counter;
  private final Segment<K, V> home;
  private final int homeBucket;
  private @Nullable Evicted<K, V> first;

  /** Allocated only for a second victim, which most writes do not have. */
  private @Nullable List<Evicted<K, V>> others;

  Evictor(CapacityCounter counter, Segment<K, V> home, int homeBucket) {
    this.counter = counter;
    this.home = home;
    this.homeBucket = homeBucket;
  }

  static int anyHash() {
    return ThreadLocalRandom.current().nextInt();
  }

  /** Evicts an entry whose place in the count goes to the writer. Returns whether it did. */
  boolean takePlace(int hash) {
    if (home.layout.weighted()) {
      policy().setCapacity(counter.entries());
    }
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      int weight = tryTake(policy().victim(home.directory, hash), false, attempt);
      if (weight != NOT_TAKEN) {
        counter.release(0, weight);
        return true;
      }
    }
    return false;
  }

  /** Like {@link #takePlace}, with a victim from the home bucket, which must not be empty. */
  void takePlaceAtHome() {
    counter.release(0, take(home, homeBucket, home, policy().victimIn(home, homeBucket)));
  }

  /** Evicts this entry of the home bucket, whose place the caller has given up. */
  void evictAtHome(int slot) {
    counter.release(0, take(home, homeBucket, home, slot));
  }

  /**
   * Evicts until the writer has this much weight, and returns whether it has. The victims' weight
   * is kept and not released, or a stream of light puts would take it as fast as it came free.
   *
   * @param spared the entry that is being overwritten
   */
  boolean takeWeight(int hash, int wanted, @Nullable Place<K, V> spared) {
    policy().setCapacity(counter.entries());
    long held = 0;
    for (int near = hash; staysPut(spared) && wanted <= counter.maxWeight; near = anyHash()) {
      if (counter.tryAddWeight(wanted - held)) {
        counter.release(0, Math.max(0, held - wanted));
        return true;
      }
      int weight = takeByWeight(near, spared);
      if (weight == NOT_TAKEN) {
        break;
      }
      counter.release(1, 0);
      held += weight;
    }
    counter.release(0, held);
    return false;
  }

  /** Evicts one entry that has weight, gives back its room, and returns whether it did. */
  boolean shedWeight(int hash) {
    policy().setCapacity(counter.entries());
    int weight = takeByWeight(hash, null);
    if (weight != NOT_TAKEN) {
      counter.release(1, weight);
    }
    return weight != NOT_TAKEN;
  }

  /** Runs the keys' hash function and the user's listener: hold no lock. */
  void report(StoreListener<K> listener) {
    if (first != null) {
      report(first, listener);
    }
    for (int i = 0; others != null && i < others.size(); i++) {
      report(others.get(i), listener);
    }
  }

  private void report(Evicted<K, V> evicted, StoreListener<K> listener) {
    K key = evicted.key();
    long hash = key == null ? evicted.storedHash() : home.layout.keys().hash(key);
    policy().evicted(evicted.segment(), evicted.bucket(), (int) hash, evicted.usage());
    listener.evicted(key, evicted.value(), EvictionCause.CAPACITY);
  }

  private int takeByWeight(int hash, @Nullable Place<K, V> spared) {
    Victim<Segment<K, V>> sparedSlot =
        spared != null && spared.slots() == home ? new Victim<>(home, spared.slot()) : null;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      Victim<Segment<K, V>> victim = policy().victimByWeight(home.directory, hash, sparedSlot);
      if (victim == null && attempt >= PATIENCE) {
        return takeAnyWithWeight(spared);
      }
      int weight = tryTake(victim, true, attempt);
      if (weight != NOT_TAKEN) {
        return weight;
      }
    }
    return NOT_TAKEN;
  }

  /** Walks the table, for when nearly all entries weigh nothing, or the rest are in overflows. */
  private int takeAnyWithWeight(@Nullable Place<K, V> spared) {
    int hash = anyHash();
    for (long passed = 0; passed < 1L << Integer.SIZE; ) {
      Segment<K, V> segment = home.directory.apply(hash);
      int bucket = segment.bucketOf(hash);
      Place<K, V> place =
          segment.first(
              bucket,
              (slots, slot) -> slots.weight(slot) > 0 && !new Place<>(slots, slot).equals(spared));
      if (place != null) {
        return tryTake(segment, bucket, place.slots(), place.slot(), true, PATIENCE);
      }
      int next = segment.hashAfter(bucket);
      passed += Integer.toUnsignedLong(next - hash - 1) + 1;
      hash = next;
    }
    return NOT_TAKEN;
  }

  private int tryTake(@Nullable Victim<Segment<K, V>> victim, boolean byWeight, int attempt) {
    if (victim == null) {
      return NOT_TAKEN;
    }
    Segment<K, V> segment = victim.buckets();
    int slot = victim.slot();
    return tryTake(segment, segment.bucketOfSlot(slot), segment, slot, byWeight, attempt);
  }

  /** Evicts an entry that was chosen without its bucket's lock, and returns its weight. */
  private int tryTake(
      Segment<K, V> segment,
      int bucket,
      Slots<K, V> slots,
      int slot,
      boolean byWeight,
      int attempt) {
    if (segment == home && bucket == homeBucket) {
      return takeIfFit(segment, bucket, slots, slot, byWeight, attempt);
    }
    // These fetch the lock's cache line and the value's at the same time.
    segment.prefetchForWrite(bucket);
    if (slots.value(slot) == null || !segment.tryLock(bucket)) {
      return NOT_TAKEN;
    }
    try {
      int weight = takeIfFit(segment, bucket, slots, slot, byWeight, attempt);
      segment.unlock(bucket);
      return weight;
    } catch (Throwable e) {
      segment.directory.damaged = true;
      segment.records[bucket * segment.recordBytes + BucketArray.LOCK] = segment.abandoned;
      throw e;
    }
  }

  private int takeIfFit(
      Segment<K, V> segment,
      int bucket,
      Slots<K, V> slots,
      int slot,
      boolean byWeight,
      int attempt) {
    if (!slots.isUsed(slot) || (byWeight && slots.weight(slot) == 0)) {
      return NOT_TAKEN;
    }
    if (policy().isProtected(slots.usage(slot))) {
      if (attempt < PATIENCE) {
        return NOT_TAKEN;
      }
      // The policy does not see the overflow, where keys with one hash code may all be.
      Place<K, V> other =
          byWeight ? null : segment.first(bucket, (in, at) -> !policy().isProtected(in.usage(at)));
      if (other != null) {
        return take(segment, bucket, other.slots(), other.slot());
      }
    }
    return take(segment, bucket, slots, slot);
  }

  private int take(Segment<K, V> segment, int bucket, Slots<K, V> slots, int slot) {
    V value = requireNonNull(slots.value(slot));
    int weight = slots.weight(slot);
    K key = slots.key(slot);
    Evicted<K, V> evicted =
        new Evicted<>(segment, bucket, key, slots.storedHash(slot), value, slots.usage(slot));
    segment.remove(bucket, slots, slot);
    if (first == null) {
      first = evicted;
    } else {
      others = others == null ? new ArrayList<>() : others;
      others.add(evicted);
    }
    return weight;
  }

  private EvictionPolicy policy() {
    return home.directory.policy;
  }

  /** An eviction at home can move an entry from the overflow into a slot. */
  private static boolean staysPut(@Nullable Place<?, ?> spared) {
    return spared == null || spared.slots().isUsed(spared.slot());
  }
}
