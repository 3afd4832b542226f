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
import dev.collisioncache.store.redis.client.ErrorReplyException;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import dev.collisioncache.store.redis.layout.StoredEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Writes without a lease, pipelined. Redis refuses one if somebody holds the key. The simplest puts
 * go to {@link Script#PUT}, many in one call; what that declines, and all else, goes to {@link
 * Script#WRITE}.
 */
final class UnleasedWrites<K> {
  /** Redis serves nobody else while it runs a script. */
  private static final int MAX_GROUP_BYTES = 1 << 18;

  private final class Pending {
    final K key;
    final WriteRequest request;
    final EntryLocation location;
    @Nullable Outcome outcome;

    Pending(PlainWrite<K> write, String needs, byte[] expected) {
      Encoded value = (Encoded) write.stored();
      key = write.key();
      request = new WriteRequest(value, write.created(), write.updated() == null, needs, expected);
      location = scripts.keys.locationOf(key);
      if ((value != null && writer.isTooLarge(location, value))
          || (write.updated() != null && !write.updated().equals(write.created()))) {
        outcome = Outcome.NEEDS_LOCK;
      }
    }

    Call<ScriptReply> sendTo(EntryLocation to) {
      return writer.send(to, request, "", NONE, scripts.newToken());
    }

    /** Sets the outcome. Returns null if the key has no location. */
    @Nullable Answer await(Call<ScriptReply> call) {
      boolean puts = request.value() != null;
      boolean creates = puts && !request.needs().contains("p");
      Answer answer = collisions.follow(key, location, call, creates, this::sendTo);
      if (answer == null || answer.reply().status() == Status.UNMET) {
        outcome = Outcome.ABSENT;
      } else if (answer.reply().status() != Status.OK) {
        outcome = Outcome.NEEDS_LOCK;
      } else {
        ScriptReply reply = answer.reply();
        boolean hadEntry = reply.number(WriteRequest.HAD_ENTRY) == 1;
        outcome = puts ? Outcome.STORED : hadEntry ? Outcome.REMOVED : Outcome.ABSENT;
        if (puts) {
          heard = reply.number(WriteRequest.WAS_PUBLISHED) == 1;
        }
        writer.applied(answer.location(), request, reply);
      }
      return answer;
    }
  }

  private final ScriptRunner<K> scripts;
  private final CollisionResolver<K> collisions;
  private final EntryWriter writer;
  private final RemoteReads<K> reads;
  private final NearCache<K> near;

  /** Whether some node listened at the last put, so that PUT would only decline. */
  private volatile boolean heard;

  /** Whether a proxy that looks like one server has refused a script for keys of several slots. */
  private volatile boolean isBehindProxy;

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
  }

  /** A write whose hash {@code mayBeLocked} is left to the engine, which knows who holds it. */
  List<Outcome> tryAll(List<PlainWrite<K>> writes, IntPredicate mayBeLocked) {
    List<Outcome> outcomes = new ArrayList<>(writes.size());
    for (int from = 0; from < writes.size(); from += Call.BATCH) {
      List<PlainWrite<K>> some = writes.subList(from, Math.min(writes.size(), from + Call.BATCH));
      List<Pending> batch = new ArrayList<>(some.size());
      try {
        for (PlainWrite<K> write : some) {
          if (scripts.keys.accepts(write.key())) {
            Pending pending = new Pending(write, "", NONE);
            if (mayBeLocked.test(write.hash())) {
              pending.outcome = Outcome.NEEDS_LOCK;
            }
            batch.add(pending);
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

  /** Compares and writes in one script. */
  Exchange<K> tryIf(PlainWrite<K> write, Requirement requirement) {
    if (!scripts.keys.accepts(write.key())) {
      return new Exchange<>(Outcome.ABSENT, null);
    }
    Encoded expected = (Encoded) requirement.expected();
    String needs =
        (requirement.mayBePresent() ? "r" : "ra")
            + (requirement.mayBeAbsent() ? "" : "p")
            + (expected == null ? "" : "e");
    Pending pending = new Pending(write, needs, expected == null ? NONE : expected.bytes);
    long sentAt = scripts.ticker.now();
    Answer answer;
    try {
      answer = pending.outcome == null ? pending.await(pending.sendTo(pending.location)) : null;
    } finally {
      near.invalidate(pending.location.home());
    }
    Outcome outcome = requireNonNull(pending.outcome);
    StoredEntry old =
        answer != null && answer.reply().hasBytes(WriteRequest.OLD_ENTRY)
            ? scripts.parse(answer.reply().bytes(WriteRequest.OLD_ENTRY))
            : null;
    if (answer == null || old == null) {
      return new Exchange<>(outcome, null);
    }
    Lifetime lifetime = scripts.lifetime(old, answer.reply().number(WriteRequest.TIME), sentAt);
    return new Exchange<>(
        outcome, reads.entry(write.key(), write.hash(), answer.location(), old, lifetime));
  }

  private void putSimplest(List<Pending> batch) {
    // The keys of one script must be in one slot.
    boolean oneByOne = isBehindProxy || scripts.connections.isCluster();
    List<List<Pending>> groups = new ArrayList<>();
    long bytes = 0;
    for (Pending pending : batch) {
      Encoded value = pending.request.value();
      if (pending.outcome == null && value != null && !pending.location.isHashed()) {
        bytes += value.bytes.length;
        if (groups.isEmpty() || bytes > MAX_GROUP_BYTES || oneByOne) {
          groups.add(new ArrayList<>());
          bytes = value.bytes.length;
        }
        groups.get(groups.size() - 1).add(pending);
      }
    }
    List<Call<ScriptReply>> calls = new ArrayList<>(groups.size());
    groups.forEach(group -> calls.add(send(group)));
    for (int i = 0; i < calls.size(); i++) {
      try {
        settle(groups.get(i), calls.get(i).await());
      } catch (ErrorReplyException e) {
        if (!e.code().equals("CROSSSLOT")) {
          throw e;
        }
        isBehindProxy = true;
      }
    }
  }

  private Call<ScriptReply> send(List<Pending> group) {
    byte[][] names = new byte[2 * group.size()][];
    byte[][] arguments = new byte[3 + 3 * group.size()][];
    arguments[1] = NONE;
    arguments[2] = scripts.channel;
    long now = scripts.ticker.now();
    for (int i = 0; i < group.size(); i++) {
      Pending pending = group.get(i);
      names[2 * i] = RedisLayout.bytes(scripts.layout.entry(pending.location));
      names[2 * i + 1] = RedisLayout.bytes(scripts.layout.guard(pending.location));
      arguments[3 * i + 3] = ScriptRunner.flag(pending.request.keepTimes());
      arguments[3 * i + 4] = writer.times(pending.request.lifetime(), now);
      arguments[3 * i + 5] = requireNonNull(pending.request.value()).bytes;
    }
    return scripts.connections.run(Script.PUT, names, arguments, false);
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
    List<Call<ScriptReply>> calls = new ArrayList<>();
    for (Pending pending : batch) {
      if (pending.outcome == null) {
        rest.add(pending);
        calls.add(pending.sendTo(pending.location));
      }
    }
    for (int i = 0; i < calls.size(); i++) {
      rest.get(i).await(calls.get(i));
    }
  }
}
