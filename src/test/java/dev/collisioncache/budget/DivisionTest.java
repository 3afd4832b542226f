package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.budget.Division.Demand;
import java.util.List;
import org.junit.jupiter.api.Test;

final class DivisionTest {
  private static final double[] SIZES = {100, 200, 400, 800};

  @Test
  void crossesAPlateauToTheCliffBehindIt() {
    Demand loop = demand(1, 1, 1, 1, 0);
    Demand gentle = demand(1, 0.8, 0.75, 0.7, 0.65);
    assertThat(Division.divide(1000, List.of(loop, gentle))).containsExactly(800, 200);
  }

  @Test
  void costlierMissesWin() {
    Demand cheap = demand(1, 0.875, 0.75, 0.5, 0);
    Demand costly = demand(5, 0.875, 0.75, 0.5, 0);
    assertThat(Division.divide(600, List.of(cheap, costly))).containsExactly(10, 590);
  }

  @Test
  void aDifferenceWithinTheNoiseLeavesTheSharesEqual() {
    Demand one = demand(1, 0.95, 0.9, 0.8, 0.6);
    Demand other = demand(1.01, 0.95, 0.9, 0.8, 0.6);
    assertThat(Division.divide(600, List.of(one, other))).containsExactly(300, 300);
  }

  @Test
  void whatOneCannotUseGoesToTheOthers() {
    Demand small = new Demand(10, 50, 1, 0, MissCurve.UNKNOWN);
    Demand open = new Demand(10, Long.MAX_VALUE, 1, 0, MissCurve.UNKNOWN);
    assertThat(Division.divide(1050, List.of(open, small, open))).containsExactly(500, 50, 500);
  }

  @Test
  void aCurveNeverRises() {
    MissCurve curve = new MissCurve(SIZES, new double[] {0.5, 0.25, 0.375, 0.125});
    assertThat(List.of(curve.at(0), curve.at(50), curve.at(200), curve.at(400), curve.at(9999)))
        .containsExactly(1.0, 0.75, 0.3125, 0.3125, 0.125);
  }

  private static Demand demand(double cost, double... missRatios) {
    return new Demand(10, Long.MAX_VALUE, 1, cost, new MissCurve(SIZES, missRatios));
  }
}
