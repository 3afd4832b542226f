package dev.collisioncache.store.bytes;

import dev.collisioncache.store.bytes.index.ByteTable;
import java.util.concurrent.atomic.AtomicBoolean;

/** Warns once when a max-bytes that nobody set makes a table evict. */
final class DefaultLimitWarning {
  private final ByteTable table;
  private final String name;
  private final AtomicBoolean pending;

  DefaultLimitWarning(ByteTable table, ByteTable.Options options) {
    this.table = table;
    name = options.name();
    pending = new AtomicBoolean(options.maxBytesIsDefault());
  }

  void limitWasSet() {
    pending.set(false);
  }

  void evicted() {
    if (pending.get() && table.limits.hasReachedMaxBytes() && pending.getAndSet(false)) {
      table.log.warn(
          "it has reached the default max-bytes of %d and now evicts. Set collision.cache.%s.max-bytes to a size"
              .formatted(table.maxBytes(), name));
    }
  }
}
