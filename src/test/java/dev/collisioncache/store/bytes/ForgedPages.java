package dev.collisioncache.store.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/** Gives any content of a page the right checks, by the rules of docs/file-format.md alone. */
final class ForgedPages {
  static final int SALT = 0xCAFE;

  private ForgedPages() {}

  static String fileName(int id, int size, String keyFormat, String valueFormat) {
    byte[] described = ("1\n" + keyFormat + "\n" + valueFormat).getBytes(UTF_8);
    return "%05d-%d-%08x-%08x.page".formatted(id, size, SALT, crc(described, 0, described.length));
  }

  static void word(ByteBuffer page, int offset, long number) {
    long check = ((Math.floorMod(number, 65_521) * 0x9E37L) ^ mask(offset)) & 0xFFFF;
    page.putLong(offset, number << 16 | check);
  }

  /** Writes a record's checksum, unless the header claims more than the page holds. */
  @SuppressWarnings("ByteBufferBackingArray") // Each page here is a whole array.
  static void seal(ByteBuffer page, int offset, long header) {
    int start = 16 + 8 * wordsAfterPrefix(header);
    int length = Math.max(0, (int) (header & ((1 << 27) - 1)) - start);
    if (offset + start + length <= page.capacity()) {
      long sealed = header & ~(1L << 43 | -1L << 47);
      int crc = crc(page.array(), offset + start, length);
      page.putInt(offset + 8, crc ^ mask(offset) ^ Long.hashCode(sealed));
    }
  }

  /** Counts a record's link, value length and CRC, times and key length, where it has them. */
  static int wordsAfterPrefix(long header) {
    long kind = header >> 44 & 7;
    int longKey = (header >> 27 & 8191) == 8191 ? 1 : 0;
    return (kind == 6 ? 3 : kind == 7 ? 1 : 0) + Long.bitCount(header >> 40 & 7) + longKey;
  }

  static int mask(int offset) {
    return (int) (((((long) SALT << 32) + offset) * 0x9E3779B97F4A7C15L) >>> 32) | 1;
  }

  static int crc(byte[] bytes, int from, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, from, length);
    return (int) crc.getValue();
  }
}
