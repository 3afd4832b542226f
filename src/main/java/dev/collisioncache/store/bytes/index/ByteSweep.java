package dev.collisioncache.store.bytes.index;

import dev.collisioncache.policy.Tags;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.bytes.memory.RecordLayout;
import dev.collisioncache.store.common.Sweep;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** Finds expired entries by the bounds that the index, its segments and their buckets keep. */
public final class ByteSweep extends Sweep<StoredKey> {
  private final ByteTable table;
  private final ByteDirectory index;
  private final Predicate<StoredKey> expire;

  /** Set during a search, which clears the earliest deadlines while it works them out again. */
  private volatile boolean collecting;

  /** {@code expire} removes an expired entry, and returns whether it did. */
  public ByteSweep(ByteTable table, Predicate<StoredKey> expire) {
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
    table.runExclusively(
        () -> {
          due.clear();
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

  /** Returns the leaf's earliest deadline, which stays due until the entry is removed. */
  private long collectLeaf(int leaf, long now, int limit, List<StoredKey> due) {
    long earliest = Lifetime.NEVER;
    long span = 1L << (Integer.SIZE - index.leafBits);
    for (long hash = leaf * span; hash < (leaf + 1) * span; ) {
      ByteSegment segment = index.apply((int) hash);
      if (segment.firstHash == (int) hash) {
        long left =
            table.alsoLocking(
                segment,
                () -> due.size() < limit ? collectSegment(segment, now, due) : segment.earliest);
        earliest = Math.min(earliest, left);
      }
      hash = Integer.toUnsignedLong(segment.endHash() - 1) + 1;
    }
    return earliest;
  }

  /** Returns the segment's earliest deadline. */
  private long collectSegment(ByteSegment segment, long now, List<StoredKey> due) {
    if (segment.earliest > now) {
      return segment.earliest;
    }
    long earliest = Lifetime.NEVER;
    for (int bucket = 0; bucket < segment.bucketCount(); bucket++) {
      if (segment.earliest(bucket) <= now) {
        long bound = Lifetime.NEVER;
        for (long set = segment.used(bucket); set != 0; set &= set - 1) {
          int slot = bucket * ByteSegment.SLOTS + Tags.first(set);
          long deadline = RecordLayout.deadline(table.records, segment.address(slot));
          bound = Math.min(bound, deadline);
          if (deadline <= now) {
            due.add(index.keyAt(segment, slot));
          }
        }
        segment.setEarliest(bucket, bound);
      }
      earliest = Math.min(earliest, segment.earliest(bucket));
    }
    segment.earliest = earliest;
    return earliest;
  }
}
