package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore.Exchange;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.SharedStore.Requirement;
import dev.collisioncache.store.redis.CollisionResolver.Answer;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.store.redis.script.Script;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * Writes without a lease, pipelined. Redis refuses one if somebody holds the key. What {@link
 * SimpleWrites} cannot settle goes to {@link Script#WRITE}.
 */
final class UnleasedWrites<K> {
  private final ScriptRunner<K> scripts;
  private final CollisionResolver<K> collisions;
  private final EntryWriter writer;
  private final RemoteReads<K> reads;
  private final NearCache<K> near;
  private final SimpleWrites<K> simpleWrites;

  UnleasedWrites(
      ScriptRunner<K> scripts,
      CollisionResolver<K> collisions,
      EntryWriter writer,
      RemoteReads<K> reads,
      NearCache<K> near) {
    this.scripts = scripts;
    this.collisions = collisions;
    this.writer = writer;
    this.reads = reads;
    this.near = near;
    simpleWrites = new SimpleWrites<>(scripts, writer);
  }

  /** A write whose hash {@code mayBeLocked} is left to the engine, which knows who holds it. */
  List<Outcome> tryAll(List<PlainWrite<K>> writes, IntPredicate mayBeLocked) {
    List<Outcome> outcomes = new ArrayList<>(writes.size());
    for (int from = 0; from < writes.size(); from += Call.BATCH) {
      List<PlainWrite<K>> some = writes.subList(from, Math.min(writes.size(), from + Call.BATCH));
      List<PendingWrite<K>> batch = new ArrayList<>(some.size());
      for (PlainWrite<K> write : some) {
        if (scripts.keys.accepts(write.key())) {
          PendingWrite<K> pending = prepare(write, WriteRequest.of(write));
          if (mayBeLocked.test(write.hash())) {
            pending.outcome = Outcome.NEEDS_LOCK;
          }
          batch.add(pending);
        }
      }
      settleAll(batch);
      int next = 0;
      for (PlainWrite<K> write : some) {
        outcomes.add(
            scripts.keys.accepts(write.key())
                ? requireNonNull(batch.get(next++).outcome)
                : Outcome.ABSENT);
      }
    }
    return outcomes;
  }

  /** Compares and writes in one script. */
  Exchange<K> tryIf(PlainWrite<K> write, Requirement requirement) {
    if (!scripts.keys.accepts(write.key())) {
      return new Exchange<>(Outcome.ABSENT, null);
    }
    PendingWrite<K> pending = prepare(write, WriteRequest.of(write, requirement));
    long sentAt = scripts.ticker.now();
    settleAll(List.of(pending));
    Outcome outcome = requireNonNull(pending.outcome);
    Answer answer = pending.answer;
    StoredEntry old =
        answer == null ? null : scripts.entryIn(answer.reply(), WriteRequest.OLD_ENTRY);
    if (answer == null || old == null) {
      return new Exchange<>(outcome, null);
    }
    Lifetime lifetime = scripts.lifetime(old, answer.reply().number(WriteRequest.TIME), sentAt);
    return new Exchange<>(
        outcome, reads.entry(write.key(), write.hash(), answer.location(), old, lifetime));
  }

  private PendingWrite<K> prepare(PlainWrite<K> write, WriteRequest request) {
    EntryLocation location = scripts.keys.locationOf(write.key());
    PendingWrite<K> pending = new PendingWrite<>(write.key(), location, request);
    Encoded value = request.value();
    // A script takes one lifetime, so it cannot give an update another than a creation.
    boolean hasTwoLifetimes = write.updated() != null && !write.updated().equals(write.created());
    if (hasTwoLifetimes || (value != null && writer.isTooLarge(location, value))) {
      pending.outcome = Outcome.NEEDS_LOCK;
    }
    return pending;
  }

  private void settleAll(List<PendingWrite<K>> batch) {
    try {
      simpleWrites.tryAll(batch);
      List<Runnable> waits = new ArrayList<>();
      for (PendingWrite<K> write : batch) {
        if (write.outcome == null) {
          Call<ScriptReply> call = send(write, write.location);
          waits.add(() -> await(write, call));
        }
      }
      waits.forEach(Runnable::run);
    } finally {
      batch.forEach(write -> near.invalidate(write.location.home()));
    }
  }

  private Call<ScriptReply> send(PendingWrite<K> write, EntryLocation to) {
    return writer.send(to, write.request, "", NONE, scripts.newToken());
  }

  private void await(PendingWrite<K> write, Call<ScriptReply> call) {
    Answer answer =
        collisions.follow(
            write.key, write.location, call, write.request.mayCreate(), to -> send(write, to));
    write.settle(answer);
    if (answer != null && answer.reply().status() == Status.OK) {
      if (write.outcome != Outcome.ABSENT) {
        simpleWrites.noteListeners(answer.reply().number(WriteRequest.WAS_PUBLISHED) == 1);
      }
      writer.applied(answer.location(), write.request, answer.reply());
    }
  }
}
