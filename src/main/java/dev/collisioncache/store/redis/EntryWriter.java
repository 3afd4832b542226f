package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;

import dev.collisioncache.store.ExpiryRule;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.redis.ValueForms.Encoded;
import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.RedisUnavailableException;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.layout.StoredEntry;
import dev.collisioncache.store.redis.script.Script;
import java.util.Arrays;
import java.util.List;

/** What writes with and without a lease share: the limit on size, the times, and the script. */
final class EntryWriter {
  /** Redis's default limit on a string, less room for the entry's header. */
  private static final long MAX_ENTRY_BYTES = (512 << 20) - 64;

  private final ScriptRunner<?> scripts;
  private final CollisionResolver<?> collisions;
  private final long maxEntryBytes;

  /**
   * Whether even an eternal entry needs a stamp, since reads or settings may give it a deadline.
   */
  private final boolean stampsAll;

  EntryWriter(
      RedisOptions<?, ?> options, ScriptRunner<?> scripts, CollisionResolver<?> collisions) {
    this.scripts = scripts;
    this.collisions = collisions;
    maxEntryBytes = Math.min(options.maxEntryBytes(), MAX_ENTRY_BYTES);
    stampsAll = options.expiry().fingerprint() != ExpiryRule.NONE;
  }

  boolean isTooLarge(EntryLocation location, Encoded value) {
    return (long) location.key().length + value.bytes.length > maxEntryBytes;
  }

  byte[] times(Lifetime lifetime, long now) {
    boolean none = lifetime.isEternal() && !stampsAll;
    return none ? NONE : StoredEntry.times(lifetime, now, scripts.newStamp());
  }

  /** The mode and the token are empty for a write without a lease. */
  Call<ScriptReply> send(
      EntryLocation location, WriteRequest write, String mode, byte[] token, byte[] messageId) {
    long now = scripts.ticker.now();
    byte[][] arguments =
        arguments(write, now, scripts.channel, RedisLayout.bytes(mode), token, messageId);
    return scripts.run(Script.WRITE, Kind.WRITE, location, now, arguments);
  }

  /** Returns the given arguments, followed by those that describe the write. */
  byte[][] arguments(WriteRequest write, long now, byte[]... first) {
    Encoded value = write.value();
    int at = first.length;
    byte[][] arguments = Arrays.copyOf(first, at + (value == null ? 4 : 5));
    arguments[at] = ScriptRunner.flag(write.keepTimes());
    arguments[at + 1] = times(write.lifetime(), now);
    arguments[at + 2] = RedisLayout.bytes(write.needs());
    arguments[at + 3] = write.expected();
    if (value != null) {
      arguments[at + 4] = value.bytes;
    }
    return arguments;
  }

  /** Does the bookkeeping that follows a write which Redis has applied. */
  void applied(EntryLocation location, WriteRequest write, ScriptReply reply) {
    scripts.index(location, reply.number(WriteRequest.MILLIS_LEFT));
    if (write.value() == null && location.position() > 0) {
      try {
        collisions.shrink(List.of(location));
      } catch (RedisUnavailableException e) {
        // The removal stands, and the next clear deletes the width.
      }
    }
  }
}
