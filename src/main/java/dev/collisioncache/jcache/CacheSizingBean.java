package dev.collisioncache.jcache;

import dev.collisioncache.budget.SizedCache;
import dev.collisioncache.spi.SizingAdvice;

/** A cache's advice, as attributes. */
record CacheSizingBean(SizedCache cache) implements CacheSizingMXBean {
  @Override
  public long getEntries() {
    return cache.advice().entries();
  }

  @Override
  public long getBytes() {
    return cache.advice().bytes();
  }

  @Override
  public double getHitRatio() {
    return cache.advice().hitRatio();
  }

  @Override
  public double getHitRatioAtHalf() {
    SizingAdvice advice = cache.advice();
    return advice.hitRatioAt(advice.entries() / 2);
  }

  @Override
  public double getHitRatioAtTwice() {
    SizingAdvice advice = cache.advice();
    return advice.hitRatioAt(2 * advice.entries());
  }

  @Override
  public double hitRatioAt(long entries) {
    return cache.advice().hitRatioAt(entries);
  }
}
