package dev.collisioncache.lincheck;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.codec.Copier;
import dev.collisioncache.lincheck.Races.Race;
import dev.collisioncache.store.bytes.ByteStore;
import dev.collisioncache.store.heap.Table;
import java.util.function.Consumer;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Explores the interleavings of the protocol between a heap tier and the store below it. */
final class TierLincheckTest {
  private static final String BYTES = ByteStore.class.getPackageName();
  private static final Long KEY = 1L;
  private static final Integer OLD = 1;
  private static final Integer NEW = 2;

  enum TierRace {
    READ_AND_PUT,
    READ_AND_REMOVAL,
    READ_AND_EVICTION,
    READ_AND_CLEAR,
    NEW_VALUE_BELOW_AND_OLD_COPY;

    Race prepare() {
      CollisionCache<Number, Integer> cache = Linearizability.tiered(1).build();
      cache.put(KEY, OLD);
      return switch (this) {
        case READ_AND_PUT -> readDuring(cache, same -> same.put(KEY, NEW), NEW);
        case READ_AND_REMOVAL -> readDuring(cache, same -> same.remove(KEY), null);
        case READ_AND_EVICTION -> readDuring(cache, same -> same.put(KEY + 1, NEW), null);
        case READ_AND_CLEAR -> readDuring(cache, CollisionCache::clear, null);
        case NEW_VALUE_BELOW_AND_OLD_COPY -> readBothTiersDuringAPut(cache);
      };
    }
  }

  @ParameterizedTest
  @EnumSource
  void noCopyIsLeftBehind(TierRace race) {
    RaceRunner.check(race::prepare, withAtomicTiers(LincheckTest.options(50)));
  }

  @Test
  void operationsAreLinearizable() {
    withAtomicTiers(Scenario.options(20, Scenario.values())).check(Linearizability.Tiered.class);
  }

  @Tag("soak")
  @Test
  void operationsOfThreeThreadsAreLinearizable() {
    withAtomicTiers(LincheckTest.randomScenarios(LincheckTest.inLongRun(500)))
        .threads(3)
        .iterations(20)
        .check(Linearizability.Tiered.class);
  }

  /**
   * The tiers have checks of their own. Here each switch of threads falls between their calls.
   * Lincheck cannot follow the views of byte arrays that the store below uses.
   */
  private static ModelCheckingOptions withAtomicTiers(ModelCheckingOptions options) {
    return options
        .addGuarantee(forClasses(name -> name.startsWith(BYTES)).allMethods().ignore())
        // A cache's first copy defines a class under a monitor of the JDK, where a pause would
        // hang.
        .addGuarantee(forClasses(Copier.class.getName()).allMethods().ignore())
        .addGuarantee(forClasses(Table.class.getName()).allMethods().treatAsAtomic());
  }

  /** One thread makes a copy. The other changes the key, and must read its change from then on. */
  private static Race readDuring(
      CollisionCache<Number, Integer> cache,
      Consumer<CollisionCache<Number, Integer>> change,
      Integer expected) {
    Integer[] read = {OLD};
    return new Race(
        cache,
        () -> cache.getIfPresent(KEY),
        () -> {
          change.accept(cache);
          read[0] = cache.getIfPresent(KEY);
        },
        () -> {
          assertEquals(expected, read[0]);
          assertEquals(expected, cache.getIfPresent(KEY));
        });
  }

  private static Race readBothTiersDuringAPut(CollisionCache<Number, Integer> cache) {
    cache.getIfPresent(KEY);
    Integer[] read = {null, null};
    return new Race(
        cache,
        () -> cache.put(KEY, NEW),
        () -> {
          read[0] = cache.iterator().next().getValue();
          read[1] = cache.getIfPresent(KEY);
        },
        () -> assertFalse(NEW.equals(read[0]) && OLD.equals(read[1])));
  }
}
