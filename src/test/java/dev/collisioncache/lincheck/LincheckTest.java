package dev.collisioncache.lincheck;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import dev.collisioncache.concurrent.Shape;
import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.stats.StatsCounter;
import dev.collisioncache.lincheck.Races.Race;
import dev.collisioncache.policy.EvictionPolicy;
import dev.collisioncache.util.Lifecycle;
import java.util.EnumSet;
import java.util.List;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Explores the interleavings of the table's locks and the engine's key locks. */
final class LincheckTest {
  /** Above the number of cells for key locks, which a clear and an audit walk through. */
  private static final int LOOP_BOUND = 5000;

  static List<Class<?>> caches() {
    return List.of(
        Linearizability.Fitted.class,
        Linearizability.Colliding.class,
        Linearizability.Packed.class,
        Linearizability.Sparse.class,
        Linearizability.Keyless.class);
  }

  @ParameterizedTest
  @MethodSource("caches")
  void operationsAreLinearizable(Class<?> cache) {
    Scenario.options(20, Scenario.values()).check(cache);
  }

  @ParameterizedTest
  @EnumSource
  void raceEndsWell(Races race) {
    RaceRunner.check(race, Shape.FITTED, options(40));
    if (race.dependsOnShape()) {
      for (Shape shape : EnumSet.complementOf(EnumSet.of(Shape.FITTED))) {
        RaceRunner.check(race, shape, options(12));
      }
    }
  }

  /**
   * The shapes have tiny buckets, and a hit in a bucket of the usual size takes a way of its own.
   */
  @Test
  void aQuickHitNeverGetsTheValueThatTookItsSlot() {
    RaceRunner.check(
        () -> {
          CollisionCache<Integer, String> cache =
              Internals.seeded(CollisionCache.<String>withCapacity(1), 1).build();
          cache.put(1, "own");
          String[] read = {null};
          return new Race(
              cache,
              () -> read[0] = cache.getIfPresent(1),
              () -> cache.put(2, "stranger's"),
              () -> assertNotEquals("stranger's", read[0]));
        },
        options(60));
  }

  @Tag("soak")
  @ParameterizedTest
  @MethodSource("caches")
  void operationsOfThreeThreadsAreLinearizable(Class<?> cache) {
    randomScenarios(inLongRun(300)).threads(3).iterations(15).check(cache);
  }

  @Tag("soak")
  @ParameterizedTest
  @EnumSource
  void raceEndsWellInManyMoreInterleavings(Races race) {
    for (Shape shape : race.dependsOnShape() ? List.of(Shape.values()) : List.of(Shape.FITTED)) {
      RaceRunner.check(race, shape, options(inLongRun(1500)));
    }
  }

  /** Scales a long run's interleavings by the system property {@code lincheck.percent}. */
  static int inLongRun(int interleavings) {
    return Math.max(1, interleavings * Integer.getInteger("lincheck.percent", 100) / 100);
  }

  static ModelCheckingOptions options(int interleavings) {
    return new ModelCheckingOptions()
        .invocationsPerIteration(interleavings)
        .loopBound(LOOP_BOUND)
        // Lincheck fails on a VarHandle that views bytes as numbers.
        .addGuarantee(
            forClasses("dev.collisioncache.store.heap.ByteViews").allMethods().treatAsAtomic())
        // The policy's races only change the victim, and an audit runs alone.
        .addGuarantee(forClasses(EvictionPolicy.class.getName()).allMethods().ignore())
        .addGuarantee(forClasses(Engine.class.getName()).methods("audit").ignore())
        // Nothing closes a cache or counts here, and each needless switch costs an interleaving.
        .addGuarantee(
            forClasses(Lifecycle.class.getName(), StatsCounter.class.getName())
                .allMethods()
                .ignore());
  }

  static ModelCheckingOptions randomScenarios(int interleavings) {
    return options(interleavings)
        .sequentialSpecification(Linearizability.Specification.class)
        .actorsBefore(2)
        .actorsPerThread(3)
        .actorsAfter(2);
  }
}
