package dev.collisioncache.store.redis;

import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.redis.CollisionResolver.Answer;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.EntryLocation;
import org.jspecify.annotations.Nullable;

/** A write without a lease, from before it is sent until its outcome is known. */
final class PendingWrite<K> {
  final K key;
  final EntryLocation location;
  final WriteRequest request;

  /** Null until a script has settled it. */
  @Nullable Outcome outcome;

  /** The reply that settled it, if that was for this write alone. */
  @Nullable Answer answer;

  PendingWrite(K key, EntryLocation location, WriteRequest request) {
    this.key = key;
    this.location = location;
    this.request = request;
  }

  /** Takes the reply of WRITE or EXCHANGE, or null if the key has no location. */
  void settle(@Nullable Answer last) {
    answer = last;
    if (last == null || last.reply().status() == Status.UNMET) {
      outcome = Outcome.ABSENT;
    } else if (last.reply().status() != Status.OK) {
      outcome = Outcome.NEEDS_LOCK;
    } else if (request.value() != null) {
      outcome = Outcome.STORED;
    } else {
      outcome = last.reply().number(WriteRequest.HAD_ENTRY) == 1 ? Outcome.REMOVED : Outcome.ABSENT;
    }
  }
}
