package dev.collisioncache.budget;

import dev.collisioncache.util.Log;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.ToLongFunction;

/** A number of bytes on the heap that caches share. It has no thread: their puts do its work. */
@SuppressWarnings("NonAtomicVolatileUpdate") // Every update holds the lock.
public final class Budget {
  /*
   * Overview
   *
   * Each cache has a limit, which its own table enforces at every moment. The limits, the overheads
   * and the free bytes add up to the budget, so no burst can exceed it. An entry's weight includes
   * its share of the table, and the overhead corrects that by what the table really takes.
   *
   * A put that would pass its cache's limit asks for more, and gets in this order: free bytes; the
   * slack of other caches, which is limit that they do not use; and, if its cache is below its
   * target, bytes evicted from those above theirs. Failing all that, its table evicts. So targets
   * matter only in a full budget, and memory moves when somebody needs it. The Planner sets them.
   *
   * The numbers change under this object's lock, which is held for arithmetic alone. The tables get
   * their new limits after it is released, the lower ones first, because eviction runs listeners,
   * which may use any cache. A put into a full cache that is at its target takes no lock.
   *
   * A put asks for room before it writes, and until then the room looks like slack. So it is
   * promised while the put waits for evictions, and other slack is taken first.
   */

  /** Memory moves in steps of about this part of a cache. */
  private static final int STEPS = 128;

  /** How many other caches a put looks at for slack before it evicts, without and with the lock. */
  private static final int PROBES = 3;

  private static final int SEARCHED = 64;

  /** A debt is small below this part of the budget. */
  private static final int SMALL_DEBT = 64;

  /** For how many puts that may be under way a cache keeps slack, while others have more. */
  private static final int SPARED_PUTS = 2;

  private static final long MAX_FLOOR = 1 << 20;
  private static final long ROOM_FOR_ENTRIES = 64 << 10;

  private final long maxBytes;
  private final Planner planner;

  /** The threads in {@link #apply}, and the lower limits that each has yet to give to a table. */
  private final Map<Thread, List<Account>> applying = new ConcurrentHashMap<>();

  /** Copied on write. */
  private volatile List<SizedCache> caches = List.of();

  /** Below 0 while an overhead has grown, or if what may not be evicted is too much. */
  private volatile long free;

  /** Whether caches were given much headroom, which must come back before anything is evicted. */
  private volatile boolean hasLent;

  private int hand;
  private boolean hasWarned;

  public Budget(long maxBytes) {
    this.maxBytes = maxBytes;
    free = maxBytes;
    planner = new Planner(maxBytes);
  }

  public long maxBytes() {
    return maxBytes;
  }

  public long usedBytes() {
    return caches.stream().mapToLong(SizedCache::heapBytes).sum();
  }

  public List<SizedCache> caches() {
    return caches;
  }

  /** An equal share among the caches in use. */
  long fairShare() {
    return maxBytes / Math.max(1, planner.activeCaches());
  }

  void join(SizedCache cache) {
    synchronized (this) {
      List<SizedCache> more = new ArrayList<>(caches);
      more.add(cache);
      caches = List.copyOf(more);
      measure(cache.account());
      planner.joined();
    }
    cache.account().apply();
    warnIfTableIsTooLarge(cache.account());
  }

  synchronized void leave(SizedCache cache) {
    Account account = cache.account();
    caches = caches.stream().filter(other -> other != cache).toList();
    account.isClosed = true;
    free += account.limit + account.overhead;
    planner.left(cache, caches.size());
  }

  /** Takes back what a cache no longer needs, as after a clear. */
  void release(SizedCache cache) {
    List<Account> changed = new ArrayList<>();
    synchronized (this) {
      if (!cache.account().isClosed) {
        cache.account().recountShared();
        measure(cache.account());
        takeSlack(cache.account(), 0, changed);
      }
    }
    apply(cache.account(), changed);
  }

  /** Makes what room it should for an entry that is about to be put. */
  void admit(SizedCache cache, long bytes) {
    Account account = cache.account();
    account.unreviewedBytes += bytes;
    account.latestBytes = bytes;
    boolean reviewIsDue = account.isIdle || account.unreviewedBytes >= step(account);
    if (reviewIsDue || mayGrow(account, bytes)) {
      List<Account> changed = new ArrayList<>();
      synchronized (this) {
        if (account.isClosed || !(account.isPinned() || couldHold(account, bytes))) {
          account.unreviewedBytes = 0;
          return;
        }
        if (reviewIsDue) {
          review(cache, changed);
        }
        if (mayGrow(account, bytes)) {
          grow(account, bytes, changed);
        }
        account.promised.addAndGet(bytes);
      }
      try {
        apply(account, changed);
      } finally {
        account.promised.addAndGet(-bytes);
      }
      warnIfOverdrawn();
    }
    // Also if another thread has raised the limit, and has yet to tell the table.
    account.apply();
  }

  /**
   * Gives the tables their lower limits. A listener's put leaves that to the put that runs the
   * listener, or a listener that moves entries to another cache would recurse once for each.
   */
  private void apply(Account asking, List<Account> changed) {
    if (changed.isEmpty()) {
      return;
    }
    List<Account> outer = applying.putIfAbsent(Thread.currentThread(), changed);
    if (outer != null) {
      outer.addAll(changed);
      return;
    }
    try {
      applyUntilPaid(asking, changed);
    } finally {
      applying.remove(Thread.currentThread());
    }
  }

  /**
   * A table shrinks in steps, so the evictions may free less than they were booked for. A small
   * debt waits for the next review.
   */
  private void applyUntilPaid(Account asking, List<Account> changed) {
    while (!changed.isEmpty()) {
      List<Account> lowered = changed.stream().distinct().toList();
      changed.clear();
      lowered.forEach(Account::apply);
      synchronized (this) {
        lowered.stream().filter(account -> !account.isClosed).forEach(this::measure);
        if (free < -maxBytes / SMALL_DEBT) {
          payDebt(asking, changed);
        }
      }
    }
  }

  private boolean mayGrow(Account account, long bytes) {
    long slack = account.slack();
    if (slack >= bytes + account.headroom / 2 || account.limit >= account.maxLimit()) {
      return false;
    }
    return free > 0
        || (slack < bytes
            && (hasLent
                || account.limit < Math.max(bytes, Math.max(account.target, floor()))
                || account.isPinned()
                || planner.isStale()
                || seesSlack(account)));
  }

  private boolean seesSlack(Account asking) {
    List<SizedCache> all = caches;
    for (int i = 0; i < Math.min(PROBES, all.size()); i++) {
      Account other = all.get(Math.floorMod(++asking.probe, all.size())).account();
      if (other != asking && other.slack() > 2 * step(other)) {
        // The search under the lock starts at this one.
        asking.probe--;
        return true;
      }
    }
    return false;
  }

  private void review(SizedCache cache, List<Account> changed) {
    Account account = cache.account();
    planner.written(cache, account.unreviewedBytes, free > maxBytes / 8);
    account.unreviewedBytes = 0;
    if (account.isIdle) {
      account.isIdle = false;
      account.target = Math.max(account.target, fairShare());
    }
    measure(account);
    if (planner.isDue(caches.size())) {
      divide(changed);
    }
    lower(account, account.maxLimit(), changed);
    if (free < 0) {
      payDebt(account, changed);
    }
  }

  private void payDebt(Account asking, List<Account> changed) {
    reclaimSlack(asking, 0, changed);
    evictUntilFree(0, other -> other.target, changed);
    evictUntilFree(0, other -> floor(), changed);
  }

  private void divide(List<Account> changed) {
    for (SizedCache cache : caches) {
      cache.account().recountShared();
      measure(cache.account());
      takeSlack(cache.account(), SPARED_PUTS, changed);
    }
    planner.divide(caches, floor());
  }

  private void grow(Account account, long bytes, List<Account> changed) {
    long needed = Math.min(bytes - account.slack(), account.maxLimit() - account.limit);
    if (needed > 0 && needed > free) {
      reclaimSlack(account, needed, changed);
      if (needed > free && planner.isStale()) {
        divide(changed);
      }
      needed = Math.min(bytes - account.slack(), account.maxLimit() - account.limit);
    }
    // What it must have, whoever pays: room for this one entry, and its floor.
    long owed =
        account.isPinned()
            ? needed
            : Math.max(bytes - account.limit, Math.min(needed, floor() - account.limit));
    if (needed > 0 && needed > free) {
      long due = Math.min(needed + step(account), account.target - account.limit);
      evictUntilFree(Math.max(owed, due), o -> o == account ? o.limit : o.target, changed);
      evictUntilFree(owed, other -> other == account ? other.limit : floor(), changed);
      if (free < due) {
        account.target = account.limit;
      }
    }
    // Headroom lets puts that race with each other all find room.
    boolean plenty = free > maxBytes / 32;
    long headroom = plenty ? Math.max(16 * bytes, free / (4L * caches.size())) : step(account);
    hasLent |= plenty;
    long given = Math.max(owed, Math.min(free, needed + headroom));
    given = Math.max(0, Math.min(given, account.maxLimit() - account.limit));
    account.headroom = headroom;
    account.limit += given;
    free -= given;
  }

  /** An entry that could never fit is refused before anything is evicted for it. */
  private boolean couldHold(Account account, long bytes) {
    long room = account.limit + Math.max(0, free);
    for (int i = 0; room < bytes && i < caches.size(); i++) {
      Account other = caches.get(i).account();
      if (other != account) {
        long kept = other.isPinned() ? other.held() : Math.min(other.held(), floor());
        room += Math.max(0, other.limit - Math.max(kept, other.promised.get()));
      }
    }
    return bytes <= Math.min(account.maxLimit(), Math.max(room, floor()));
  }

  /** Spares the room of the puts that may be under way, if that frees enough. */
  private void reclaimSlack(Account asking, long wanted, List<Account> changed) {
    List<Account> searched = new ArrayList<>();
    int count = hasLent ? caches.size() : Math.min(SEARCHED, caches.size());
    for (int i = 0; i < count; i++) {
      searched.add(caches.get(Math.floorMod(++asking.probe, caches.size())).account());
    }
    searched.forEach(other -> takeSlack(other, other == asking ? 0 : SPARED_PUTS, changed));
    if (free < wanted) {
      searched.forEach(other -> takeSlack(other, 0, changed));
      hasLent = false;
    }
  }

  /** Leaves a step, what is promised, and room for some more puts like the latest. */
  private void takeSlack(Account account, int sparedPuts, List<Account> changed) {
    long step = step(account);
    long kept = step + account.promised.get() + sparedPuts * account.latestBytes;
    if (account.slack() > kept + step) {
      account.headroom = step;
      lower(account, account.held() + kept, changed);
    }
  }

  /** Takes from the caches in turn, as far as each is above what it is to keep. */
  private void evictUntilFree(long wanted, ToLongFunction<Account> keep, List<Account> changed) {
    for (int i = 0; i < caches.size() && free < wanted; i++) {
      hand = (hand + 1) % caches.size();
      Account donor = caches.get(hand).account();
      long kept = Math.max(keep.applyAsLong(donor), donor.promised.get());
      if (donor.limit > kept && !donor.isPinned()) {
        lower(donor, Math.max(kept, donor.limit - (wanted - free)), changed);
      }
    }
  }

  private void lower(Account account, long limit, List<Account> changed) {
    long taken = account.limit - Math.max(0, limit);
    if (taken > 0) {
      account.limit -= taken;
      free += taken;
      changed.add(account);
    }
  }

  /** However large the overhead, a little is left for entries: half of a tiny limit. */
  private void measure(Account account) {
    long bytes = Math.min(maxBytes, account.terms.maxBytes());
    long overhead =
        Math.min(account.measureOverhead(), Math.max(bytes / 2, bytes - ROOM_FOR_ENTRIES));
    free -= overhead - account.overhead;
    account.overhead = overhead;
  }

  private void warnIfTableIsTooLarge(Account account) {
    long limit = Math.min(maxBytes, account.terms.maxBytes());
    long table = account.measureOverhead();
    if (table > Math.max(limit, ROOM_FOR_ENTRIES)) {
      Log.of(account.terms.name())
          .warn(
              ("its empty table takes %,d bytes, which exceeds its limit of %,d. Lower its"
                      + " capacity, or let the table start small")
                  .formatted(table, limit),
              null);
    }
  }

  private void warnIfOverdrawn() {
    if (free < -maxBytes / 10 && !hasWarned) {
      hasWarned = true;
      Log.GENERAL.warn(
          ("The heap budget of %,d bytes is exceeded by what it may not evict. Raise it, or give"
                  + " the unbounded caches a capacity or an expiry: %s")
              .formatted(
                  maxBytes,
                  caches.stream().filter(c -> c.account().isPinned()).map(c -> c.name()).toList()),
          null);
    }
  }

  private long step(Account account) {
    return (maxBytes / Math.max(1, caches.size()) + account.limit) / (2 * STEPS) + 1;
  }

  private long floor() {
    return Math.min(MAX_FLOOR, maxBytes / (16L * Math.max(1, caches.size())));
  }
}
