package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.redis.layout.EntryLocation;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** An opened key: what it held, and the token that a commit must still find in its guard. */
final class Lease<K> extends Entry<K> {
  /** From when and for how many nanoseconds Redis keeps a lease, unless it evicts the guard. */
  record Term(long start, long length) {
    boolean isOver(long now) {
      return now - start > length;
    }
  }

  /** A key that is still held, after its entry has gone. */
  static final class Vacated<K> extends Entry<K> {
    private final Lease<K> lease;

    Vacated(Lease<K> lease) {
      super(lease.key(), lease.hash(), null, Lifetime.ETERNAL);
      this.lease = lease;
    }
  }

  final EntryLocation location;
  final Intent intent;
  final byte[] token;
  final Thread holder = Thread.currentThread();

  /** The bytes of the value that the key held, if any. */
  final byte @Nullable [] seen;

  /** Set if a put has found that value cleared or evicted. */
  boolean entryHasGone;

  volatile Term term;
  volatile boolean isRenewing;

  /** For a lease of a bulk load, the batch's commits that have been sent and not yet awaited. */
  @Nullable Queue<Runnable> deferredCommits;

  /** Whether Redis has been sent a commit, which also ends the lease. */
  boolean committed;

  /** Whether its write must fail during an outage, even with {@code redis-on-failure=miss}. */
  boolean needsServer;

  volatile boolean released;

  /** Set if closing the cache has ended the lease under its holder. */
  volatile boolean endedByClose;

  /** Holds back later messages for the key, while the engine sends this commit's event. */
  RemoteEventDispatcher.@Nullable OwnCommit commit;

  Lease(
      Entry<K> held,
      byte @Nullable [] seen,
      EntryLocation location,
      Intent intent,
      byte[] token,
      Term term) {
    super(held.key(), held.hash(), held.stored(), held.lifetime());
    this.seen = seen;
    this.location = location;
    this.intent = intent;
    this.token = token;
    this.term = term;
  }

  /** Returns the lease that an opened key stands for, if it has one. */
  static <K> @Nullable Lease<K> of(Entry<K> opened) {
    if (opened instanceof Vacated<K> vacated) {
      return vacated.lease;
    }
    return opened instanceof Lease<K> lease ? lease : null;
  }

  void checkNotClosed() {
    if (endedByClose) {
      throw new IllegalStateException("Nothing was stored: the cache is closed");
    }
  }

  boolean isLoad() {
    return intent == Intent.LOAD || intent == Intent.RELOAD;
  }
}
