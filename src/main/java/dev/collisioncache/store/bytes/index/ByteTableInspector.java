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
    void visit(long entry, int usage);
  }

  private final ByteTable table;

  public ByteTableInspector(ByteTable table) {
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
              position =
                  visit(
                      position,
                      liveOnly,
                      (entry, usage) -> batch.add(StoredKey.at(table.records, entry)));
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
    Visitor ranking =
        (entry, usage) ->
            best.offer(EvictionPolicy.heat(usage), () -> StoredKey.at(table.records, entry));
    int position = 0;
    do {
      position = visit(position, true, ranking);
    } while (position != 0);
    return best.hottestFirst();
  }

  public Occupancy occupancy() {
    long[] histogram = new long[ByteSegment.SLOTS + 1];
    long overflow = 0;
    table.lock();
    try {
      for (ByteSegment segment : table.index.all()) {
        for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
          histogram[Long.bitCount(segment.used(bucket))]++;
        }
        overflow += segment.displaced;
      }
      long used = Math.min(table.usedBytes(), table.maxBytes);
      return new OccupancyCount(histogram, overflow, 0, used, table.maxBytes - used);
    } finally {
      table.unlock();
    }
  }

  /** Visits the entries from a hash to the end of its segment, and returns the hash after that. */
  private int visit(int from, boolean liveOnly, Visitor visitor) {
    long now = liveOnly ? table.ticker.now() : Long.MIN_VALUE;
    ByteSegment segment = table.index.lock(from);
    try {
      for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
        long entry = segment.address(slot);
        if (Integer.compareUnsigned(RecordLayout.hash(table.records, entry), from) >= 0
            && RecordLayout.deadline(table.records, entry) > now) {
          visitor.visit(entry, segment.usage(slot));
        }
      }
    } finally {
      segment.unlock();
    }
    return segment.endHash();
  }
}
