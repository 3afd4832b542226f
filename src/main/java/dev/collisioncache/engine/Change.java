package dev.collisioncache.engine;

import dev.collisioncache.store.Entry;
import org.jspecify.annotations.Nullable;

/** What one operation found under a claimed key, and what it has decided to do there. */
final class Change<K, V> {
  /** The net effect. Only a put and a remove reach the writer. */
  enum Effect {
    NONE,
    /** The entry was read, which may move its deadline. */
    READ,
    PUT,
    REMOVE,
    LOAD,
    /** A reload found no value. */
    UNLOAD
  }

  /** A value that is validated and copied, ready to be stored. */
  record Write<V>(V value, Object stored, int weight, long timeToLive) {}

  final Claim<K> claim;
  final Entry<K> opened;

  /** The live value, stored. Expiry is judged once, when the change is made. */
  final @Nullable Object old;

  Effect effect = Effect.NONE;
  @Nullable Write<V> write;

  /** Whether the operation counts as a hit or a miss. */
  boolean isLookup;

  /** Whether the commit stored a value or removed a live one. */
  boolean applied;

  Change(Claim<K> claim, Entry<K> opened, boolean expired) {
    this.claim = claim;
    this.opened = opened;
    old = expired ? null : opened.stored();
  }

  void set(Effect newEffect, Write<V> newWrite) {
    effect = newEffect;
    write = newWrite;
  }
}
