package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.CollisionBuilder;
import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import dev.collisioncache.Internals;
import dev.collisioncache.testing.ChildJvm;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

/** Compares the budget with what a collection leaves, in a JVM where nothing else allocates. */
final class LiveHeapTest {
  private static final int BYTES = 4_000_000;

  record Key(long id, String type) {}

  record Product(Long id, String name, BigDecimal price, List<String> tags, Object catalog) {}

  @Test
  void theLiveHeapIsWithinATenthOfTheBudget() {
    // Without the first option, a collection may leave dead objects where they are.
    String output =
        ChildJvm.run(
            List.of("-XX:MarkSweepDeadRatio=0", "-XX:-UseTLAB", "-XX:TieredStopAtLevel=1"),
            LiveHeapTest.class);
    assertThat(output.lines().filter(line -> line.contains(" = ")))
        .hasSize(6)
        .allSatisfy(
            line ->
                assertThat(Double.parseDouble(line.substring(line.indexOf('=') + 1)))
                    .as(line)
                    .isBetween(0.9, 1.1));
  }

  public static void main(String[] args) {
    byte[] catalog = new byte[BYTES];
    IntFunction<Object> product =
        i ->
            new Product(
                (long) i,
                "product " + i,
                BigDecimal.valueOf(i, 2),
                new ArrayList<>(List.of("new", "tag " + i)),
                catalog);
    // Loads the classes before the first measurement.
    fill(open(HeapBudget.ofBytes(100_000)), 2000, i -> new Key(i, "product"), product);
    long before = liveBytes();
    HeapBudget budget = HeapBudget.ofBytes(BYTES);
    List<CollisionCache<Object, Object>> caches = List.of(open(budget), open(budget), open(budget));

    fill(caches.get(0), 20_000, i -> new Key(i, "product"), product);
    print("entities", before);
    fill(caches.get(1), 120_000, i -> (long) i, i -> (long) i);
    print("and numbers", before);
    fill(caches.get(2), 5000, i -> "key " + i, i -> new HashMap<>(Map.of("text", "x".repeat(i))));
    print("and maps", before);
    fill(caches.get(1), 40, i -> (long) -i, i -> new byte[BYTES / 40]);
    print("after a burst", before);
    fill(caches.get(2), 30_000, i -> "key " + i, i -> new byte[i % 500 == 0 ? 100_000 : 50]);
    print("with rare large values", before);

    caches.forEach(CollisionCache::close);
    CollisionCache<Object, Object> alone = builder().setMaxBytes(BYTES).build();
    fill(alone, 50_000, i -> "key " + i, i -> "value " + i);
    print("max-bytes", before);
    // Keeps both alive until here.
    System.out.println(alone.size() + " entries, " + product.apply(0));
  }

  private static CollisionCache<Object, Object> open(HeapBudget budget) {
    return builder().setHeapBudget(budget).build();
  }

  private static CollisionBuilder<Object, Object> builder() {
    return Internals.seeded(CollisionCache.builder(), 15);
  }

  private static void fill(
      CollisionCache<Object, Object> cache,
      int count,
      IntFunction<Object> key,
      IntFunction<Object> value) {
    for (int i = 0; i < count; i++) {
      cache.put(key.apply(i), value.apply(i));
    }
  }

  private static void print(String stage, long before) {
    System.out.println(stage + " = " + (liveBytes() - before) / (double) BYTES);
  }

  private static long liveBytes() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
