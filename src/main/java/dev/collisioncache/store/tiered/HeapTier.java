package dev.collisioncache.store.tiered;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.heap.MeteredTable;
import dev.collisioncache.store.heap.MeteredTable.Extras;
import dev.collisioncache.store.heap.Table;
import dev.collisioncache.store.heap.TableOptions;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The copies on the heap, and the protocol that keeps each from outliving its entry's value. */
final class HeapTier<K> {
  /*
   * Overview
   *
   * The store below holds every entry and has the last word. Only readers make copies, and a copy
   * may be dropped at any time.
   *
   * Invariant: a confirmed copy in the table has the value that was last written for its key, and
   * a deadline no later than that entry's.
   *
   *   a writer                            a reader that found no copy
   *   W1  begins a write in the fence     R1  takes a stamp from the fence
   *   W2  drops the key's copy            R2  reads the entry below, and decodes it
   *   W3  changes the store below         R3  puts an unconfirmed copy into the table
   *   W4  ends the write                  R4  confirms it if the stamp holds, and else drops it
   *
   * Take any writer and any reader of one key. If W4 came before R1, the reader read the writer's
   * value or a newer one. If W1 came before R4, and W4 did not come before R1, the stamp does not
   * hold and the copy is never served. Otherwise W1 follows R4, so W2 follows R3 and drops the copy
   * before W3 changes anything. W1 and R4 are full fences, which gives these steps one order.
   *
   * So no copy exists while its entry changes, and a write takes effect where it does below. A hit
   * takes effect when it finds the copy, or at R4 if that came later. Dropping the copy only after
   * W3 would let one thread see the new value below, and another then the old one above.
   *
   * Puts, removals and whatever shortens a deadline are writes. A clear is a write to all keys.
   * Expiry is a removal by the engine; until then a copy checks its own deadline.
   *
   * Eviction differs, because the store below chooses its victim under its own locks and reports it
   * afterwards. The report is a write with no W3. Until it comes, a copy can outlive its entry,
   * though with the last value written, so the entry counts as evicted when its copy has gone. No
   * caller may act on the absence before that, and so skip a write. Hence TieredStore drops the
   * copy of a key that it opens or tests and finds absent, and all such copies at the end of an
   * iteration. If an Error loses the report, the HitRelay drops the copy at its next batch.
   *
   * Nothing here waits or holds a lock across a call, so listeners and serializers may use the
   * cache. If an Error ends a reader before R4, its copy stays unconfirmed until it is evicted.
   */

  /** Takes each copy with its key. */
  interface Visitor<K> {
    void visit(K key, int hash, Copy copy);
  }

  final MeteredTable<K> metered;
  private final Table<K, Copy> table;
  private final WriteFence fence = new WriteFence();
  private final Doorkeeper doorkeeper;
  private final Ticker ticker;

  HeapTier(TierOptions<K, ?> options) {
    doorkeeper = new Doorkeeper(options.entries());
    ticker = options.ticker();
    HeapMeter meter = options.meter();
    long maxWeight = meter == null ? TableOptions.UNBOUNDED : meter.maxWeight();
    table =
        new Table<>(
            TableOptions.of(options.entries(), maxWeight, options.hashing(), ticker),
            new Unheard<>());
    Extras extras = new Extras(WriteFence.BYTES + doorkeeper.bytes(), Copy.BYTES, false);
    metered = new MeteredTable<>(table, meter, extras, table::trim);
  }

  /** Returns the key's copy if it may be served, and counts a hit on it in this tier. */
  @Nullable Copy get(K key, int hash) {
    Copy copy = table.get(key, hash);
    return copy == null || ticker.hasPassed(copy.deadline) ? null : copy;
  }

  /** Returns the key's copy if it is confirmed, even if it has expired, and counts no hit. */
  @Nullable Copy peek(K key, int hash) {
    Entry<K> found = table.find(key, hash, false);
    Copy copy = found == null ? null : (Copy) found.stored();
    return copy == null || copy.deadline == Copy.UNCONFIRMED ? null : copy;
  }

  /** Notes a miss, and returns whether its reader should make a copy. */
  boolean admits(int hash) {
    return table.size() < table.capacity() || doorkeeper.missedBefore(hash);
  }

  /** Step R1: call it before reading the entry that is to be copied. */
  long stamp(int hash) {
    return fence.stamp(hash);
  }

  /** Steps R3 and R4. Nobody else may hold the key object. */
  void offer(K key, int hash, Copy copy, long deadline, long stamp) {
    int weight = metered.admit(key, hash, copy.held, 0);
    // The table is told of no deadline: the store below finds what has expired.
    if (table.put(key, hash, copy, weight, Lifetime.ETERNAL, null, true) != Outcome.STORED) {
      return;
    }
    if (fence.validate(hash, stamp)) {
      copy.deadline = deadline;
    } else {
      drop(key, hash);
    }
  }

  /** Steps W1 to W4, around a change to the store below. */
  <R extends @Nullable Object> R write(K key, int hash, Supplier<R> change) {
    return fence.during(
        WriteFence.stripeOf(hash),
        () -> {
          drop(key, hash);
          return change.get();
        });
  }

  /** Drops every copy, and makes none until a change to the store below has ended. */
  void writeAll(Runnable change) {
    fence.during(
        WriteFence.ALL_KEYS,
        () -> {
          table.clear();
          change.run();
          return null;
        });
  }

  /** Drops the copy of an entry that has gone, and any that a reader is making. */
  void invalidate(K key, int hash) {
    fence.pass(WriteFence.stripeOf(hash));
    drop(key, hash);
  }

  /** Visits every copy. One that a reader is making is visited too, or never confirmed. */
  void inspectAll(Visitor<K> visitor) {
    fence.pass(WriteFence.ALL_KEYS);
    table
        .inspector()
        .entries()
        .forEachRemaining(
            entry ->
                visitor.visit(entry.key(), entry.hash(), (Copy) requireNonNull(entry.stored())));
  }

  void audit() {
    table.audit();
  }

  private void drop(K key, int hash) {
    table.remove(key, hash, true);
  }

  /** The cache loses nothing with a copy, so the engine does not hear of it. */
  private static final class Unheard<K> implements StoreListener<K> {
    @Override
    public boolean mayBeLocked(int hash) {
      return false;
    }

    @Override
    public boolean expire(K key, int hash) {
      return false;
    }

    @Override
    public boolean hearsEvictions() {
      return false;
    }

    @Override
    public void evicted(@Nullable K key, @Nullable Object stored, EvictionCause cause) {}
  }
}
