package dev.collisioncache.store.bytes.file;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.collisioncache.store.ExpiryRule;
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
 * @param descriptions of the classes that the compact encoding has met
 */
public record Header(
    int version,
    int seed,
    char generation,
    String keyFormat,
    String valueFormat,
    ExpiryStamp expiry,
    List<byte[]> descriptions,
    List<PageName> pages) {
  /**
   * The expiry settings that the entries were last brought into line with.
   *
   * @param fingerprint equal for equal settings
   * @param deadlinesAreFixed whether it is known that reads moved no deadline
   */
  public record ExpiryStamp(long fingerprint, boolean deadlinesAreFixed) {
    static final ExpiryStamp UNKNOWN = new ExpiryStamp(ExpiryRule.UNKNOWN, false);
  }

  static final int VERSION = 2;

  /** Format 2 changed the header only, so pages keep their names. */
  private static final int PAGE_VERSION = 1;

  /** Far more than the most pages take. */
  static final int MAX_BYTES = 16 << 20;

  /** What each page adds. */
  static final int PAGE_BYTES = 3 * Integer.BYTES;

  private static final byte[] MAGIC = "COLLFILE".getBytes(US_ASCII);
  private static final int FIXED_BYTES =
      MAGIC.length + 6 * Integer.BYTES + Character.BYTES + Long.BYTES + 1;

  static Header blank(int seed, String keyFormat, String valueFormat) {
    return new Header(
        VERSION, seed, (char) 0, keyFormat, valueFormat, ExpiryStamp.UNKNOWN, List.of(), List.of());
  }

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
    if (version < 1 || version > VERSION) {
      return new Header(version, 0, (char) 0, "", "", ExpiryStamp.UNKNOWN, List.of(), List.of());
    }
    try {
      int seed = in.getInt();
      char generation = in.getChar();
      String keyFormat = new String(readField(in), UTF_8);
      String valueFormat = new String(readField(in), UTF_8);
      ExpiryStamp expiry =
          version == 1 ? ExpiryStamp.UNKNOWN : new ExpiryStamp(in.getLong(), in.get() != 0);
      List<byte[]> descriptions = new ArrayList<>();
      for (int left = version == 1 ? 0 : in.getInt(); left > 0; left--) {
        descriptions.add(readField(in));
      }
      int fingerprint = fingerprint(keyFormat, valueFormat);
      List<PageName> pages = new ArrayList<>();
      while (in.hasRemaining()) {
        pages.add(new PageName(in.getInt(), in.getInt(), in.getInt(), fingerprint));
      }
      return new Header(
          version, seed, generation, keyFormat, valueFormat, expiry, descriptions, pages);
    } catch (BufferUnderflowException e) {
      return null;
    }
  }

  boolean isReadable() {
    return version >= 1 && version <= VERSION;
  }

  /** Returns what the names of this cache's pages end with. */
  public int fingerprint() {
    return fingerprint(keyFormat, valueFormat);
  }

  Header withGeneration(char next) {
    return new Header(VERSION, seed, next, keyFormat, valueFormat, expiry, descriptions, pages);
  }

  Header withExpiry(ExpiryStamp next) {
    return new Header(VERSION, seed, generation, keyFormat, valueFormat, next, descriptions, pages);
  }

  Header withPages(List<PageName> next) {
    return new Header(
        VERSION, seed, generation, keyFormat, valueFormat, expiry, descriptions, next);
  }

  /** Adds those descriptions that it lacks. */
  Header withDescriptions(List<byte[]> more) {
    List<byte[]> all = new ArrayList<>(descriptions);
    for (byte[] description : more) {
      if (all.stream().noneMatch(known -> Arrays.equals(known, description))) {
        all.add(description);
      }
    }
    return new Header(VERSION, seed, generation, keyFormat, valueFormat, expiry, all, pages);
  }

  /** Writes the layout of the current format. */
  byte[] toBytes() {
    byte[] keys = keyFormat.getBytes(UTF_8);
    byte[] values = valueFormat.getBytes(UTF_8);
    int length = FIXED_BYTES + keys.length + values.length + PAGE_BYTES * pages.size();
    length += descriptions.stream().mapToInt(each -> Integer.BYTES + each.length).sum();
    ByteBuffer out = ByteBuffer.allocate(length).order(ByteOrder.LITTLE_ENDIAN);
    out.put(MAGIC).putInt(VERSION).putInt(seed).putChar(generation);
    out.putInt(keys.length).put(keys).putInt(values.length).put(values);
    out.putLong(expiry.fingerprint).put((byte) (expiry.deadlinesAreFixed ? 1 : 0));
    out.putInt(descriptions.size());
    descriptions.forEach(each -> out.putInt(each.length).put(each));
    pages.forEach(page -> out.putInt(page.id()).putInt(page.size()).putInt(page.salt()));
    byte[] bytes = out.array();
    out.putInt(RecordLayout.crc(bytes, 0, out.position()));
    return bytes;
  }

  private static int fingerprint(String keyFormat, String valueFormat) {
    byte[] text = (PAGE_VERSION + "\n" + keyFormat + "\n" + valueFormat).getBytes(UTF_8);
    return RecordLayout.crc(text, 0, text.length);
  }

  private static byte[] readField(ByteBuffer in) {
    int length = in.getInt();
    if (length < 0 || length > in.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] field = new byte[length];
    in.get(field);
    return field;
  }
}
