package dev.collisioncache.store.redis.layout;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The message that a write publishes.
 *
 * @param id tells a node its own commits
 * @param expired whether the old entry had expired
 * @param before the old entry, or empty
 * @param after the new entry, or empty
 */
public record ChangeMessage(
    String id, boolean expired, String name, ByteBuffer before, ByteBuffer after) {
  public static final int ID_BYTES = 16;

  /** Returns null if the message is not a message. */
  public static @Nullable ChangeMessage parse(byte[] message) {
    try {
      ByteBuffer in = ByteBuffer.wrap(message);
      String id = RedisLayout.text(StoredEntry.take(in, ID_BYTES));
      boolean expired = in.get() == 1;
      int nameLength = in.getInt();
      int beforeLength = in.getInt();
      String name = RedisLayout.text(StoredEntry.take(in, nameLength));
      return new ChangeMessage(
          id, expired, name, ByteBuffer.wrap(StoredEntry.take(in, beforeLength)), in.slice());
    } catch (BufferUnderflowException e) {
      return null;
    }
  }

  /** Roughly how much heap it takes. */
  public long size() {
    return 256L + name.length() + before.capacity() * 2L + after.capacity();
  }
}
