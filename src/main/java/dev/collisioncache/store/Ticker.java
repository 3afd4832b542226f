package dev.collisioncache.store;

import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

/** Tells the time in milliseconds since the epoch, and whether a deadline has passed. */
public final class Ticker {
  /** Starts from the wall clock and never steps, for entries that die with the process. */
  public static final Ticker MONOTONIC = new Ticker(null);

  /** For deadlines that other processes read. */
  public static final Ticker WALL = new Ticker(InstantSource.system());

  /** How far a deadline must be from the coarse time for the exact reading to be skipped. */
  private static final long FAR_MILLIS = 30_000;

  private static final long ORIGIN_MILLIS = System.currentTimeMillis();
  private static final long ORIGIN_NANOS = System.nanoTime();

  private final @Nullable InstantSource source;
  private volatile long surelyLiveAfter = Lifetime.NEVER - 1;

  private Ticker(@Nullable InstantSource source) {
    this.source = source;
  }

  /** Reads the user's clock, always exactly. */
  public static Ticker of(InstantSource source) {
    return new Ticker(source);
  }

  /** Saturates at {@link Lifetime#NEVER}. The duration must not be negative. */
  public static long plus(long time, long millis) {
    long sum = time + millis;
    return millis == Lifetime.NEVER || sum < time ? Lifetime.NEVER : sum;
  }

  public long now() {
    return source == null
        ? ORIGIN_MILLIS + (System.nanoTime() - ORIGIN_NANOS) / 1_000_000
        : source.millis();
  }

  public boolean hasPassed(long deadline) {
    return deadline <= surelyLiveAfter && deadline <= now();
  }

  /** Takes a coarse reading. The caller promises to call this or {@link #pause} within a second. */
  public void tick() {
    surelyLiveAfter = now() + FAR_MILLIS;
  }

  /** Makes every reading exact until the next tick. */
  public void pause() {
    surelyLiveAfter = Lifetime.NEVER - 1;
  }
}
