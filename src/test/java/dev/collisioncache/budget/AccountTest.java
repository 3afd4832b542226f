package dev.collisioncache.budget;

import static org.assertj.core.api.Assertions.assertThat;

import dev.collisioncache.store.HeapPart;
import dev.collisioncache.testing.Threads;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class AccountTest {
  private final Account account =
      new Account(
          new Budget(1 << 20),
          new Account.Terms("test", Long.MAX_VALUE, Long.MAX_VALUE, capacity -> false),
          bytes -> {},
          () -> 0);

  /** The table would evict down to the older limit, though the budget has room. */
  @Test
  void aThreadThatIsOvertakenDoesNotBringBackAnOlderLimit() throws InterruptedException {
    Thread raiser =
        new Thread(
            () -> {
              account.limit = 2000;
              account.apply();
            });
    NotedLimits table =
        new NotedLimits(
            () -> {
              if (raiser.getState() == Thread.State.NEW) {
                raiser.start();
                Threads.await(
                    "it has ended or waits", () -> raiser.getState() != Thread.State.RUNNABLE);
              }
            });
    account.attach(table);
    account.limit = 1000;

    account.apply();
    raiser.join();

    assertThat(table.limits).isSorted().endsWith(2000L);
  }

  private static final class NotedLimits implements HeapPart {
    final List<Long> limits = new CopyOnWriteArrayList<>();
    private final Runnable beforeChange;

    NotedLimits(Runnable beforeChange) {
      this.beforeChange = beforeChange;
    }

    @Override
    public void limitWeight(long weight) {
      beforeChange.run();
      limits.add(weight);
    }

    @Override
    public void trim() {}

    @Override
    public long size() {
      return 0;
    }

    @Override
    public long capacity() {
      return Long.MAX_VALUE;
    }

    @Override
    public long weight() {
      return 0;
    }

    @Override
    public int footprintPerEntry() {
      return 8;
    }

    @Override
    public long footprint() {
      return 0;
    }
  }
}
