package dev.collisioncache.codec.compact;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A value as a {@link Freezer} wrote it. Its immutable objects are kept as they are. It refers to
 * no plan or class, so its size on the heap is its own.
 */
public final class FrozenValue {
  final byte[] bytes;

  /** Null if the bytes are a Java serialization stream. */
  final Object @Nullable [] kept;

  FrozenValue(byte[] bytes, Object @Nullable [] kept) {
    this.bytes = bytes;
    this.kept = kept;
  }

  public boolean hasSameContent(FrozenValue other) {
    return Arrays.equals(bytes, other.bytes) && Arrays.equals(kept, other.kept);
  }
}
