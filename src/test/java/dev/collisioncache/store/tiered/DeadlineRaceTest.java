package dev.collisioncache.store.tiered;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.collisioncache.CollisionCache;
import dev.collisioncache.Internals;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** When two reads move one deadline, it ends where the later read put it. */
final class DeadlineRaceTest extends TierFixture {
  private static final Duration IDLE = Duration.ofSeconds(10);

  private final Thread reader = Thread.currentThread();
  private int readingsUntilPause;
  private Runnable duringPause = () -> {};

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void slowHitDoesNotUndoALaterRead(boolean laterReadIsBelow) {
    CollisionCache<Integer, Note> cache =
        open(notes(10).setExpireAfterAccess(IDLE).setClock(this::pausingClock));
    fill(cache, 0, 1);
    read(cache, 0, 1);
    duringPause =
        () -> {
          clock.advance(Duration.ofSeconds(6));
          if (laterReadIsBelow) {
            cache.bytes().get(0).close();
          } else {
            read(cache, 0, 1);
          }
        };

    for (int reading = 1; readingsUntilPause <= 0; reading++) {
      clock.advance(Duration.ofSeconds(1));
      readingsUntilPause = reading;
      read(cache, 0, 1);
      int left = readingsUntilPause;
      readingsUntilPause = 0;

      assertEquals(IDLE, timeLeft(cache), "paused after reading " + reading + " of the clock");
      readingsUntilPause = left;
    }
    readingsUntilPause = 0;
  }

  @Test
  void readMovesADeadlineThatMovedWhileItsCopyWasMade() {
    CollisionCache<Integer, Note> cache = open(notes(10).setExpireAfterAccess(IDLE));
    fill(cache, 0, 1);
    spy.duringNextDecode(
        () -> {
          clock.advance(Duration.ofSeconds(2));
          cache.bytes().get(0).close();
          clock.advance(Duration.ofSeconds(1));
        });

    read(cache, 0, 1);

    assertEquals(IDLE, timeLeft(cache));
  }

  /** Returns a time that is out of date by then, as it is for a thread that loses its core. */
  private Instant pausingClock() {
    Instant now = clock.instant();
    if (Thread.currentThread() == reader && --readingsUntilPause == 0) {
      duringPause.run();
    }
    return now;
  }

  private static Duration timeLeft(CollisionCache<Integer, Note> cache) {
    return Internals.engine(cache).reads().timeToLive(0);
  }
}
