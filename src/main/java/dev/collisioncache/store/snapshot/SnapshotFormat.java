package dev.collisioncache.store.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.collisioncache.codec.Codec;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import javax.cache.CacheException;

/**
 * Writes and reads the snapshots of one cache, in the format of docs/serialization.md.
 *
 * <p>A read consumes exactly one write, so several can follow each other on a channel. No method
 * closes the channel. Thread-safe.
 */
public final class SnapshotFormat<K, V> {
  private static final int ENTRIES = 1;
  private static final int KEYS = 2;

  /** Stands where the next key's length would. */
  private static final int END = -1;

  private final Codec<K> keys;
  private final Codec<V> values;

  public SnapshotFormat(Codec<K> keys, Codec<V> values) {
    this.keys = keys;
    this.values = values;
  }

  /** Writes the entries as one snapshot, and returns their number. */
  public long writeEntries(Iterator<SnapshotEntry<K, V>> items, WritableByteChannel channel)
      throws IOException {
    FrameWriter out = begin(channel, ENTRIES);
    long count = 0;
    for (; items.hasNext(); count++) {
      SnapshotEntry<K, V> item = items.next();
      out.writeField(encode(keys, item.key()));
      out.writeField(encode(values, item.value()));
      out.writeLong(item.deadline());
    }
    end(out);
    return count;
  }

  /** Writes the keys as one snapshot, and returns their number. */
  public long writeKeys(Iterator<K> source, WritableByteChannel channel) throws IOException {
    FrameWriter out = begin(channel, KEYS);
    long count = 0;
    for (; source.hasNext(); count++) {
      out.writeField(encode(keys, source.next()));
    }
    end(out);
    return count;
  }

  /**
   * Reads one snapshot of entries, in the order written, expired or not. If it fails midway, the
   * entries already delivered were sound.
   *
   * @return their number, or -1 if the channel was at its end
   */
  public long readEntries(ReadableByteChannel channel, Consumer<SnapshotEntry<K, V>> sink)
      throws IOException {
    FrameReader in = new FrameReader(channel);
    if (!in.begin()) {
      return -1;
    }
    checkHeader(in, ENTRIES);
    long count = 0;
    for (int length = in.readInt(); length != END; length = in.readInt()) {
      K key = decode(keys, in.read(length));
      V value = decode(values, in.readField());
      sink.accept(new SnapshotEntry<>(key, value, in.readLong()));
      count++;
    }
    in.end();
    return count;
  }

  /**
   * Reads one snapshot of keys, in the order written.
   *
   * @throws EOFException if the channel was at its end
   */
  public List<K> readKeys(ReadableByteChannel channel) throws IOException {
    FrameReader in = new FrameReader(channel);
    if (!in.begin()) {
      throw new EOFException("There is no snapshot: the channel is at its end");
    }
    checkHeader(in, KEYS);
    List<K> result = new ArrayList<>();
    for (int length = in.readInt(); length != END; length = in.readInt()) {
      result.add(decode(keys, in.read(length)));
    }
    in.end();
    return result;
  }

  private FrameWriter begin(WritableByteChannel channel, int kind) throws IOException {
    FrameWriter out = new FrameWriter(channel);
    out.writeInt(kind);
    out.writeField(keys.format().getBytes(UTF_8));
    if (kind == ENTRIES) {
      out.writeField(values.format().getBytes(UTF_8));
    }
    return out;
  }

  private static void end(FrameWriter out) throws IOException {
    out.writeInt(END);
    out.endFrame();
  }

  private void checkHeader(FrameReader in, int expected) throws IOException {
    int kind = in.readInt();
    if (kind != ENTRIES && kind != KEYS) {
      throw in.damaged("there is no kind " + kind);
    }
    if (kind != expected) {
      throw new IOException(
          "The snapshot holds " + (kind == KEYS ? "keys, not entries" : "entries, not keys"));
    }
    checkFormat(in, "keys", keys);
    if (kind == ENTRIES) {
      checkFormat(in, "values", values);
    }
  }

  private static void checkFormat(FrameReader in, String role, Codec<?> codec) throws IOException {
    String written = new String(in.readField(), UTF_8);
    if (!written.equals(codec.format())) {
      throw new IOException(
          "The snapshot's %s have (%s), but this cache's have (%s)"
              .formatted(role, written, codec.format()));
    }
  }

  private static <T> byte[] encode(Codec<T> codec, T object) throws IOException {
    try {
      return codec.encodeBorrowed(object);
    } catch (CacheException e) {
      throw new IOException("Cannot write the snapshot. " + e.getMessage(), e);
    }
  }

  private static <T> T decode(Codec<T> codec, byte[] bytes) throws IOException {
    try {
      return codec.decode(bytes);
    } catch (CacheException e) {
      throw new IOException("Cannot read the snapshot. " + e.getMessage(), e);
    }
  }
}
