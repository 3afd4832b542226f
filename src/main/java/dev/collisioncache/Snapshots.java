package dev.collisioncache;

import dev.collisioncache.engine.Engine;
import dev.collisioncache.engine.WarmStart;
import java.io.IOException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.List;

/**
 * Writes a cache's entries or keys to a channel, and reads them back into a cache of any storage
 * with the same types and serializers. Each write makes one snapshot and each read takes one, so
 * several can follow each other on a channel.
 *
 * <pre>{@code
 * try (FileChannel out = FileChannel.open(file, CREATE, TRUNCATE_EXISTING, WRITE)) {
 *   cache.snapshots().writeHottestEntries(10_000, out);
 * }
 * // After a restart:
 * try (FileChannel in = FileChannel.open(file)) {
 *   cache.snapshots().readEntries(in);
 * }
 * }</pre>
 *
 * @param <K> the type of keys
 */
public final class Snapshots<K> {
  private final WarmStart<K, ?> warmStart;

  Snapshots(Engine<K, ?> engine) {
    warmStart = engine.warmStart();
  }

  /**
   * Writes one entry with its deadline.
   *
   * @param key the key
   * @param channel a blocking channel, which stays open
   * @return false if the key has no value; then nothing is written
   * @throws IOException if the channel or a serializer fails
   */
  public boolean writeEntry(K key, WritableByteChannel channel) throws IOException {
    return warmStart.writeEntry(key, channel);
  }

  /**
   * Writes the most used entries with their deadlines.
   *
   * @param limit the most entries to write
   * @param channel a blocking channel, which stays open
   * @return how many were written
   * @throws IOException if the channel or a serializer fails
   */
  public long writeHottestEntries(int limit, WritableByteChannel channel) throws IOException {
    return warmStart.writeHottestEntries(limit, channel);
  }

  /**
   * Writes the most used keys.
   *
   * @param limit the most keys to write
   * @param channel a blocking channel, which stays open
   * @return how many were written
   * @throws IOException if the channel or a serializer fails
   */
  public long writeHottestKeys(int limit, WritableByteChannel channel) throws IOException {
    return warmStart.writeHottestKeys(limit, channel);
  }

  /**
   * Reads a snapshot of entries into the cache. It skips expired entries and keys that have a
   * value, and calls no writer.
   *
   * @param channel a blocking channel, which stays open
   * @return how many entries were stored, or -1 if the channel was at its end
   * @throws IOException if the snapshot is damaged, or has other types or serializers
   */
  public long readEntries(ReadableByteChannel channel) throws IOException {
    return warmStart.readEntries(channel);
  }

  /**
   * Reads a snapshot of keys, to hand to {@link CollisionCache#getAll}.
   *
   * @param channel a blocking channel, which stays open
   * @return the keys, hottest first
   * @throws IOException if the snapshot is damaged, or has other types or serializers
   */
  public List<K> readKeys(ReadableByteChannel channel) throws IOException {
    return warmStart.readKeys(channel);
  }
}
