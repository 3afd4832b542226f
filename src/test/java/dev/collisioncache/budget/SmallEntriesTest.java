package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Entries so small that their table takes most of the memory. */
class SmallEntriesTest {
  @ParameterizedTest
  @ValueSource(longs = {3 << 20, 8 << 20})
  void tableAndEntriesTogetherStayWithinTheBudget(long bytes) {
    HeapBudget budget = HeapBudget.ofBytes(bytes);
    try (CollisionCache<Long, Boolean> cache =
        CollisionCache.<Long, Boolean>builder().setHeapBudget(budget).build()) {
      for (long key = 0; key < bytes / 24; key++) {
        cache.put(key, true);
        if (key % 1000 == 0) {
          assertThat(budget.usedBytes()).isLessThan(bytes + bytes / 10);
        }
      }
      assertThat(cache.size()).isGreaterThan(bytes / 200);
    }
  }
}
