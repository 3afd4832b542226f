package dev.collisioncache.engine.expiry;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.spi.EvictionCause;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.heap.HeapStore;
import dev.collisioncache.store.heap.TableOptions;
import dev.collisioncache.testing.ManualClock;
import java.time.Duration;
import javax.cache.expiry.TouchedExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A read moves a deadline only if that gains more than a slack. */
final class SlackTest {
  private final ManualClock clock = new ManualClock();
  private Ticker ticker = Ticker.coarse(clock);
  private HeapStore<String, String> store;

  @ParameterizedTest
  @CsvSource({"5000,0", "10000,100", "60000,600", "3600000,1000"})
  void anEntryEndsEarlyByTheSlackAtMostAndNeverLate(long idle, long slack) {
    Expiry<String, String> expiry = open(Duration.ofMillis(idle), null, null);
    int moves = 0;
    for (int read = 0; read < 1000; read++) {
      if (read % 25 == 0) {
        ticker.tick();
      }
      clock.advance(Duration.ofMillis(10));
      long before = deadline();
      read(expiry);
      moves += deadline() == before ? 0 : 1;

      assertThat(deadline() - clock.millis()).isBetween(idle - slack, idle);
    }
    assertThat(moves).isLessThanOrEqualTo(slack == 0 ? 1000 : (int) (30_000 / slack));
  }

  @Test
  void aUsersClockStaysExact() {
    ticker = Ticker.of(clock);
    Expiry<String, String> expiry = open(Duration.ofHours(1), null, null);
    clock.advance(Duration.ofMillis(1));
    read(expiry);

    assertThat(deadline() - clock.millis()).isEqualTo(3_600_000);
  }

  @Test
  void aDeadlineAtItsLimitIsFreshUntilARefreshIsDue() {
    Expiry<String, String> expiry =
        open(Duration.ofHours(1), Duration.ofMinutes(30), Duration.ofMinutes(20));
    clock.advance(Duration.ofMinutes(19));
    assertThat(store.getIfFresh("key", 0, expiry.minDeadline())).isEqualTo("value");

    clock.advance(Duration.ofMinutes(1));
    assertThat(store.getIfFresh("key", 0, expiry.minDeadline())).isNull();
  }

  @Test
  void aPolicyStillShortensAnEntrysOwnTimeToLiveOnARead() {
    open(null, null, null);
    var policy = new TouchedExpiryPolicy(javax.cache.expiry.Duration.ONE_HOUR);
    Expiry<String, String> expiry = new Expiry<>("cache", ticker, policy, null, null, null, null);
    Lifetime own = expiry.onWrite("key", "value", null, () -> null, 3_600_100);
    store.tryPut("key", 0, "value", 0, own, own);
    ticker.tick();
    read(expiry);

    assertThat(deadline() - clock.millis()).isEqualTo(3_600_000);
  }

  private Expiry<String, String> open(Duration idle, Duration live, Duration refresh) {
    TableOptions<String, String> options =
        TableOptions.of(10, TableOptions.UNBOUNDED, new Hashing<>(key -> 0, 0), ticker);
    store = new HeapStore<>(options, null, null, null, new Idle());
    Expiry<String, String> expiry = new Expiry<>("cache", ticker, null, null, live, idle, refresh);
    Lifetime lifetime = expiry.onWrite("key", "value", null, () -> null, Expiry.UNSET);
    store.tryPut("key", 0, "value", 0, lifetime, lifetime);
    return expiry;
  }

  /** As the engine reads. */
  private void read(Expiry<String, String> expiry) {
    if (!expiry.maySkipReads() || store.getIfFresh("key", 0, expiry.minDeadline()) == null) {
      expiry.touch(store, entry());
    }
  }

  private long deadline() {
    return entry().lifetime().deadline();
  }

  private Entry<String> entry() {
    return store.find("key", 0, false);
  }

  private static final class Idle implements StoreListener<String> {
    @Override
    public boolean mayBeLocked(int hash) {
      return false;
    }

    @Override
    public boolean expire(String key, int hash) {
      return false;
    }

    @Override
    public boolean hearsEvictions() {
      return false;
    }

    @Override
    public void evicted(String key, Object stored, EvictionCause cause) {}
  }
}
