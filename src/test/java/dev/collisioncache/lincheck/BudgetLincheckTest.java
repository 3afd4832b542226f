package dev.collisioncache.lincheck;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import dev.collisioncache.Internals;
import dev.collisioncache.lincheck.Races.Race;
import java.util.List;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Explores the interleavings of a budget's lock, the limits that it gives out, and the weights. The
 * fixed races do not shrink with a shortened run, which would miss their few faulty interleavings.
 */
@Tag("soak")
final class BudgetLincheckTest {
  private static final int BUDGET = 64 << 10;

  /** These only estimate, so their races change no result. */
  private static final List<String> ESTIMATES =
      List.of(
          "dev.collisioncache.budget.Profile",
          "dev.collisioncache.budget.Planner",
          "dev.collisioncache.codec.size.");

  @Test
  void operationsAreLinearizable() {
    forBudget(LincheckTest.randomScenarios(LincheckTest.inLongRun(100)))
        .iterations(5)
        .check(Linearizability.Budgeted.class);
  }

  /** A new cache has no room, and one put may find that the other is just getting it. */
  @Test
  void firstPutsBothFindRoom() {
    forBudget(Scenario.options(300, Scenario.FIRST_PUTS)).check(Linearizability.Budgeted.class);
  }

  /** The audit adds up the weights. */
  @Test
  void weightsAddUpWhileOneValueGrowsAndAnotherShrinks() {
    RaceRunner.check(
        () -> {
          CollisionCache<Integer, byte[]> cache = cacheIn(HeapBudget.ofBytes(BUDGET));
          cache.put(1, new byte[100]);
          cache.put(2, new byte[200]);
          return new Race(
              cache,
              () -> cache.put(1, new byte[300]),
              () -> cache.put(2, new byte[10]),
              () -> assertTrue(cache.containsKey(1) && cache.containsKey(2)));
        },
        forBudget(LincheckTest.options(200)));
  }

  /** Either value fits, but not both, so one cache takes its memory from the other. */
  @Test
  void twoCachesNeverGetTheSameBytes() {
    RaceRunner.check(
        () -> {
          HeapBudget budget = HeapBudget.ofBytes(BUDGET);
          CollisionCache<Integer, byte[]> one = cacheIn(budget);
          CollisionCache<Integer, byte[]> other = cacheIn(budget);
          return new Race(
              one,
              () -> one.put(1, new byte[BUDGET * 3 / 5]),
              () -> other.put(1, new byte[BUDGET * 3 / 5]),
              () -> {
                assertTrue(budget.usedBytes() <= BUDGET, "The budget is exceeded");
                Internals.engine(other).audit();
              });
        },
        forBudget(LincheckTest.options(400)));
  }

  private static CollisionCache<Integer, byte[]> cacheIn(HeapBudget budget) {
    return Internals.seeded(CollisionCache.<byte[]>withCapacity(8), 1)
        .setKeyType(Integer.class)
        .setBucketSize(2)
        .setHeapBudget(budget)
        .build();
  }

  private static ModelCheckingOptions forBudget(ModelCheckingOptions options) {
    return options.addGuarantee(
        forClasses(name -> ESTIMATES.stream().anyMatch(name::startsWith)).allMethods().ignore());
  }
}
