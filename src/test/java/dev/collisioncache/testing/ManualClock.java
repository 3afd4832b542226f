package dev.collisioncache.testing;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicLong;

/** A clock that moves only when a test moves it. */
public final class ManualClock implements InstantSource {
  private final AtomicLong millis = new AtomicLong(System.currentTimeMillis());

  public void advance(Duration duration) {
    millis.addAndGet(duration.toMillis());
  }

  /** Returns a view in which time passes for this thread only, so that no sweep races with it. */
  public InstantSource forThisThread() {
    Thread self = Thread.currentThread();
    Instant start = instant();
    return () -> Thread.currentThread() == self ? instant() : start;
  }

  @Override
  public long millis() {
    return millis.get();
  }

  @Override
  public Instant instant() {
    return Instant.ofEpochMilli(millis());
  }
}
