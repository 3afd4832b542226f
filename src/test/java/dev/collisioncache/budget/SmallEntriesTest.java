package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Entries so small that their table takes most of the memory. */
class SmallEntriesTest {
  @ParameterizedTest
  @CsvSource({
    "128, false, false",
    "128, true, true",
    "300, true, false",
    "700, false, true",
    "1024, false, false",
    "1500, true, true",
    "3072, false, false"
  })
  void tableAndEntriesStayCloseToTheBudget(long kib, boolean objectKeys, boolean expiring) {
    long bytes = kib << 10;
    HeapBudget budget = HeapBudget.ofBytes(bytes);
    CollisionBuilder<Object, Boolean> builder =
        CollisionCache.<Object, Boolean>builder().setHeapBudget(budget);
    if (expiring) {
      builder.setExpireAfterWrite(Duration.ofHours(1));
    }
    try (CollisionCache<Object, Boolean> cache = builder.build()) {
      long most = 0;
      long leastWhenFull = bytes;
      for (int key = 0; key < bytes / 24; key++) {
        cache.put(objectKeys ? (Object) key : (Object) (long) key, true);
        long used = budget.usedBytes();
        most = Math.max(most, used);
        if (cache.size() <= key) {
          leastWhenFull = Math.min(leastWhenFull, used);
        }
      }
      assertThat(most).isLessThan(bytes + bytes / 20);
      assertThat(leastWhenFull).isBetween(bytes - bytes / 10, bytes - 1);
      assertThat(cache.size()).isGreaterThan(bytes / 120);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1_000, 30_000, 400_000})
  void tableShrinksAsLargeValuesTakeItsMemory(int valueBytes) {
    long bytes = 1 << 20;
    HeapBudget budget = HeapBudget.ofBytes(bytes);
    try (CollisionCache<Long, Boolean> small =
            CollisionCache.<Long, Boolean>builder().setHeapBudget(budget).build();
        CollisionCache<Long, byte[]> large =
            CollisionCache.<Long, byte[]>builder().setHeapBudget(budget).build()) {
      for (long key = 0; key < bytes / 24; key++) {
        small.put(key, true);
      }
      long before = small.size();
      long most = 0;
      for (long key = 0; key < 4 * bytes / valueBytes; key++) {
        large.put(key, new byte[valueBytes]);
        most = Math.max(most, budget.usedBytes());
      }
      assertThat(most).isLessThan(bytes + bytes / 20);
      assertThat(small.size()).isLessThan(before * 2 / 3);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {50_000, 150_000, 250_000, 600_000})
  void tableShrinksAsItsOwnLargeValuesPushOutTheSmall(int valueBytes) {
    long bytes = 1 << 20;
    HeapBudget budget = HeapBudget.ofBytes(bytes);
    try (CollisionCache<Long, Object> cache =
        CollisionCache.<Long, Object>builder().setHeapBudget(budget).build()) {
      for (long key = 0; key < bytes / 24; key++) {
        cache.put(key, true);
      }
      for (long key = 1; key < 8; key++) {
        assertThat(cache.put(key % 2 == 0 ? key : -key, new byte[valueBytes])).isTrue();
        assertThat(budget.usedBytes()).isLessThan(bytes + bytes / 10);
      }
    }
  }
}
