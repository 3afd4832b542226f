package dev.collisioncache.jcstress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.HeapBudget;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.I_Result;

/** In a budget an update also stores the weight, and must publish the value all the same. */
@JCStressTest
@Outcome(
    id = {"1", "2"},
    expect = ACCEPTABLE,
    desc = "Old or new, and whole")
@Outcome(expect = FORBIDDEN, desc = "Missing or half made")
@State
public class BudgetedValue {
  private final CollisionCache<Integer, Payload> cache =
      CollisionCache.<Integer, Payload>builder().setHeapBudget(HeapBudget.ofBytes(1 << 20)).build();

  public BudgetedValue() {
    cache.put(1, new Payload(1));
  }

  @Actor
  public void write() {
    cache.put(1, new Payload(2));
  }

  @Actor
  public void read(I_Result result) {
    result.r1 = Payload.read(cache.getIfPresent(1));
  }
}
