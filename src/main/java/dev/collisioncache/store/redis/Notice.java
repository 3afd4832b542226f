package dev.collisioncache.store.redis;

import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.Values.Encoded;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/**
 * The message that a write publishes.
 *
 * @param id tells a node its own commits
 * @param expired whether the old entry had expired
 * @param before the old entry, or empty
 * @param after the new entry, or empty
 */
record Notice(String id, boolean expired, String name, ByteBuffer before, ByteBuffer after) {
  /** Returns null if the message is not a notice. */
  static @Nullable Notice parse(byte[] message) {
    try {
      ByteBuffer in = ByteBuffer.wrap(message);
      String id = Layout.text(Stored.take(in, Remote.TOKEN_BYTES));
      boolean expired = in.get() == 1;
      int nameLength = in.getInt();
      int beforeLength = in.getInt();
      String name = Layout.text(Stored.take(in, nameLength));
      return new Notice(
          id, expired, name, ByteBuffer.wrap(Stored.take(in, beforeLength)), in.slice());
    } catch (BufferUnderflowException e) {
      return null;
    }
  }

  /** Roughly how much heap it takes. */
  long size() {
    return 256L + name.length() + before.capacity() * 2L + after.capacity();
  }

  /** Sends the events that it stands for. */
  <K> void deliver(Remote<K> remote, StoreListener<K> owner) {
    Stored old = before.hasRemaining() ? Stored.parse(name, before) : null;
    Stored now = after.hasRemaining() ? Stored.parse(name, after) : null;
    Stored either = now != null ? now : old;
    if (either == null || !name.startsWith(remote.layout.prefix + "e:")) {
      throw Stored.damaged(remote.layout.prefix);
    }
    K key = remote.keys.decode(remote.layout.placeOf(name, either).key());
    Encoded oldValue = old == null ? null : new Encoded(old.value());
    if (old != null && (expired || now == null)) {
      owner.changedElsewhere(expired ? EventType.EXPIRED : EventType.REMOVED, key, oldValue, null);
      oldValue = null;
    }
    if (now != null) {
      EventType type = oldValue == null ? EventType.CREATED : EventType.UPDATED;
      owner.changedElsewhere(type, key, oldValue, new Encoded(now.value()));
    }
  }
}
