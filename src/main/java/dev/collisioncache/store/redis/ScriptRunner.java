package dev.collisioncache.store.redis;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.redis.client.BackgroundCalls;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ConnectionManager;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.ChangeMessage;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.store.redis.script.Script;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Runs scripts on one cache's Redis keys, with the arguments that all scripts share. */
final class ScriptRunner<K> {
  static final byte[] NONE = {};

  private static final SecureRandom RANDOM = new SecureRandom();

  final ConnectionManager connections;
  final RedisLayout layout;
  final KeyMapper<K> keys;
  final Ticker ticker;
  final byte[] channel;

  /** Whether deadlines follow an injected clock and not Redis's. */
  final boolean hasOwnClock;

  private final long node = RANDOM.nextLong();
  private final AtomicLong sequence = new AtomicLong(RANDOM.nextLong());
  private final int expiryFingerprint;
  private final BackgroundCalls indexing = new BackgroundCalls();

  ScriptRunner(
      RedisOptions<K, ?> options,
      ConnectionManager connections,
      RedisLayout layout,
      KeyMapper<K> keys) {
    this.connections = connections;
    this.layout = layout;
    this.keys = keys;
    ticker = options.nearCache().ticker();
    expiryFingerprint = StoredExpiry.fingerprint(options.expiry());
    channel = RedisLayout.bytes(layout.channel(connections.address.database()));
    hasOwnClock = ticker != Ticker.MONOTONIC && ticker != Ticker.WALL;
  }

  static byte[] flag(boolean set) {
    return set ? new byte[] {'1'} : NONE;
  }

  /** A stamp's upper half says under which expiry settings the entry got its times. */
  long newStamp() {
    return (long) expiryFingerprint << 32 | (sequence.incrementAndGet() & 0xFFFF_FFFFL);
  }

  boolean hasOwnFingerprint(StoredEntry stored) {
    return (int) (stored.stamp() >> 32) == expiryFingerprint;
  }

  byte[] newToken() {
    return ByteBuffer.allocate(ChangeMessage.ID_BYTES)
        .putLong(node)
        .putLong(sequence.incrementAndGet())
        .array();
  }

  /** Returns the entry's name, and for a hashed key its width's. */
  byte[][] entryNames(EntryLocation location) {
    byte[] entry = RedisLayout.bytes(layout.entry(location));
    return location.isHashed()
        ? new byte[][] {entry, RedisLayout.bytes(layout.width(location))}
        : new byte[][] {entry};
  }

  /**
   * Runs a script on an entry and its guard.
   *
   * @param now the moment from which the arguments' times are measured
   */
  Call<ScriptReply> run(
      Script script, Kind kind, EntryLocation location, long now, byte[]... more) {
    byte[] entry = RedisLayout.bytes(layout.entry(location));
    byte[] guard = RedisLayout.bytes(layout.guard(location));
    byte[][] names =
        location.isHashed()
            ? new byte[][] {entry, guard, RedisLayout.bytes(layout.width(location))}
            : new byte[][] {entry, guard};
    return connections.run(script, kind, names, arguments(location, now, more));
  }

  /** Runs a script that needs no guard. With one key it also runs while its slot migrates. */
  Call<ScriptReply> runOnEntry(
      Script script, Kind kind, EntryLocation location, long now, byte[]... more) {
    return connections.run(script, kind, entryNames(location), arguments(location, now, more));
  }

  /** Runs a script that has one key and no location. */
  Call<ScriptReply> runOnKey(Script script, Kind kind, String name, byte[]... more) {
    byte[][] names = {RedisLayout.bytes(name)};
    return connections.run(script, kind, names, common(ticker.now(), 0, more));
  }

  /** Reads an entry whose key is not known. An empty length leaves no value out. */
  Call<ScriptReply> readByName(String name, byte[] longestValue) {
    return runOnKey(Script.READ, Kind.REPEATABLE, name, NONE, NONE, NONE, longestValue);
  }

  byte[][] arguments(EntryLocation location, long now, byte[]... more) {
    byte[][] arguments = common(now, 2, more);
    arguments[2] = location.isHashed() ? RedisLayout.bytes(location.position()) : NONE;
    arguments[3] = location.isHashed() ? location.key() : NONE;
    return arguments;
  }

  /** Enters an entry in the index of deadlines, unless the time left is negative. Never waits. */
  void index(EntryLocation location, long millisLeft) {
    if (millisLeft >= 0) {
      index(layout.entry(location), ticker.now() + millisLeft);
    }
  }

  /** Waits for a script that returns an entry's time left, and enters that in the index. */
  void awaitAndIndex(EntryLocation location, Call<ScriptReply> call) {
    index(location, call.await().number(1));
  }

  void index(String name, long deadline) {
    indexing.submit(
        connections.leaseNanos,
        () -> {
          byte[] left = RedisLayout.bytes(Math.max(0, deadline - ticker.now()));
          return runOnKey(
              Script.INDEX, Kind.WRITE, layout.deadlines(), RedisLayout.bytes(name), left);
        });
  }

  void tick() {
    indexing.retryFailed();
  }

  /** Waits for the index to be written, until the given {@link System#nanoTime}. */
  void flush(long deadline) {
    indexing.drain(deadline);
  }

  /** Returns null, and warns once, if the bytes are no entry. */
  @Nullable StoredEntry parse(byte[] raw) {
    StoredEntry stored = StoredEntry.parse(ByteBuffer.wrap(raw));
    if (stored == null) {
      keys.reportDamage();
    }
    return stored;
  }

  /** Returns null if that part of the reply is missing, or is no entry. */
  @Nullable StoredEntry entryIn(ScriptReply reply, int index) {
    return reply.hasBytes(index) ? parse(reply.bytes(index)) : null;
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

  /** Returns the reply, or throws if the script came too late to write. */
  ScriptReply await(Call<ScriptReply> call) {
    ScriptReply reply = call.await();
    if (reply.status() == ScriptReply.Status.LATE) {
      throw connections.unavailable("got a write after redis-timeout, and did not apply it");
    }
    return reply;
  }

  /** Leaves {@code gap} places free after the two arguments that every script takes. */
  private byte[][] common(long now, int gap, byte[][] more) {
    byte[][] arguments = new byte[2 + gap + more.length][];
    arguments[1] = hasOwnClock ? RedisLayout.bytes(now) : NONE;
    System.arraycopy(more, 0, arguments, 2 + gap, more.length);
    return arguments;
  }
}
