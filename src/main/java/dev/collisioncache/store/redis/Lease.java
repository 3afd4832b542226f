package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Store.Intent;
import org.jspecify.annotations.Nullable;

/** An opened key: what it held, and the token that a commit must still find in its guard. */
final class Lease<K> extends Entry<K> {
  final Place place;
  final Intent intent;
  final byte[] token;
  final Thread holder = Thread.currentThread();

  /** Whether a commit may return before its reply, which then comes to {@link #deferred}. */
  boolean mayDefer;

  @Nullable Call deferred;

  /** Whether Redis has seen a commit, which also ends the lease. */
  boolean committed;

  /** Set if closing the cache has ended the lease under its holder. */
  volatile boolean cutShort;

  /** Holds back later notices for the key, while the engine sends this commit's event. */
  Notices.@Nullable Turn turn;

  Lease(
      K key,
      int hash,
      @Nullable Object packed,
      Lifetime lifetime,
      Place place,
      Intent intent,
      byte[] token) {
    super(key, hash, packed, lifetime);
    this.place = place;
    this.intent = intent;
    this.token = token;
  }

  void checkNotCutShort() {
    if (cutShort) {
      throw new IllegalStateException("Nothing was stored: the cache is closed");
    }
  }

  boolean isLoad() {
    return intent == Intent.LOAD || intent == Intent.RELOAD;
  }
}
