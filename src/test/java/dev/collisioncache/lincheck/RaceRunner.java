package dev.collisioncache.lincheck;

import dev.collisioncache.Internals;
import dev.collisioncache.concurrent.Shape;
import dev.collisioncache.lincheck.Races.Race;
import java.util.function.Supplier;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.jetbrains.lincheck.datastructures.verifier.EpsilonVerifier;

/** Presents one of the {@link Races} to Lincheck, as two operations that each run once. */
public final class RaceRunner {
  /** Static, because Lincheck makes the instances. */
  private static volatile Supplier<Race> current;

  private final Race race = current.get();
  private boolean firstDone;
  private boolean secondDone;

  static void check(Races kind, Shape shape, ModelCheckingOptions options) {
    check(() -> kind.prepare(shape), options);
  }

  static void check(Supplier<Race> race, ModelCheckingOptions options) {
    current = race;
    options
        .iterations(1)
        .actorsBefore(0)
        .actorsPerThread(1)
        .actorsAfter(0)
        .minimizeFailedScenario(false)
        .verifier(EpsilonVerifier.class)
        .check(RaceRunner.class);
  }

  @Operation(runOnce = true)
  public void first() {
    race.first().run();
    firstDone = true;
  }

  @Operation(runOnce = true)
  public void second() {
    race.second().run();
    secondDone = true;
  }

  @Validate
  public void judge() {
    if (!firstDone || !secondDone) {
      throw new IllegalStateException("One side of the race threw, or never ran");
    }
    race.verdict().run();
    Internals.engine(race.cache()).audit();
  }
}
