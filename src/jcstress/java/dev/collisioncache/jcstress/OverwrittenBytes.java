package dev.collisioncache.jcstress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Storage;
import java.util.Arrays;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.I_Result;

/** A reader never returns a mix of two values, though a put changes the bytes that it copies. */
@JCStressTest
@Outcome(
    id = {"1", "2"},
    expect = ACCEPTABLE,
    desc = "One value, whole")
@Outcome(expect = FORBIDDEN, desc = "Missing or torn")
@State
public class OverwrittenBytes {
  private static final byte[] ONES = filled(1);
  private static final byte[] TWOS = filled(2);

  /** One for all states: an off-heap cache is costly to open. */
  private static final CollisionCache<Integer, byte[]> CACHE =
      CollisionCache.<Integer, byte[]>builder().setStorage(Storage.OFF_HEAP).build();

  static {
    CACHE.put(1, ONES);
  }

  @Actor
  public void write() {
    CACHE.put(1, TWOS);
    CACHE.put(1, ONES);
  }

  @Actor
  public void read(I_Result result) {
    byte[] value = CACHE.getIfPresent(1);
    result.r1 = Arrays.equals(value, ONES) ? 1 : Arrays.equals(value, TWOS) ? 2 : 0;
  }

  private static byte[] filled(int content) {
    byte[] bytes = new byte[512];
    Arrays.fill(bytes, (byte) content);
    return bytes;
  }
}
