package dev.collisioncache.budget;

import dev.collisioncache.spi.SizingAdvice;
import java.util.Locale;

/** A cache's size and hit ratios at one moment. */
final class Advice implements SizingAdvice {
  private final long entries;
  private final long bytes;
  private final double missRatio;
  private final MissCurve curve;

  /** The miss ratio is NaN if there was no read. */
  Advice(long entries, long bytes, double missRatio, MissCurve curve) {
    this.entries = entries;
    this.bytes = bytes;
    this.missRatio = Double.isNaN(missRatio) ? 1 : missRatio;
    this.curve = curve;
  }

  @Override
  public long entries() {
    return entries;
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public double hitRatio() {
    return 1 - missRatio;
  }

  /** Scales the hits below the measured point, and the misses above it, to pass through it. */
  @Override
  public double hitRatioAt(long size) {
    if (size < 0) {
      throw new IllegalArgumentException("The size is " + size + "; it must be 0 or more");
    }
    if (size == 0) {
      return 0;
    }
    double here = curve.at((double) entries);
    double there = curve.at((double) size);
    double misses =
        there <= here
            ? missRatio * (here == 0 ? 1 : there / here)
            : missRatio + (1 - missRatio) * (there - here) / (curve.at(0) - here);
    return Math.max(0, Math.min(1, 1 - misses));
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "SizingAdvice[entries=%d, bytes=%d, hitRatio=%.3f, atHalf=%.3f, atTwice=%.3f]",
        entries,
        bytes,
        hitRatio(),
        hitRatioAt(entries / 2),
        hitRatioAt(2 * entries));
  }
}
