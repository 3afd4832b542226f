package dev.collisioncache.store.redis;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.ScriptRunner.Answer;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.client.Session;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Puts and removes without a lease, pipelined. The simplest puts go to {@link Script#PUT}, many in
 * one call; what that declines, and all else, goes to {@link Script#WRITE}.
 */
final class PlainWrites<K> {
  /** Redis serves nobody else while it runs a script. */
  private static final int MAX_GROUP_BYTES = 1 << 18;

  private final class Pending {
    final PlainWrite<K> write;
    final @Nullable Encoded value;
    final EntryLocation location;
    @Nullable Outcome outcome;

    Pending(PlainWrite<K> write) {
      this.write = write;
      value = (Encoded) write.stored();
      location = scripts.keys.locationOf(write.key());
      if (listener.mayBeLocked(write.hash())
          || (value != null && leasedWrites.isTooLarge(location, value))
          || (write.updated() != null && !write.updated().equals(write.created()))) {
        outcome = Outcome.NEEDS_LOCK;
      }
    }

    ScriptCall sendTo(EntryLocation to) {
      return leasedWrites.sendPlain(to, value, write.created(), write.updated() == null);
    }
  }

  private final ScriptRunner<K> scripts;
  private final LeasedWrites<K> leasedWrites;
  private final NearCache<K> near;
  private final StoreListener<K> listener;

  /** Whether some node listened at the last put, so that PUT would only decline. */
  private volatile boolean heard;

  PlainWrites(
      ScriptRunner<K> scripts,
      LeasedWrites<K> leasedWrites,
      NearCache<K> near,
      StoreListener<K> listener) {
    this.scripts = scripts;
    this.leasedWrites = leasedWrites;
    this.near = near;
    this.listener = listener;
  }

  List<Outcome> tryAll(List<PlainWrite<K>> writes) {
    List<Outcome> outcomes = new ArrayList<>(writes.size());
    for (int from = 0; from < writes.size(); from += ScriptCall.BATCH) {
      List<PlainWrite<K>> some =
          writes.subList(from, Math.min(writes.size(), from + ScriptCall.BATCH));
      List<Pending> batch = new ArrayList<>(some.size());
      try {
        for (PlainWrite<K> write : some) {
          if (scripts.keys.accepts(write.key())) {
            batch.add(new Pending(write));
          }
        }
        if (!heard && !scripts.hasOwnClock) {
          putSimplest(batch);
        }
        writeRest(batch);
      } finally {
        batch.forEach(pending -> near.invalidate(pending.location.home()));
      }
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

  private void putSimplest(List<Pending> batch) {
    long deadline = scripts.connections.deadline();
    Session session = scripts.connections.session(deadline);
    List<List<Pending>> groups = new ArrayList<>();
    long bytes = 0;
    for (Pending pending : batch) {
      if (pending.outcome == null && pending.value != null && !pending.location.isHashed()) {
        bytes += pending.value.bytes.length;
        // The keys of one script must be in one slot of a Cluster.
        if (groups.isEmpty() || bytes > MAX_GROUP_BYTES || session.isCluster()) {
          groups.add(new ArrayList<>());
          bytes = pending.value.bytes.length;
        }
        groups.get(groups.size() - 1).add(pending);
      }
    }
    List<ScriptCall> calls = new ArrayList<>(groups.size());
    groups.forEach(group -> calls.add(send(group, session, deadline)));
    for (int i = 0; i < calls.size(); i++) {
      settle(groups.get(i), calls.get(i).await());
    }
  }

  private ScriptCall send(List<Pending> group, Session session, long deadline) {
    byte[][] names = new byte[2 * group.size()][];
    byte[][] arguments = new byte[3 + 3 * group.size()][];
    arguments[1] = ScriptRunner.NONE;
    arguments[2] = scripts.channel;
    long now = scripts.ticker.now();
    for (int i = 0; i < group.size(); i++) {
      Pending pending = group.get(i);
      names[2 * i] = RedisLayout.bytes(scripts.layout.entry(pending.location));
      names[2 * i + 1] = RedisLayout.bytes(scripts.layout.guard(pending.location));
      arguments[3 * i + 3] = ScriptRunner.flag(pending.write.updated() == null);
      arguments[3 * i + 4] = leasedWrites.times(pending.write.created(), now);
      arguments[3 * i + 5] = requireNonNull(pending.value).bytes;
    }
    return new ScriptCall(
        scripts.connections, session, deadline, Script.PUT, names, arguments, false);
  }

  private void settle(List<Pending> group, ScriptReply reply) {
    if (reply.status() == Status.LATE) {
      throw scripts.tooLate();
    }
    if (reply.status() == Status.OK) {
      group.forEach(pending -> pending.outcome = Outcome.STORED);
      for (int i = 1; i < reply.size(); i++) {
        group.get((int) reply.number(i)).outcome = null;
      }
    }
  }

  private void writeRest(List<Pending> batch) {
    List<Pending> rest = new ArrayList<>();
    List<ScriptCall> calls = new ArrayList<>();
    for (Pending pending : batch) {
      if (pending.outcome == null) {
        rest.add(pending);
        calls.add(pending.sendTo(pending.location));
      }
    }
    for (int i = 0; i < calls.size(); i++) {
      rest.get(i).outcome = await(rest.get(i), calls.get(i));
    }
  }

  private Outcome await(Pending pending, ScriptCall call) {
    boolean puts = pending.value != null;
    Answer answer =
        scripts.follow(pending.write.key(), pending.location, call, puts, pending::sendTo);
    if (answer == null) {
      return Outcome.ABSENT;
    }
    ScriptReply reply = answer.reply();
    if (reply.status() != Status.OK) {
      return Outcome.NEEDS_LOCK;
    }
    if (!puts) {
      return reply.number(1) == 1 ? Outcome.REMOVED : Outcome.ABSENT;
    }
    heard = reply.number(2) == 1;
    scripts.index(answer.location(), reply.number(3));
    return Outcome.STORED;
  }
}
