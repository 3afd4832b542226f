package dev.collisioncache.store.heap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.Lifetime;
import org.junit.jupiter.api.Test;

/** What a table keeps when it changes its size. */
class ResizeTest {
  private final Tables.Recorder listener = new Tables.Recorder();
  private final Table<Object, Boolean> table = Tables.open(Long.MAX_VALUE, 2000, false, listener);

  @Test
  void aKeyEvictedBeforeTheTableGrewGetsItsCountBack() {
    for (int key = 0; key < 3000; key++) {
      put(key);
    }
    long before = table.footprint(4);
    table.setMaxWeight(4000);
    for (int key = 3000; key < 3500; key++) {
      put(key);
    }
    assertThat(table.footprint(4)).isGreaterThan(before + before / 5);

    listener.evicted.forEach(this::put);

    // No other entry has had a hit.
    assertThat(table.inspector().hottest(500))
        .allMatch(entry -> listener.evicted.contains(entry.key()));
  }

  private void put(Object key) {
    table.put(key, Tables.hashing(false).hash(key), true, 1, Lifetime.ETERNAL, null, true);
  }
}
