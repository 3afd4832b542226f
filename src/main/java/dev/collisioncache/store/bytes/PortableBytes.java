package dev.collisioncache.store.bytes;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.codec.UnreadableValueException;
import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.bytes.index.StoredKey;
import dev.collisioncache.store.bytes.memory.Pins;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.stream.Stream;

/**
 * Shows stored bytes to users. The compact encoding means nothing without the cache's class
 * descriptions, so they get a Java serialization stream in its place.
 */
final class PortableBytes {
  private PortableBytes() {}

  /** Returns the pinned value, or closes it and returns a copy. Throws UnreadableValueException. */
  static ValueBuffer of(ValueBuffer pinned, Codec<?> codec) {
    ByteBuffer buffer = pinned.buffer();
    if (!buffer.hasRemaining() || !codec.mayBeCompact(buffer.get(0))) {
      return pinned;
    }
    byte[] stored = new byte[buffer.remaining()];
    try (pinned) {
      buffer.get(stored);
    }
    return Pins.copied(codec.portable(stored));
  }

  /** Leaves out the keys that can no longer be read. */
  static Iterator<ByteBuffer> of(Stream<StoredKey> keys, Codec<?> codec) {
    return keys.<ByteBuffer>mapMulti(
            (key, buffers) -> {
              try {
                buffers.accept(ByteBuffer.wrap(codec.portable(key.bytes())).asReadOnlyBuffer());
              } catch (UnreadableValueException e) {
                // No lookup finds such a key either.
              }
            })
        .iterator();
  }
}
