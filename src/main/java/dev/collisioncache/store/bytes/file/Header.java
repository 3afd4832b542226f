package dev.collisioncache.store.bytes.file;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.collisioncache.store.bytes.memory.RecordLayout;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The file that says what a cache's directory holds.
 *
 * @param generation counts the times that the files were closed, and wraps around
 */
public record Header(
    int version,
    int seed,
    char generation,
    String keyFormat,
    String valueFormat,
    List<PageName> pages) {
  static final int VERSION = 1;

  /** Far more than the most pages take. */
  static final int MAX_BYTES = 16 << 20;

  /** What each page adds. */
  static final int PAGE_BYTES = 3 * Integer.BYTES;

  private static final byte[] MAGIC = "COLLFILE".getBytes(US_ASCII);
  private static final int FIXED_BYTES = MAGIC.length + 5 * Integer.BYTES + Character.BYTES;

  /** Returns null if the bytes are damaged. Of a newer format, only the version is read. */
  static @Nullable Header parse(byte[] bytes) {
    int end = bytes.length - Integer.BYTES;
    ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    if (end < MAGIC.length + Integer.BYTES
        || !Arrays.equals(bytes, 0, MAGIC.length, MAGIC, 0, MAGIC.length)
        || in.getInt(end) != RecordLayout.crc(bytes, 0, end)) {
      return null;
    }
    int version = in.limit(end).position(MAGIC.length).getInt();
    if (version != VERSION) {
      return new Header(version, 0, (char) 0, "", "", List.of());
    }
    try {
      int seed = in.getInt();
      char generation = in.getChar();
      String keyFormat = readText(in);
      String valueFormat = readText(in);
      int fingerprint = fingerprint(keyFormat, valueFormat);
      List<PageName> pages = new ArrayList<>();
      while (in.hasRemaining()) {
        pages.add(new PageName(in.getInt(), in.getInt(), in.getInt(), fingerprint));
      }
      return new Header(version, seed, generation, keyFormat, valueFormat, pages);
    } catch (BufferUnderflowException e) {
      return null;
    }
  }

  static int fingerprint(String keyFormat, String valueFormat) {
    byte[] text = (VERSION + "\n" + keyFormat + "\n" + valueFormat).getBytes(UTF_8);
    return RecordLayout.crc(text, 0, text.length);
  }

  public byte[] toBytes() {
    byte[] keys = keyFormat.getBytes(UTF_8);
    byte[] values = valueFormat.getBytes(UTF_8);
    int length = FIXED_BYTES + keys.length + values.length + PAGE_BYTES * pages.size();
    ByteBuffer out = ByteBuffer.allocate(length).order(ByteOrder.LITTLE_ENDIAN);
    out.put(MAGIC).putInt(version).putInt(seed).putChar(generation);
    out.putInt(keys.length).put(keys).putInt(values.length).put(values);
    pages.forEach(page -> out.putInt(page.id()).putInt(page.size()).putInt(page.salt()));
    byte[] bytes = out.array();
    out.putInt(RecordLayout.crc(bytes, 0, out.position()));
    return bytes;
  }

  private static String readText(ByteBuffer in) {
    int length = in.getInt();
    if (length < 0 || length > in.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] text = new byte[length];
    in.get(text);
    return new String(text, UTF_8);
  }
}
