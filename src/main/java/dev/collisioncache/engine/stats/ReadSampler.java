package dev.collisioncache.engine.stats;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;

/**
 * Counts a cache's reads, and passes on those of a sample of its keys. While it is paused, in a
 * cache that rarely misses, nearly every hit costs one test of its hash and writes nothing.
 *
 * <p>Any thread may call {@link #read} and {@link #isSampled}. The other methods need the
 * listener's lock.
 */
public final class ReadSampler {
  /** Takes the sample. */
  public interface Listener {
    void sampledRead(int hash, boolean hit);

    /** Runs once in some thousand reads that are counted, sampled or not. */
    void review();
  }

  /** The number of all hashes. */
  public static final long ALL = 1L << Integer.SIZE;

  private static final int REVIEW_MASK = 4095;

  /**
   * Calls {@link #tell}. The JIT cannot inline through a handle that is not final. Otherwise it
   * copies all of the listener into the cache's {@code get}, which makes every hit slower.
   */
  @SuppressWarnings("FieldCanBeFinal")
  private static MethodHandle outOfLine = findTell();

  private final ReadCounter counter = new ReadCounter();
  private final Listener listener;

  // Not volatile: a stale value only lets a few reads in or out.
  private long sampledBelow = ALL;
  private long countedBelow = ALL;

  public ReadSampler(Listener listener) {
    this.listener = listener;
  }

  public void read(int hash, boolean hit) {
    long unsigned = Integer.toUnsignedLong(hash);
    if (unsigned < countedBelow || !hit) {
      boolean reviewIsDue = (counter.count(unsigned, hit) & REVIEW_MASK) == 0;
      if (reviewIsDue || isSampled(hash)) {
        tellOutOfLine(hash, hit, reviewIsDue);
      }
    }
  }

  public boolean isSampled(int hash) {
    return Integer.toUnsignedLong(hash) < sampledBelow;
  }

  /** Samples the hashes below this, taken as unsigned, and counts all reads. */
  public void sample(long threshold) {
    sampledBelow = threshold;
    countAll();
  }

  /** Samples nothing, and stops counting each hit if it can. Call it at each review in a pause. */
  public void pause() {
    sampledBelow = 0;
    counter.skipIfAccurate();
    countedBelow = counter.threshold();
  }

  /** Counts each hit for a while, as the traffic may have left the keys that it estimates from. */
  public void countAll() {
    counter.countAll();
    countedBelow = ALL;
  }

  public long hits() {
    return counter.hits();
  }

  public long misses() {
    return counter.misses();
  }

  private void tellOutOfLine(int hash, boolean hit, boolean reviewIsDue) {
    try {
      outOfLine.invokeExact(this, hash, hit, reviewIsDue);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable checked) {
      throw new IllegalStateException(checked);
    }
  }

  @SuppressWarnings("UnusedMethod") // The handle calls it.
  private void tell(int hash, boolean hit, boolean reviewIsDue) {
    if (reviewIsDue) {
      listener.review();
    }
    if (isSampled(hash)) {
      listener.sampledRead(hash, hit);
    }
  }

  private static MethodHandle findTell() {
    MethodType type = MethodType.methodType(void.class, int.class, boolean.class, boolean.class);
    try {
      return MethodHandles.lookup().findVirtual(ReadSampler.class, "tell", type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("No method tell in ReadSampler", e);
    }
  }
}
