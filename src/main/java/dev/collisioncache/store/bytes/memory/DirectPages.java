package dev.collisioncache.store.bytes.memory;

import dev.collisioncache.util.Log;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** One cache's pages of direct memory, within its share of the {@link DirectAllowance}. */
public final class DirectPages implements PageSource {
  /** The allowance has one lock for all caches, so after a refusal this many calls skip it. */
  private static final int CALLS_AFTER_REFUSAL = 32;

  // Both change under the allowance's lock.
  volatile long quota;
  volatile long held;

  volatile boolean hasDefaultLimit;

  private final DirectAllowance allowance;
  private final Log log;
  private final AtomicBoolean warned = new AtomicBoolean();
  private volatile @Nullable Runnable shrink;

  /** A lost update only changes when the allowance is asked next. */
  private int callsToSkip;

  public DirectPages(DirectAllowance allowance, Log log, boolean hasDefaultLimit) {
    this.allowance = allowance;
    this.log = log;
    this.hasDefaultLimit = hasDefaultLimit;
  }

  /** Lets other caches take memory, by lowering the quota and then running this action. */
  public void share(Runnable shrinkToQuota) {
    shrink = shrinkToQuota;
  }

  public long quota() {
    return quota;
  }

  public void limitWasSet() {
    hasDefaultLimit = false;
  }

  /** Asks for quota for the next pages. Other caches may evict for it, so hold no table's lock. */
  public void reserve(long bytes, boolean urgent) {
    if (unusedQuota() < bytes && (urgent || mayAsk())) {
      callsToSkip = allowance.reserve(this, bytes) ? 0 : CALLS_AFTER_REFUSAL;
    }
  }

  public void returnUnusedQuota() {
    allowance.trimQuota(this);
  }

  public void close() {
    shrink = null;
    allowance.leave(this);
  }

  @Override
  public @Nullable Page create(int id, int size, boolean essential) {
    int least = Math.min(size, Arena.FIRST_PAGE);
    Memory memory = null;
    if (essential || unusedQuota() >= least || mayAsk()) {
      int granted = allowance.grant(this, size, essential);
      try {
        if (granted >= least) {
          memory = Memory.allocate(essential ? size : least, granted, allowance.total());
        }
        if (memory == null && essential) {
          memory = Memory.allocate(size, size, Long.MAX_VALUE);
        }
      } finally {
        allowance.giveBack(this, granted - (memory == null ? 0 : memory.buffer.capacity()));
      }
      callsToSkip = memory == null ? CALLS_AFTER_REFUSAL : 0;
    }
    if (memory == null) {
      warnOfShortage();
      return null;
    }
    return Arena.format(new Page(id, 0, memory), (char) 0);
  }

  /** A cache gives up whole pages for another, and may lose as many bytes of entries. */
  @Override
  public long preferredMaxSize() {
    return allowance.cap() / 64;
  }

  @Override
  public void delete(Page page) {
    allowance.giveBack(this, page.size());
    page.memory.release();
  }

  /** Only this process writes to direct memory, so the chain of headers can be trusted. */
  @Override
  public void recover(Arena arena, Pins pins) {
    allowance.giveBack(this, held - arena.size());
    for (Page page : arena.pages()) {
      int gap = 0;
      for (int offset = 0; offset <= page.end(); ) {
        long header = page.word(offset);
        if (offset == page.end()
            || Block.kind(header) >= Block.WHOLE
            || pins.keepRemoved(page, offset) > 0) {
          arena.addGap(page, gap, offset);
          gap = offset + Block.size(header);
        }
        offset += Block.size(header);
      }
    }
  }

  long unusedQuota() {
    return Math.max(0, quota - held);
  }

  boolean canShrink() {
    return shrink != null;
  }

  void shrinkToQuota() {
    Runnable action = shrink;
    if (action != null && held > quota) {
      warnOfShortage();
      try {
        action.run();
      } catch (RuntimeException e) {
        // The caller is writing to another cache, and this one may just have been closed.
        if (canShrink()) {
          log.warn("it could not give direct memory to another cache", e);
        }
      }
    }
  }

  private boolean mayAsk() {
    if (callsToSkip <= 0) {
      return true;
    }
    callsToSkip--;
    return false;
  }

  private void warnOfShortage() {
    if (!warned.get() && !warned.getAndSet(true)) {
      log.warn(
          ("direct memory is short, so the cache evicts before it reaches max-bytes. Of the JVM's %d"
                  + " bytes all caches share %d, and those without max-bytes %d. Raise"
                  + " -XX:MaxDirectMemorySize, or give each cache a max-bytes within that sum")
              .formatted(allowance.cap(), allowance.total(), allowance.totalOfDefaults()));
    }
  }
}
