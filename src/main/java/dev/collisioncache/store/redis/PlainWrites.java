package dev.collisioncache.store.redis;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.SharedStore.PlainWrite;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.Remote.Answer;
import dev.collisioncache.store.redis.Reply.Status;
import dev.collisioncache.store.redis.Values.Encoded;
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
    final Place place;
    @Nullable Outcome outcome;

    Pending(PlainWrite<K> write) {
      this.write = write;
      value = (Encoded) write.stored();
      place = remote.keys.placeOf(write.key());
      if (owner.mayBeLocked(write.hash())
          || (value != null && commits.isTooLarge(place, value))
          || (write.updated() != null && !write.updated().equals(write.created()))) {
        outcome = Outcome.NEEDS_LOCK;
      }
    }

    Call sendTo(Place to) {
      return commits.sendPlain(to, value, write.created(), write.updated() == null);
    }
  }

  private final Remote<K> remote;
  private final Commits<K> commits;
  private final NearCache<K> near;
  private final StoreListener<K> owner;

  /** Whether some node listened at the last put, so that PUT would only decline. */
  private volatile boolean heard;

  PlainWrites(Remote<K> remote, Commits<K> commits, NearCache<K> near, StoreListener<K> owner) {
    this.remote = remote;
    this.commits = commits;
    this.near = near;
    this.owner = owner;
  }

  List<Outcome> tryAll(List<PlainWrite<K>> writes) {
    List<Outcome> outcomes = new ArrayList<>(writes.size());
    for (int from = 0; from < writes.size(); from += Call.BATCH) {
      List<PlainWrite<K>> some = writes.subList(from, Math.min(writes.size(), from + Call.BATCH));
      List<Pending> batch = new ArrayList<>(some.size());
      try {
        for (PlainWrite<K> write : some) {
          if (remote.keys.accepts(write.key())) {
            batch.add(new Pending(write));
          }
        }
        if (!heard && !remote.hasOwnClock) {
          putSimplest(batch);
        }
        writeRest(batch);
      } finally {
        batch.forEach(pending -> near.invalidate(pending.place.home()));
      }
      int next = 0;
      for (PlainWrite<K> write : some) {
        outcomes.add(
            remote.keys.accepts(write.key())
                ? requireNonNull(batch.get(next++).outcome)
                : Outcome.ABSENT);
      }
    }
    return outcomes;
  }

  private void putSimplest(List<Pending> batch) {
    long deadline = remote.link.deadline();
    Session session = remote.link.session(deadline);
    List<List<Pending>> groups = new ArrayList<>();
    long bytes = 0;
    for (Pending pending : batch) {
      if (pending.outcome == null && pending.value != null && !pending.place.isHashed()) {
        bytes += pending.value.bytes.length;
        // The keys of one script must be in one slot of a Cluster.
        if (groups.isEmpty() || bytes > MAX_GROUP_BYTES || session.isSharded()) {
          groups.add(new ArrayList<>());
          bytes = pending.value.bytes.length;
        }
        groups.get(groups.size() - 1).add(pending);
      }
    }
    List<Call> calls = new ArrayList<>(groups.size());
    groups.forEach(group -> calls.add(send(group, session, deadline)));
    for (int i = 0; i < calls.size(); i++) {
      settle(groups.get(i), calls.get(i).await());
    }
  }

  private Call send(List<Pending> group, Session session, long deadline) {
    byte[][] names = new byte[2 * group.size()][];
    byte[][] arguments = new byte[3 + 3 * group.size()][];
    arguments[1] = Remote.NONE;
    arguments[2] = remote.channel;
    long now = remote.ticker.now();
    for (int i = 0; i < group.size(); i++) {
      Pending pending = group.get(i);
      names[2 * i] = Layout.bytes(remote.layout.entry(pending.place));
      names[2 * i + 1] = Layout.bytes(remote.layout.guard(pending.place));
      arguments[3 * i + 3] = Remote.flag(pending.write.updated() == null);
      arguments[3 * i + 4] = commits.times(pending.write.created(), now);
      arguments[3 * i + 5] = requireNonNull(pending.value).bytes;
    }
    return new Call(remote.link, session, deadline, Script.PUT, names, arguments, false);
  }

  private void settle(List<Pending> group, Reply reply) {
    if (reply.status() == Status.LATE) {
      throw remote.tooLate();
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
    List<Call> calls = new ArrayList<>();
    for (Pending pending : batch) {
      if (pending.outcome == null) {
        rest.add(pending);
        calls.add(pending.sendTo(pending.place));
      }
    }
    for (int i = 0; i < calls.size(); i++) {
      rest.get(i).outcome = await(rest.get(i), calls.get(i));
    }
  }

  private Outcome await(Pending pending, Call call) {
    boolean puts = pending.value != null;
    Answer answer = remote.follow(pending.write.key(), pending.place, call, puts, pending::sendTo);
    if (answer == null) {
      return Outcome.ABSENT;
    }
    Reply reply = answer.reply();
    if (reply.status() != Status.OK) {
      return Outcome.NEEDS_LOCK;
    }
    if (!puts) {
      return reply.number(1) == 1 ? Outcome.REMOVED : Outcome.ABSENT;
    }
    heard = reply.number(2) == 1;
    remote.index(answer.place(), reply.number(3));
    return Outcome.STORED;
  }
}
