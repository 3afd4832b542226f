package dev.collisioncache.lincheck;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;

/**
 * Operations of {@link Linearizability} that are sure to conflict. A random scenario has hundreds
 * of places to switch threads, and a short run misses the few that matter. These have few enough to
 * try most.
 */
@SuppressWarnings("ImmutableEnumChecker") // The lists are unmodifiable.
enum Scenario {
  /** The removal frees the entry's memory or slot, and the put takes it. */
  READ_AND_REUSE(
      List.of(call("put", 1, 1)),
      List.of(call("get", 1)),
      List.of(call("remove", 1), call("put", 2, 1))),

  /** The same, under a put that has found the entry and would change it in place. */
  OVERWRITE_AND_REUSE(
      List.of(call("put", 1, 1)),
      List.of(call("put", 1, 2)),
      List.of(call("remove", 1), call("put", 2, 1))),

  /** Only the increment takes the key lock. */
  PUT_AND_INCREMENT(
      List.of(call("put", 1, 2)), List.of(call("put", 1, 1)), List.of(call("increment", 1))),

  FIRST_PUTS(List.of(), List.of(call("put", 1, 1)), List.of(call("put", 2, 1)));

  private final List<Actor> before;
  private final List<Actor> first;
  private final List<Actor> second;

  Scenario(List<Actor> before, List<Actor> first, List<Actor> second) {
    this.before = before;
    this.first = first;
    this.second = second;
  }

  /** Returns options that run these scenarios and no random one. Each ends by reading both keys. */
  static ModelCheckingOptions options(int interleavings, Scenario... scenarios) {
    ModelCheckingOptions options = LincheckTest.randomScenarios(interleavings).iterations(0);
    List<Actor> after = List.of(call("get", 1), call("get", 2));
    for (Scenario each : scenarios) {
      options.addCustomScenario(
          new ExecutionScenario(each.before, List.of(each.first, each.second), after, null));
    }
    return options;
  }

  private static Actor call(String operation, Integer... arguments) {
    Method method =
        Arrays.stream(Linearizability.class.getMethods())
            .filter(each -> each.getName().equals(operation))
            .findFirst()
            .orElseThrow();
    return new Actor(method, List.of(arguments));
  }
}
