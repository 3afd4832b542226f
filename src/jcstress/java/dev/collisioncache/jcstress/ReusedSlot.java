package dev.collisioncache.jcstress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import dev.collisioncache.CollisionCache;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.I_Result;

/** A reader whose slot goes to another key never returns that key's value. */
@JCStressTest
@Outcome(
    id = {"-1", "1"},
    expect = ACCEPTABLE,
    desc = "Evicted, or its own")
@Outcome(expect = FORBIDDEN, desc = "A stranger's or half made")
@State
public class ReusedSlot {
  private final CollisionCache<Integer, Payload> cache =
      CollisionCache.<Payload>withCapacity(1).build();

  public ReusedSlot() {
    cache.put(1, new Payload(1));
  }

  @Actor
  public void write() {
    cache.put(2, new Payload(2));
  }

  @Actor
  public void read(I_Result result) {
    result.r1 = Payload.read(cache.getIfPresent(1));
  }
}
