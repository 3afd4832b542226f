package dev.collisioncache.jcstress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.spi.Hasher;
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
  private static final int SPINS = 20;
  private static final int READS = 20;

  /** Gives the writer time between the reader's look at the key and its look at the value. */
  private static final Hasher<String> SLOW =
      new Hasher<>() {
        @Override
        public int hash(String key) {
          return key.length();
        }

        @Override
        public boolean equal(String wanted, String stored) {
          for (int i = 0; i < SPINS; i++) {
            Thread.onSpinWait();
          }
          return wanted.equalsIgnoreCase(stored);
        }
      };

  private final CollisionCache<String, Payload> cache =
      CollisionCache.<Payload>withCapacity(1).setHasher(SLOW).build();

  public ReusedSlot() {
    cache.put("own", new Payload(1));
  }

  @Actor
  public void write() {
    cache.put("stranger", new Payload(2));
  }

  /** One read would be over long before the put. The key is not the stored object, only equal. */
  @Actor
  public void read(I_Result result) {
    int content = 1;
    for (int i = 0; i < READS && content == 1; i++) {
      content = Payload.read(cache.getIfPresent("OWN"));
    }
    result.r1 = content;
  }
}
