package dev.collisioncache.store;

import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

/** Tells the time in milliseconds since the epoch, and whether a deadline has passed. */
public final class Ticker {
  /** Starts from the wall clock and never steps, for entries that die with the process. */
  public static final Ticker MONOTONIC = new Ticker(null, true);

  /** For deadlines that other processes read. */
  public static final Ticker WALL = coarse(InstantSource.system());

  /** How far a deadline must be from the coarse time for the exact reading to be skipped. */
  private static final long FAR_MILLIS = 30_000;

  /** How old the coarse time normally gets: the period of the thread that ticks, and a margin. */
  private static final long LAG_MILLIS = 300;

  private static final long NOT_TICKING = Lifetime.NEVER - 1;

  private static final long ORIGIN_MILLIS = System.currentTimeMillis();
  private static final long ORIGIN_NANOS = System.nanoTime();

  private final @Nullable InstantSource source;
  private final boolean coarse;
  private volatile long surelyLiveAfter = NOT_TICKING;

  private Ticker(@Nullable InstantSource source, boolean coarse) {
    this.source = source;
    this.coarse = coarse;
  }

  /** Reads the user's clock, always exactly. */
  public static Ticker of(InstantSource source) {
    return new Ticker(source, false);
  }

  /** Reads a clock for which small errors may be traded for speed. */
  public static Ticker coarse(InstantSource source) {
    return new Ticker(source, true);
  }

  public boolean isCoarse() {
    return coarse;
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

  /** Returns a time that is not before now, and at most {@code tolerance} after it. */
  public long nowOrLater(long tolerance) {
    long far = surelyLiveAfter;
    return far == NOT_TICKING || tolerance <= LAG_MILLIS ? now() : far - FAR_MILLIS + LAG_MILLIS;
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
    surelyLiveAfter = NOT_TICKING;
  }
}
