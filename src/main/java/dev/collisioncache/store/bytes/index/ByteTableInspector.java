package dev.collisioncache.store.bytes.index;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.Occupancy;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.store.common.Hottest;
import dev.collisioncache.store.common.OccupancyCount;
import java.util.ArrayList;
import java.util.List;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/**
 * Looks at all of a table, a segment at a time in the order of hashes, so that an entry is met once
 * however the segments are split and merged meanwhile.
 */
public final class ByteTableInspector {
  private interface Visitor {
    void visit(StoredKey key, int usage);
  }

  private record Used(StoredKey key, int usage) {}

  private final ByteTable table;

  ByteTableInspector(ByteTable table) {
    this.table = table;
  }

  /** Returns the keys, lazily. */
  public Stream<StoredKey> keys(boolean liveOnly) {
    Spliterator<StoredKey> keys =
        new Spliterators.AbstractSpliterator<>(Long.MAX_VALUE, Spliterator.NONNULL) {
          private final List<StoredKey> batch = new ArrayList<>();
          private int position;
          private boolean done;

          @Override
          public boolean tryAdvance(Consumer<? super StoredKey> action) {
            table.index.checkOpen();
            while (batch.isEmpty() && !done) {
              position = visit(position, liveOnly, (key, usage) -> batch.add(key));
              done = position == 0;
            }
            if (batch.isEmpty()) {
              return false;
            }
            action.accept(batch.remove(batch.size() - 1));
            return true;
          }
        };
    return StreamSupport.stream(keys, false);
  }

  public Stream<StoredKey> hottest(int limit) {
    Hottest<StoredKey> best = new Hottest<>(limit);
    Visitor ranking = (key, usage) -> best.offer(EvictionPolicy.heat(usage), () -> key);
    int position = 0;
    do {
      position = visit(position, true, ranking);
    } while (position != 0);
    return best.hottestFirst();
  }

  public Occupancy occupancy() {
    return table.exclusively(this::count);
  }

  private Occupancy count() {
    long[] histogram = new long[ByteSegment.SLOTS + 1];
    long overflow = 0;
    for (ByteSegment segment : table.index.all()) {
      for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
        histogram[Long.bitCount(segment.used(bucket))]++;
      }
      overflow += segment.displaced;
    }
    long used = Math.min(table.usedBytes(), table.maxBytes);
    return new OccupancyCount(histogram, overflow, 0, used, table.maxBytes - used);
  }

  /** Visits the entries from a hash to the end of its segment, and returns the hash after that. */
  private int visit(int from, boolean liveOnly, Visitor visitor) {
    long now = liveOnly ? table.now() : Long.MIN_VALUE;
    // Collected first, since damage can make the search start again.
    List<Used> found = new ArrayList<>();
    int end = table.withSegment(from, segment -> collect(segment, from, now, found));
    found.forEach(used -> visitor.visit(used.key, used.usage));
    return end;
  }

  private int collect(ByteSegment segment, int from, long now, List<Used> found) {
    found.clear();
    for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
      StoredKey key = table.index.keyAt(segment, slot);
      if (Integer.compareUnsigned(key.hash(), from) >= 0
          && RecordLayout.deadline(table.records, segment.address(slot)) > now) {
        found.add(new Used(key, segment.usage(slot)));
      }
    }
    return segment.endHash();
  }
}
