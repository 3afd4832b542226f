package dev.collisioncache.jcstress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import java.util.concurrent.atomic.AtomicInteger;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;

/** A read that copies a value into the heap tier during a put must not leave the old one there. */
@JCStressTest
@Outcome(
    id = {"1, 2", "2, 2"},
    expect = ACCEPTABLE,
    desc = "Old or new, and then new")
@Outcome(expect = FORBIDDEN, desc = "Missing, or an old copy was left behind")
@State
public class TieredValue {
  /** One for all states, each with a key of its own: an off-heap cache is costly to open. */
  private static final CollisionCache<Integer, Integer> CACHE =
      CollisionCache.<Integer, Integer>builder()
          .setStorage(Storage.OFF_HEAP)
          .setHeapEntries(1 << 20)
          .build();

  private static final AtomicInteger KEYS = new AtomicInteger();

  private final Integer key = KEYS.incrementAndGet();

  public TieredValue() {
    CACHE.put(key, 1);
  }

  @Actor
  public void write() {
    CACHE.put(key, 2);
  }

  @Actor
  public void read(II_Result result) {
    result.r1 = value();
  }

  @Arbiter
  public void readAgain(II_Result result) {
    result.r2 = value();
    CACHE.remove(key);
  }

  private int value() {
    Integer value = CACHE.getIfPresent(key);
    return value == null ? -1 : value;
  }
}
