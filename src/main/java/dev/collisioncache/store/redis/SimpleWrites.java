package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.store.Outcome;
import dev.collisioncache.store.redis.CollisionResolver.Answer;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ErrorReplyException;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.script.Script;
import java.util.ArrayList;
import java.util.List;

/**
 * Tries writes with the scripts that are cheapest for Redis: {@link Script#PUT} for puts, many in
 * one call, and {@link Script#EXCHANGE} for the others. What they decline is left without an
 * outcome.
 */
final class SimpleWrites<K> {
  /** Redis serves nobody else while it runs a script. */
  private static final int MAX_GROUP_BYTES = 1 << 18;

  private final ScriptRunner<K> scripts;
  private final EntryWriter writer;
  private final byte[] presenceChannel;

  /** Whether some node listened at the last change, so that these scripts would only decline. */
  private volatile boolean heard;

  /** Whether a proxy that looks like one server has refused a script for keys of several slots. */
  private volatile boolean isBehindProxy;

  SimpleWrites(ScriptRunner<K> scripts, EntryWriter writer) {
    this.scripts = scripts;
    this.writer = writer;
    presenceChannel = RedisLayout.bytes(RedisLayout.text(scripts.channel) + RedisLayout.PRESENCE);
  }

  /** Notes whether the last change through {@link Script#WRITE} had a listener. */
  void noteListeners(boolean someNodeListens) {
    heard = someNodeListens;
  }

  void tryAll(List<PendingWrite<K>> batch) {
    if (heard || scripts.hasOwnClock) {
      return;
    }
    List<PendingWrite<K>> puts = new ArrayList<>();
    List<Runnable> waits = new ArrayList<>();
    for (PendingWrite<K> write : batch) {
      if (write.outcome != null || write.location.isHashed()) {
        continue;
      }
      if (write.request.isBlindPut()) {
        puts.add(write);
      } else {
        Call<ScriptReply> call = exchange(write);
        waits.add(() -> awaitExchange(write, call));
      }
    }
    for (List<PendingWrite<K>> group : group(puts)) {
      Call<ScriptReply> call = put(group);
      waits.add(() -> awaitPut(group, call));
    }
    waits.forEach(Runnable::run);
  }

  private Call<ScriptReply> exchange(PendingWrite<K> write) {
    byte[][] arguments =
        writer.arguments(write.request, scripts.ticker.now(), NONE, NONE, presenceChannel);
    return scripts.connections.run(Script.EXCHANGE, Kind.WRITE, names(List.of(write)), arguments);
  }

  private void awaitExchange(PendingWrite<K> write, Call<ScriptReply> call) {
    ScriptReply reply = scripts.await(call);
    if (reply.status() != Status.BUSY) {
      write.settle(new Answer(write.location, call, reply));
    }
  }

  private List<List<PendingWrite<K>>> group(List<PendingWrite<K>> puts) {
    // The keys of one script must be in one slot.
    boolean oneByOne = isBehindProxy || scripts.connections.isCluster();
    List<List<PendingWrite<K>>> groups = new ArrayList<>();
    long bytes = 0;
    for (PendingWrite<K> write : puts) {
      int length = valueOf(write).length;
      bytes += length;
      if (groups.isEmpty() || bytes > MAX_GROUP_BYTES || oneByOne) {
        groups.add(new ArrayList<>());
        bytes = length;
      }
      groups.get(groups.size() - 1).add(write);
    }
    return groups;
  }

  private Call<ScriptReply> put(List<PendingWrite<K>> group) {
    byte[][] arguments = new byte[3 + 3 * group.size()][];
    arguments[1] = NONE;
    arguments[2] = presenceChannel;
    long now = scripts.ticker.now();
    for (int i = 0; i < group.size(); i++) {
      WriteRequest request = group.get(i).request;
      arguments[3 * i + 3] = ScriptRunner.flag(request.keepTimes());
      arguments[3 * i + 4] = writer.times(request.lifetime(), now);
      arguments[3 * i + 5] = valueOf(group.get(i));
    }
    return scripts.connections.run(Script.PUT, Kind.WRITE, names(group), arguments);
  }

  private void awaitPut(List<PendingWrite<K>> group, Call<ScriptReply> call) {
    try {
      ScriptReply reply = scripts.await(call);
      if (reply.status() == Status.OK) {
        group.forEach(write -> write.outcome = Outcome.STORED);
        for (int i = 1; i < reply.size(); i++) {
          group.get((int) reply.number(i)).outcome = null;
        }
      }
    } catch (ErrorReplyException e) {
      if (!e.code().equals("CROSSSLOT")) {
        throw e;
      }
      isBehindProxy = true;
    }
  }

  private byte[][] names(List<PendingWrite<K>> writes) {
    byte[][] names = new byte[2 * writes.size()][];
    for (int i = 0; i < writes.size(); i++) {
      names[2 * i] = RedisLayout.bytes(scripts.layout.entry(writes.get(i).location));
      names[2 * i + 1] = RedisLayout.bytes(scripts.layout.guard(writes.get(i).location));
    }
    return names;
  }

  private static byte[] valueOf(PendingWrite<?> put) {
    return requireNonNull(put.request.value()).bytes;
  }
}
