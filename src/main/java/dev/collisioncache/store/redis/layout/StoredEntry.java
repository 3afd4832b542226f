package dev.collisioncache.store.redis.layout;

import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The string that Redis holds for an entry: flags, perhaps times, perhaps the key, and the value.
 * Times are doubles, which is all that Lua has; infinity means never.
 *
 * @param stamp changes whenever a write gives the entry a new lifetime
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed or compared.
public record StoredEntry(
    double deadline,
    double limit,
    double refreshAt,
    long stamp,
    byte @Nullable [] key,
    byte[] value) {
  private static final int HAS_TIMES = 1;
  private static final int HAS_KEY = 2;
  private static final int TIMES_BYTES = 32;
  private static final double NEVER = Double.POSITIVE_INFINITY;

  /** Returns null if the bytes are not an entry. */
  public static @Nullable StoredEntry parse(ByteBuffer raw) {
    try {
      int flags = raw.get();
      boolean timed = (flags & HAS_TIMES) != 0;
      double deadline = timed ? raw.getDouble() : NEVER;
      double limit = timed ? raw.getDouble() : NEVER;
      double refreshAt = timed ? raw.getDouble() : NEVER;
      long stamp = timed ? raw.getLong() : 0;
      byte[] key = (flags & HAS_KEY) != 0 ? take(raw, raw.getInt()) : null;
      if ((flags & ~(HAS_TIMES | HAS_KEY)) != 0 || Double.isNaN(deadline + limit + refreshAt)) {
        return null;
      }
      return new StoredEntry(deadline, limit, refreshAt, stamp, key, take(raw, raw.remaining()));
    } catch (BufferUnderflowException e) {
      return null;
    }
  }

  /** Encodes a lifetime as distances from now, which a script adds to its own clock. */
  public static byte[] times(Lifetime lifetime, long now, long stamp) {
    return ByteBuffer.allocate(TIMES_BYTES)
        .putDouble(distance(lifetime.deadline(), now))
        .putDouble(distance(lifetime.limit(), now))
        .putDouble(distance(lifetime.refreshAt(), now))
        .putLong(stamp)
        .array();
  }

  public static double distance(long time, long now) {
    return time == Lifetime.NEVER ? NEVER : (double) time - (double) now;
  }

  /** Converts the times to this node's clock, given what both clocks showed at one moment. */
  public Lifetime lifetime(long scriptTime, long localTime) {
    return deadline == NEVER && limit == NEVER && refreshAt == NEVER
        ? Lifetime.ETERNAL
        : new Lifetime(
            convert(deadline - scriptTime, localTime),
            convert(limit - scriptTime, localTime),
            convert(refreshAt - scriptTime, localTime));
  }

  private static long convert(double distance, long now) {
    return Ticker.plus(now, (long) Math.max(0, distance));
  }

  static byte[] take(ByteBuffer buffer, int length) {
    if (length < 0 || length > buffer.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] bytes = new byte[length];
    buffer.get(bytes);
    return bytes;
  }
}
