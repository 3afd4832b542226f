package dev.collisioncache.store.bytes.memory;

import java.nio.ByteBuffer;

/**
 * One allocation of direct memory, or one mapped file, filled with {@linkplain Block blocks}.
 *
 * <p>A <i>word</i> is a signed 48-bit number and a 16-bit check, aligned and written in one store,
 * so a process that is killed leaves the old word or the new one. The check depends on the page and
 * the place, so a copy of a word, say inside a value, is no word.
 */
public final class Page {
  public static final int MAX_SIZE = 64 << 20;
  public static final int MAX_BLOCK = MAX_SIZE - Long.BYTES;
  public static final int MAX_ID = 0xFFFF;

  /** No block has this address, since no page has the number 0. */
  public static final long NONE = 0;

  private static final int OFFSET_BITS = 24;

  /** The largest prime of 16 bits: each change of one byte changes the remainder. */
  private static final int CHECK_PRIME = 65_521;

  /** Odd. It keeps one pattern, laid over number and check, from changing both alike. */
  private static final int CHECK_MULTIPLIER = 0x9E37;

  private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;

  public final int id;
  public final int salt;
  public final Memory memory;
  public final ByteBuffer buffer;
  private final boolean isFile;

  /** The range that is being emptied: what is freed in it is not handed out again. */
  int reservedStart;

  public int reservedEnd;

  public Page(int id, int salt, Memory memory) {
    this.id = id;
    this.salt = salt;
    this.memory = memory;
    buffer = memory.buffer;
    isFile = memory.isFile;
  }

  public int size() {
    return buffer.capacity();
  }

  /** Where the block is that ends the page. */
  public int end() {
    return size() - Long.BYTES;
  }

  /** Returns 40 bits: the page's number, and the offset in eights. */
  public long address(int offset) {
    return ((long) id << OFFSET_BITS) | (offset >>> 3);
  }

  static int idOf(long address) {
    return (int) (address >>> OFFSET_BITS);
  }

  public static int offsetOf(long address) {
    return ((int) address & ((1 << OFFSET_BITS) - 1)) << 3;
  }

  static long readAddress(ByteBuffer buffer, int offset) {
    return Integer.toUnsignedLong(buffer.getInt(offset))
        | (buffer.get(offset + Integer.BYTES) & 0xFFL) << Integer.SIZE;
  }

  public static void writeAddress(ByteBuffer buffer, int offset, long address) {
    buffer.putInt(offset, (int) address);
    buffer.put(offset + Integer.BYTES, (byte) (address >>> Integer.SIZE));
  }

  /** Throws DamageException if something else has written to a file in this place. */
  public long word(int offset) {
    long bits = buffer.getLong(offset);
    if (isFile) {
      DamageException.unless(
          bits == encode(offset, bits >> Short.SIZE), "a word matches its check");
    }
    return bits >> Short.SIZE;
  }

  public long uncheckedWord(int offset) {
    return buffer.getLong(offset) >> Short.SIZE;
  }

  public void setWord(int offset, long number) {
    buffer.putLong(offset, encode(offset, number));
  }

  public boolean hasEnd() {
    return isWord(end())
        && Block.kind(word(end())) == Block.END
        && Block.length(word(end())) == Long.BYTES;
  }

  public boolean isWord(int offset) {
    long bits = buffer.getLong(offset);
    return bits == encode(offset, bits >> Short.SIZE);
  }

  /** Ties a check or checksum to one place. It is odd, so that zeros are never a word. */
  int mask(int offset) {
    return (int) (((((long) salt << Integer.SIZE) + offset) * GOLDEN_RATIO) >>> Integer.SIZE) | 1;
  }

  private long encode(int offset, long number) {
    long check = ((long) Math.floorMod(number, CHECK_PRIME) * CHECK_MULTIPLIER) ^ mask(offset);
    return (number << Short.SIZE) | (check & 0xFFFF);
  }
}
