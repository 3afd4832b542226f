package dev.collisioncache.store.bytes;

import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.spi.Occupancy;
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
final class IndexSurvey {
  private interface Visitor {
    void visit(Page page, int offset, int usage);
  }

  private final ByteTable table;

  IndexSurvey(ByteTable table) {
    this.table = table;
  }

  /** Returns the keys, lazily. */
  Stream<StoredKey> keys(boolean liveOnly) {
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
                  visit(position, liveOnly, (page, offset, usage) -> batch.add(key(page, offset)));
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

  Stream<StoredKey> hottest(int limit) {
    Hottest<StoredKey> best = new Hottest<>(limit);
    Visitor ranking =
        (page, offset, usage) -> best.offer(EvictionPolicy.heat(usage), () -> key(page, offset));
    int position = 0;
    do {
      position = visit(position, true, ranking);
    } while (position != 0);
    return best.hottestFirst();
  }

  Occupancy occupancy() {
    long[] histogram = new long[IndexSegment.SLOTS + 1];
    long overflow = 0;
    table.lock();
    try {
      for (IndexSegment segment : table.index.all()) {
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
    IndexSegment segment = table.index.lock(from);
    try {
      for (int slot = segment.nextUsed(0); slot >= 0; slot = segment.nextUsed(slot + 1)) {
        Page page = table.records.page(segment.address(slot));
        int offset = Page.offsetOf(segment.address(slot));
        if (Integer.compareUnsigned(RecordLayout.hash(page, offset), from) >= 0
            && RecordLayout.deadline(page, offset, page.word(offset)) > now) {
          visitor.visit(page, offset, segment.usage(slot));
        }
      }
    } finally {
      segment.unlock();
    }
    return segment.endHash();
  }

  private static StoredKey key(Page page, int offset) {
    return new StoredKey(RecordLayout.key(page, offset), RecordLayout.hash(page, offset));
  }
}
