package dev.collisioncache.store.bytes.memory;

import java.lang.invoke.VarHandle;

/**
 * The word that starts each block of a page. The headers of a page always form an unbroken chain,
 * also between any two stores, so a break in it is damage and never the trace of a crash.
 *
 * <pre>
 * bits  47         44-46  43           40-42  27-39       0-26
 *       successor  kind   after free   times  key length  length
 * </pre>
 */
public final class Block {
  /** The last eight bytes of a page. */
  public static final int END = 0;

  public static final int FREE = 1;

  /** Being written, or removed and still pinned. */
  public static final int BUSY = 2;

  /** Free, but in a range that is being emptied. */
  public static final int RESERVED = 3;

  public static final int INDEX = 4;

  /** An entry with its value. */
  public static final int WHOLE = 5;

  /** An entry whose value is in a chain of pieces. */
  public static final int SPLIT = 6;

  public static final int PIECE = 7;

  /** Where a block of the last four kinds has the hash that leads to its segment of the index. */
  public static final int HASH = 12;

  /** The header, a checksum and the hash. */
  public static final int PREFIX = 16;

  static final int LENGTH_MASK = (1 << 27) - 1;
  static final int MAX_KEY_FIELD = (1 << 13) - 1;
  public static final long AFTER_FREE = 1L << 43;

  /** Marks a record for as long as the one that it replaces is valid too. It is the word's sign. */
  public static final long SUCCESSOR = -1L << 47;

  private Block() {}

  public static long header(int kind, int length) {
    return header(kind, length, 0, 0);
  }

  public static long header(int kind, int length, int times, int keyField) {
    return (long) kind << 44 | (long) times << 40 | (long) keyField << 27 | length;
  }

  /** Returns the header of a page's end. */
  public static long end(char generation) {
    return header(END, Long.BYTES) | (long) generation << 27;
  }

  /** Reads from a page's end how often its files had been closed. */
  public static char generation(long end) {
    return (char) (end >>> 27);
  }

  public static int kind(long header) {
    return (int) (header >>> 44) & 7;
  }

  public static int times(long header) {
    return (int) (header >>> 40) & 7;
  }

  static int keyField(long header) {
    return (int) (header >>> 27) & MAX_KEY_FIELD;
  }

  public static int length(long header) {
    return (int) header & LENGTH_MASK;
  }

  public static int size(long header) {
    return align(length(header));
  }

  static int align(int length) {
    return (length + 7) & ~7;
  }

  public static boolean isEntry(long header) {
    return kind(header) == WHOLE || kind(header) == SPLIT;
  }

  /** Changes a block's header in program order, which is what a crash must find. */
  public static void publish(Page page, int offset, long header) {
    // Orders the block's content before the header that makes it valid.
    VarHandle.storeStoreFence();
    page.setWord(offset, (header & ~AFTER_FREE) | (page.uncheckedWord(offset) & AFTER_FREE));
    // Orders the header before later stores, such as the one that cancels an older record.
    VarHandle.storeStoreFence();
  }

  static void setAfterFree(Page page, int offset, boolean afterFree) {
    long header = page.word(offset);
    if (((header & AFTER_FREE) != 0) != afterFree) {
      page.setWord(offset, header ^ AFTER_FREE);
    }
  }
}
