package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store.Intent;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.layout.EntryLocation;
import org.jspecify.annotations.Nullable;

/** An opened key: what it held, and the token that a commit must still find in its guard. */
final class Lease<K> extends Entry<K> {
  final EntryLocation location;
  final Intent intent;
  final byte[] token;
  final Thread holder = Thread.currentThread();

  /** Whether a commit may return before its reply, which then comes to {@link #deferred}. */
  boolean mayDefer;

  @Nullable ScriptCall deferred;

  /** Whether Redis has seen a commit, which also ends the lease. */
  boolean committed;

  /** Set if closing the cache has ended the lease under its holder. */
  volatile boolean endedByClose;

  /** Holds back later messages for the key, while the engine sends this commit's event. */
  RemoteEventDispatcher.@Nullable OwnCommit commit;

  Lease(
      K key,
      int hash,
      @Nullable Object storedValue,
      Lifetime lifetime,
      EntryLocation location,
      Intent intent,
      byte[] token) {
    super(key, hash, storedValue, lifetime);
    this.location = location;
    this.intent = intent;
    this.token = token;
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
