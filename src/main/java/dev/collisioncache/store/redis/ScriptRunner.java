package dev.collisioncache.store.redis;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.ScriptCall;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.client.Session;
import dev.collisioncache.store.redis.layout.ChangeMessage;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.Script;
import dev.collisioncache.store.redis.layout.StoredEntry;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Runs scripts on one cache's locations, and finds the location of a key whose hash is shared. */
final class ScriptRunner<K> {
  static final byte[] NONE = {};

  /** Bounds the request that a damaged width could cause. */
  private static final int MAX_WIDTH = 100_000;

  private static final SecureRandom RANDOM = new SecureRandom();

  /** The reply from a key's own location. */
  record Answer(EntryLocation location, ScriptCall call, ScriptReply reply) {}

  final ConnectionManager connections;
  final RedisLayout layout;
  final KeyMapper<K> keys;
  final Ticker ticker;
  final byte[] channel;

  /** Whether deadlines follow an injected clock and not Redis's. */
  final boolean hasOwnClock;

  private final long node = RANDOM.nextLong();
  private final AtomicLong sequence = new AtomicLong(RANDOM.nextLong());

  ScriptRunner(
      ConnectionManager connections, RedisLayout layout, KeyMapper<K> keys, Ticker ticker) {
    this.connections = connections;
    this.layout = layout;
    this.keys = keys;
    this.ticker = ticker;
    channel = RedisLayout.bytes(layout.channel(connections.address.database()));
    hasOwnClock = ticker != Ticker.MONOTONIC && ticker != Ticker.WALL;
  }

  static byte[] flag(boolean set) {
    return set ? new byte[] {'1'} : NONE;
  }

  long newStamp() {
    return sequence.incrementAndGet();
  }

  byte[] newToken() {
    return ByteBuffer.allocate(ChangeMessage.ID_BYTES).putLong(node).putLong(newStamp()).array();
  }

  byte[] leaseMillis() {
    return RedisLayout.bytes(connections.leaseNanos / 1_000_000);
  }

  /** Reads an entry, and has Redis track it. If a known location is empty, so is the key. */
  ScriptCall read(EntryLocation location, boolean located) {
    byte[][] arguments = arguments(location, ticker.now(), flag(located));
    return ScriptCall.send(connections, Script.READ, namesToRead(location), arguments, true);
  }

  /** Returns the entry's name, and for a hashed key its width's. */
  byte[][] namesToRead(EntryLocation location) {
    byte[] entry = RedisLayout.bytes(layout.entry(location));
    return location.isHashed()
        ? new byte[][] {entry, RedisLayout.bytes(layout.width(location))}
        : new byte[][] {entry};
  }

  /** Runs a script that has one key and no location. */
  ScriptCall send(Script script, String name, byte[]... more) {
    return ScriptCall.send(
        connections,
        script,
        new byte[][] {RedisLayout.bytes(name)},
        common(ticker.now(), 0, more),
        false);
  }

  /** {@code now} is the moment from which the arguments' times are measured. */
  ScriptCall send(Script script, EntryLocation location, long now, byte[]... more) {
    return ScriptCall.send(
        connections, script, names(location), arguments(location, now, more), false);
  }

  /** Enters an entry in the index of deadlines, unless the time left is negative. Never waits. */
  void index(EntryLocation location, long millisLeft) {
    Session session = millisLeft < 0 ? null : connections.current();
    if (session != null) {
      byte[][] names = {RedisLayout.bytes(layout.deadlines())};
      byte[][] entry = {RedisLayout.bytes(layout.entry(location)), RedisLayout.bytes(millisLeft)};
      byte[][] arguments = common(ticker.now(), 0, entry);
      ScriptCall unused =
          new ScriptCall(
              connections, session, connections.deadline(), Script.INDEX, names, arguments, false);
    }
  }

  /** Sends only if there is a connection now, so it never waits. */
  @Nullable ScriptCall trySend(Script script, EntryLocation location, long now, byte[]... more) {
    Session session = connections.current();
    return session == null
        ? null
        : new ScriptCall(
            connections,
            session,
            connections.deadline(),
            script,
            names(location),
            arguments(location, now, more),
            false);
  }

  /**
   * Converts an entry's times to this node's clock. The request left before Redis read its clock,
   * and both clocks round down, so the result is never late.
   */
  Lifetime lifetime(StoredEntry stored, long scriptTime, long sentAt) {
    return hasOwnClock
        ? stored.lifetime(scriptTime, scriptTime)
        : stored.lifetime(scriptTime + 1, sentAt);
  }

  /**
   * Waits for a call, and repeats it at another location if the first was not the key's.
   *
   * @param reserve whether a key without a location gets one
   * @return null if the key has no location
   */
  @Nullable Answer follow(
      K key,
      EntryLocation first,
      ScriptCall sent,
      boolean reserve,
      Function<EntryLocation, ScriptCall> repeat) {
    EntryLocation location = first;
    ScriptCall call = sent;
    long deadline = connections.deadline();
    while (true) {
      ScriptReply reply = call.await();
      if (reply.status() == Status.LATE) {
        throw tooLate();
      }
      if (reply.status() != Status.ELSEWHERE) {
        return new Answer(location, call, reply);
      }
      location = locate(key, first, reply.number(1), reserve, deadline);
      if (location == null) {
        return null;
      }
      call = repeat.apply(location);
    }
  }

  RuntimeException tooLate() {
    return connections.failure("got a write after redis-timeout, and did not apply it");
  }

  /** Compares the key with each that shares its hash. A reservation fails if one has come since. */
  private @Nullable EntryLocation locate(
      K key, EntryLocation first, long firstWidth, boolean reserve, long deadline) {
    long width = firstWidth;
    byte[] digest = NONE;
    while (System.nanoTime() - deadline < 0) {
      ScriptReply reply = survey(first, width, digest);
      if (reply.status() == Status.OK) {
        return first.at(Math.toIntExact(reply.number(1)), first.key());
      }
      if (reply.status() == Status.ELSEWHERE) {
        width = reply.number(1);
        continue;
      }
      int slot = slotOf(key, first.key(), reply);
      if (slot >= 0) {
        return first.at(slot, reply.bytes(slot + 2));
      }
      if (!reserve) {
        return null;
      }
      digest = reply.bytes(1);
    }
    throw connections.failure(
        "gave no place to a key within redis-timeout: too many share its hash code");
  }

  /** Equal bytes are tried first, since decoding costs far more. */
  private int slotOf(K key, byte[] bytes, ScriptReply survey) {
    for (int i = 2; i < survey.size(); i++) {
      if (survey.hasBytes(i) && Arrays.equals(bytes, survey.bytes(i))) {
        return i - 2;
      }
    }
    for (int i = 2; i < survey.size(); i++) {
      if (survey.hasBytes(i) && keys.matches(key, survey.bytes(i))) {
        return i - 2;
      }
    }
    return -1;
  }

  private ScriptReply survey(EntryLocation first, long width, byte[] digest) {
    if (width < 1 || width > MAX_WIDTH) {
      throw new CacheException(
          "Under %s, %d keys are said to share one hash code".formatted(layout.prefix, width));
    }
    byte[][] names = new byte[2 * (int) width + 3][];
    for (int slot = 0; slot <= width; slot++) {
      names[2 * slot] = RedisLayout.bytes(layout.entry(first.at(slot, NONE)));
      names[2 * slot + 1] = RedisLayout.bytes(layout.guard(first.at(slot, NONE)));
    }
    names[names.length - 1] = RedisLayout.bytes(layout.width(first));
    byte[][] arguments = arguments(first, ticker.now(), digest, leaseMillis());
    return ScriptCall.send(connections, Script.SURVEY, names, arguments, false).await();
  }

  private byte[][] names(EntryLocation location) {
    byte[] entry = RedisLayout.bytes(layout.entry(location));
    byte[] guard = RedisLayout.bytes(layout.guard(location));
    return location.isHashed()
        ? new byte[][] {entry, guard, RedisLayout.bytes(layout.width(location))}
        : new byte[][] {entry, guard};
  }

  private byte[][] arguments(EntryLocation location, long now, byte[]... more) {
    byte[][] arguments = common(now, 2, more);
    arguments[2] = location.isHashed() ? RedisLayout.bytes(location.slot()) : NONE;
    arguments[3] = location.isHashed() ? location.key() : NONE;
    return arguments;
  }

  private byte[][] common(long now, int gap, byte[][] more) {
    byte[][] arguments = new byte[2 + gap + more.length][];
    arguments[1] = hasOwnClock ? RedisLayout.bytes(now) : NONE;
    System.arraycopy(more, 0, arguments, 2 + gap, more.length);
    return arguments;
  }
}
