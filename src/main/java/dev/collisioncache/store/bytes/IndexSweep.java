package dev.collisioncache.store.bytes;

import dev.collisioncache.policy.Tags;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.common.Sweep;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** Finds expired entries by the bounds that the index, its segments and their buckets keep. */
final class IndexSweep extends Sweep<StoredKey> {
  private final ByteTable table;
  private final Index index;
  private final Predicate<StoredKey> expire;

  /** The bounds are raised while they are being searched. */
  private volatile boolean collecting;

  /** Takes what removes an expired entry, and returns whether it did. */
  IndexSweep(ByteTable table, Predicate<StoredKey> expire) {
    super(table.ticker);
    this.table = table;
    this.expire = expire;
    index = table.index;
  }

  @Override
  public boolean mayFindAny() {
    return index.hasDeadlines() && (ticker.hasPassed(index.deadlines.earliest()) || collecting);
  }

  @Override
  protected boolean release(StoredKey due) {
    return expire.test(due);
  }

  @Override
  protected List<StoredKey> collect(int limit, long now) {
    List<StoredKey> due = new ArrayList<>();
    table.locked(
        () -> {
          collecting = true;
          try {
            index.deadlines.sweep(
                now, leaf -> due.size() < limit ? collectLeaf(leaf, now, limit, due) : now);
          } finally {
            collecting = false;
          }
        });
    return due;
  }

  /** Returns the leaf's earliest deadline, which stays due until the owner has acted. */
  private long collectLeaf(int leaf, long now, int limit, List<StoredKey> due) {
    long earliest = Lifetime.NEVER;
    long span = 1L << (Integer.SIZE - index.leafBits);
    for (long hash = leaf * span; hash < (leaf + 1) * span; ) {
      IndexSegment segment = index.lock((int) hash);
      try {
        if (segment.firstHash == (int) hash) {
          if (segment.earliest <= now && due.size() < limit) {
            collect(segment, now, due);
          }
          earliest = Math.min(earliest, segment.earliest);
        }
      } finally {
        segment.unlock();
      }
      hash = Integer.toUnsignedLong(segment.endHash() - 1) + 1;
    }
    return earliest;
  }

  private void collect(IndexSegment segment, long now, List<StoredKey> due) {
    long earliest = Lifetime.NEVER;
    for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
      if (segment.earliest(bucket) <= now) {
        long bound = Lifetime.NEVER;
        for (long set = segment.used(bucket); set != 0; set &= set - 1) {
          long address = segment.address(bucket * IndexSegment.SLOTS + Tags.first(set));
          Page page = table.records.page(address);
          int offset = Page.offsetOf(address);
          long deadline = RecordLayout.deadline(page, offset, page.word(offset));
          bound = Math.min(bound, deadline);
          if (deadline <= now) {
            due.add(new StoredKey(RecordLayout.key(page, offset), RecordLayout.hash(page, offset)));
          }
        }
        segment.setEarliest(bucket, bound);
      }
      earliest = Math.min(earliest, segment.earliest(bucket));
    }
    segment.earliest = earliest;
  }
}
