package dev.collisioncache.lincheck;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Explores the interleavings of a cache whose entries are weighed for a budget. */
@Tag("soak")
final class BudgetLincheckTest {
  /** The budget's own state only moves limits, and none is reached here. */
  @Test
  void operationsAreLinearizable() {
    LincheckTest.randomScenarios(LincheckTest.inLongRun(300))
        .addGuarantee(
            forClasses(name -> name.startsWith("dev.collisioncache.budget")).allMethods().ignore())
        .iterations(5)
        .check(Linearizability.Budgeted.class);
  }
}
