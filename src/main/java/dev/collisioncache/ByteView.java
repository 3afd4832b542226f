package dev.collisioncache;

import dev.collisioncache.engine.Contents;
import dev.collisioncache.spi.ValueBuffer;
import java.nio.ByteBuffer;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * What an off-heap or file cache can do beyond the others.
 *
 * <pre>{@code
 * try (ValueBuffer page = pages.bytes().get("/index.html")) {
 *   if (page != null) {
 *     channel.write(page.buffer());
 *   }
 * }
 * }</pre>
 *
 * @param <K> the type of keys
 */
public final class ByteView<K> {
  private final Contents<K, ?> contents;

  ByteView(Contents<K, ?> contents) {
    this.contents = contents;
    contents.requireBytes();
  }

  /**
   * Reads a value where it is stored, without copying or loading it. This counts as a read.
   *
   * @param key the key
   * @return the value, to be closed, or null if there is none
   */
  public @Nullable ValueBuffer get(K key) {
    return contents.pin(key, true);
  }

  /**
   * Like {@link #get}, but counts for nothing in eviction, expiry or statistics.
   *
   * @param key the key
   * @return the value, to be closed, or null if there is none
   */
  public @Nullable ValueBuffer peek(K key) {
    return contents.pin(key, false);
  }

  /**
   * Iterates over the serialized keys.
   *
   * @return read-only buffers, from an iterator that needs no closing
   */
  public Iterator<ByteBuffer> keys() {
    return contents.bytes().keyBuffers();
  }

  /**
   * Iterates over the most used keys, serialized.
   *
   * @param limit the most keys to return
   * @return read-only buffers, hottest first
   */
  public Iterator<ByteBuffer> hottestKeys(int limit) {
    return contents.bytes().hottestKeyBuffers(Contents.checkLimit(limit));
  }

  /**
   * Gives the limit on memory. {@link CollisionCache#occupancy} tells how much of it is used.
   *
   * @return the limit in bytes
   */
  public long maxBytes() {
    return contents.bytes().maxBytes();
  }

  /**
   * Changes the limit on memory, and evicts down to it before it returns.
   *
   * @param maxBytes the limit
   */
  public void setMaxBytes(long maxBytes) {
    contents.bytes().setMaxBytes(maxBytes);
  }

  /**
   * Makes all that a file cache has written so far survive a power loss. Off-heap, does nothing.
   */
  public void flush() {
    contents.bytes().flush();
  }
}
