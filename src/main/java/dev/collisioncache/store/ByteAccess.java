package dev.collisioncache.store;

import dev.collisioncache.spi.ValueBuffer;
import java.nio.ByteBuffer;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** What off-heap and file stores can do beyond {@link Store}. */
public interface ByteAccess<K> {
  /**
   * Pins a live value where it is stored, and counts a hit on it if {@code hit}. A value that has
   * to be decoded for this may throw UnreadableValueException.
   */
  @Nullable ValueBuffer pin(K key, int hash, boolean hit);

  /** Counts hits that were served elsewhere, and returns whether the key has an entry. */
  boolean recordHits(K key, int hash, int hits);

  /** Returns the serialized keys of all live entries, as read-only buffers. */
  Iterator<ByteBuffer> keyBuffers();

  /** Returns the serialized keys of up to {@code limit} live entries, hottest first. */
  Iterator<ByteBuffer> hottestKeyBuffers(int limit);

  long maxBytes();

  /** Evicts down to the new limit before it returns. */
  void setMaxBytes(long bytes);

  /** Forces what has been written to the storage device, if there is one. */
  void flush();
}
