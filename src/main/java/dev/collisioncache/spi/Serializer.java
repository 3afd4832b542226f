package dev.collisioncache.spi;

import java.io.IOException;

/**
 * Turns keys or values into bytes and back, for off-heap, file and Redis storage and for snapshots.
 * Many threads call one instance at once.
 *
 * <pre>{@code
 * class UriSerializer implements Serializer<URI> {
 *   public byte[] serialize(URI uri) {
 *     return uri.toString().getBytes(UTF_8);
 *   }
 *
 *   public URI deserialize(byte[] bytes) {
 *     return URI.create(new String(bytes, UTF_8));
 *   }
 * }
 * }</pre>
 *
 * @param <T> the type that it serializes
 */
public interface Serializer<T> {
  /**
   * Serializes an object.
   *
   * @param object the key or value
   * @return its bytes, which the cache only reads
   * @throws IOException if the object cannot be serialized
   */
  byte[] serialize(T object) throws IOException;

  /**
   * Reads what {@link #serialize} wrote.
   *
   * @param bytes a fresh array, which the result may keep
   * @return an object that shares no mutable state with any other
   * @throws IOException if the bytes are not valid
   */
  T deserialize(byte[] bytes) throws IOException;

  /**
   * Names the format. A file or snapshot records it, and refuses a serializer that names another.
   * Override it to keep stored data readable when the class is renamed.
   *
   * @return the class name, unless overridden
   */
  default String format() {
    return getClass().getName();
  }
}
