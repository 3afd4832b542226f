package dev.collisioncache.store.common;

import dev.collisioncache.store.Ticker;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Releases a table's expired entries in batches. A batch is collected under a lock and released
 * without one, so a slow listener holds up no other sweep.
 *
 * @param <D> what names an entry that is due
 */
public abstract class Sweep<D> {
  private static final int BATCH = 4096;

  protected final Ticker ticker;

  /**
   * Counts the releases of all threads, so that a sweep goes on if another took its whole batch.
   */
  private final AtomicInteger releases = new AtomicInteger();

  protected Sweep(Ticker ticker) {
    this.ticker = ticker;
  }

  /** False only if no deadline has passed. It takes no lock. */
  public abstract boolean mayFindAny();

  /** Returns up to about {@code limit} entries that are due. */
  protected abstract List<D> collect(int limit, long now);

  /** Removes an entry that was due, and returns whether it did. */
  protected abstract boolean release(D due);

  /** Expires what is due now. It does not chase the entries that expire meanwhile. */
  public final void runAll() {
    if (mayFindAny()) {
      long now = ticker.now();
      boolean any = true;
      while (any) {
        any = run(BATCH, now);
      }
    }
  }

  /** Expires up to about {@code limit} entries, and returns whether any went. Hold no lock. */
  public final boolean run(int limit) {
    return mayFindAny() && run(limit, ticker.now());
  }

  private boolean run(int limit, long now) {
    int before = releases.get();
    List<D> batch = collect(limit, now);
    for (D due : batch) {
      if (release(due)) {
        releases.incrementAndGet();
      }
    }
    return !batch.isEmpty() && releases.get() != before;
  }
}
