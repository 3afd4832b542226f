package dev.collisioncache.spi;

import java.nio.ByteBuffer;

/**
 * A serialized value, read where it is stored. Its memory is not reused until it is closed, even if
 * the entry is replaced or removed, so close it promptly. Only Collision implements this; later
 * releases may add methods.
 *
 * <pre>{@code
 * try (ValueBuffer page = pages.bytes().get("/index.html")) {
 *   int length = page == null ? 0 : page.buffer().remaining();
 * }
 * }</pre>
 */
public interface ValueBuffer extends AutoCloseable {
  /**
   * The bytes that the value serializer wrote. Do not use them after {@link #close}.
   *
   * @return a read-only buffer
   * @throws IllegalStateException if this has been closed
   */
  ByteBuffer buffer();

  /** Gives the memory back to the cache. A second call does nothing. */
  @Override
  void close();
}
