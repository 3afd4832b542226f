package dev.collisioncache.store.bytes.memory;

import static dev.collisioncache.store.Lifetime.NEVER;
import static dev.collisioncache.store.bytes.memory.Page.NONE;

import dev.collisioncache.store.Lifetime;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/**
 * The layout of the blocks that hold entries; docs/file-format.md has it in full.
 *
 * <pre>
 * whole  | header | checksum, hash |                               times | key | value |
 * split  | header | checksum, hash | link | value length | value CRC | times | key |
 * piece  | header | checksum, hash | link | part of the value |
 * </pre>
 *
 * <p>Links and times are words with checks of their own, so one store changes them.
 */
public final class RecordLayout {
  public static final int DEADLINE = 1;
  public static final int PIECE_PREFIX = Block.PREFIX + Long.BYTES;

  /** Stands for the CRC of a record that is being overwritten, so that a crash is no damage. */
  public static final int OVERWRITING = 0;

  public static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private static final int LIMIT = 2;
  private static final int REFRESH_AT = 4;
  private static final int CHECKSUM = 8;
  private static final int LINK = 16;
  private static final int VALUE_LENGTH = 24;
  private static final int VALUE_CRC = 32;
  private static final int SPLIT_PREFIX = 40;

  /** The largest number of a word, in the year 6429, stands for never. */
  private static final long LAST_TIME = (1L << 47) - 1;

  private RecordLayout() {}

  /** Returns the set of times that a record needs to hold. */
  public static int timesOf(Lifetime lifetime) {
    return (lifetime.deadline() == NEVER ? 0 : DEADLINE)
        | (lifetime.limit() == NEVER ? 0 : LIMIT)
        | (lifetime.refreshAt() == NEVER ? 0 : REFRESH_AT);
  }

  public static boolean hasRoomFor(long header, Lifetime lifetime) {
    return (timesOf(lifetime) & ~Block.times(header)) == 0;
  }

  public static long toWord(long time) {
    return Math.max(-LAST_TIME, Math.min(time, LAST_TIME));
  }

  public static long toTime(long word) {
    return word == LAST_TIME ? NEVER : word;
  }

  /** Returns the bytes of a record before its value. */
  public static long overhead(int kind, int times, int keyLength) {
    long shape = Block.header(kind, 0, times, Math.min(keyLength, Block.MAX_KEY_FIELD));
    return (long) wordsEnd(shape) + keyLength;
  }

  public static int hash(Page page, int offset) {
    return page.buffer.getInt(offset + Block.HASH);
  }

  public static int hash(Arena arena, long block) {
    return hash(arena.page(block), Page.offsetOf(block));
  }

  public static boolean hasKey(Page page, int offset, byte[] key) {
    long header = page.word(offset);
    if (keyLength(page, offset, header) != key.length) {
      return false;
    }
    int start = offset + wordsEnd(header);
    int i = 0;
    for (; i + Long.BYTES <= key.length; i += Long.BYTES) {
      if (page.buffer.getLong(start + i) != (long) LONGS.get(key, i)) {
        return false;
      }
    }
    for (; i < key.length; i++) {
      if (page.buffer.get(start + i) != key[i]) {
        return false;
      }
    }
    return true;
  }

  public static byte[] key(Arena arena, long entry) {
    return key(arena.page(entry), Page.offsetOf(entry));
  }

  public static byte[] key(Page page, int offset) {
    long header = page.word(offset);
    return key(page, offset, header, keyLength(page, offset, header));
  }

  public static byte[] key(Page page, int offset, long header, int length) {
    DamageException.unless(Block.isEntry(header), "a slot leads to an entry");
    byte[] key = new byte[length];
    page.buffer.get(offset + wordsEnd(header), key);
    return key;
  }

  /** Returns where the value starts, from the start of the block. */
  public static int valueStart(Page page, int offset, long header) {
    return wordsEnd(header) + keyLength(page, offset, header);
  }

  public static int valueLength(Arena arena, long entry) {
    return valueLength(arena.page(entry), Page.offsetOf(entry));
  }

  public static int valueLength(Page page, int offset) {
    long header = page.word(offset);
    return Block.kind(header) == Block.SPLIT
        ? (int) page.word(offset + VALUE_LENGTH)
        : Block.length(header) - valueStart(page, offset, header);
  }

  /** Returns about how many bytes an entry takes, with its pieces. */
  public static long entryBytes(Arena arena, long entry) {
    long header = arena.header(entry);
    return Block.kind(header) == Block.WHOLE
        ? Block.size(header)
        : (long) Block.size(header) + valueLength(arena, entry);
  }

  /** Copies an entry's value. The caller keeps the entry from changing. */
  public static byte[] value(Arena arena, Page page, int offset) {
    long header = page.word(offset);
    DamageException.unless(Block.isEntry(header), "a slot leads to an entry");
    byte[] value = new byte[valueLength(page, offset)];
    if (Block.kind(header) == Block.WHOLE) {
      page.buffer.get(offset + valueStart(page, offset, header), value);
      return value;
    }
    int filled = 0;
    for (long piece = link(page, offset); piece != NONE; piece = link(arena, piece)) {
      int length = Block.length(arena.header(piece)) - PIECE_PREFIX;
      DamageException.unless(length > 0, "a piece holds a part of the value");
      arena.page(piece).buffer.get(Page.offsetOf(piece) + PIECE_PREFIX, value, filled, length);
      filled += length;
    }
    return value;
  }

  /** Returns the next piece, or NONE. */
  public static long link(Page page, int offset) {
    int kind = Block.kind(page.word(offset));
    DamageException.unless(kind >= Block.WHOLE, "a slot or link leads to a record");
    return kind == Block.WHOLE ? NONE : page.word(offset + LINK);
  }

  public static long link(Arena arena, long block) {
    return link(arena.page(block), Page.offsetOf(block));
  }

  public static void setLink(Page page, int offset, long piece) {
    page.setWord(offset + LINK, piece);
  }

  public static long deadline(Page page, int offset, long header) {
    return time(page, offset, header, DEADLINE);
  }

  public static long deadline(Arena arena, long entry) {
    return deadline(arena.page(entry), Page.offsetOf(entry), arena.header(entry));
  }

  public static Lifetime lifetime(Arena arena, long entry) {
    return lifetime(arena.page(entry), Page.offsetOf(entry));
  }

  public static Lifetime lifetime(Page page, int offset) {
    long header = page.word(offset);
    return Block.times(header) == 0
        ? Lifetime.ETERNAL
        : new Lifetime(
            time(page, offset, header, DEADLINE),
            time(page, offset, header, LIMIT),
            time(page, offset, header, REFRESH_AT));
  }

  /** Sets those times that a record with this header has. */
  public static void setLifetime(Page page, int offset, long header, Lifetime lifetime) {
    setTime(page, offset, header, DEADLINE, lifetime.deadline());
    setTime(page, offset, header, LIMIT, lifetime.limit());
    setTime(page, offset, header, REFRESH_AT, lifetime.refreshAt());
  }

  public static int crc(byte[] key, byte[] value) {
    CRC32C crc = new CRC32C();
    crc.update(key, 0, key.length);
    crc.update(value, 0, value.length);
    return (int) crc.getValue();
  }

  public static int crc(byte[] bytes, int from, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, from, length);
    return (int) crc.getValue();
  }

  /** Returns what the {@link #crc(byte[], byte[])} of an entry was when it was written. */
  public static int storedCrc(Page page, int offset, long header) {
    return Block.kind(header) == Block.SPLIT
        ? (int) page.word(offset + VALUE_CRC)
        : page.buffer.getInt(offset + CHECKSUM) ^ seal(page, offset, header);
  }

  public static void setCrc(Page page, int offset, long header, int crc) {
    page.buffer.putInt(offset + CHECKSUM, crc ^ seal(page, offset, header));
  }

  /** Replaces a whole record's value by one of the same length, and its times if they change. */
  public static void setValue(Page page, int offset, long header, Put put) {
    page.buffer.put(offset + valueStart(page, offset, header), put.value());
    Lifetime updated = put.updated();
    if (updated != null) {
      setLifetime(page, offset, header, updated);
    }
  }

  /** Fills a busy block except for its times, and returns the header that will make it an entry. */
  public static long writeWhole(Page page, int offset, Put put, int times) {
    int start = (int) overhead(Block.WHOLE, times, put.key().length);
    long header = writeKey(page, offset, Block.WHOLE, start + put.value().length, put, times);
    page.buffer.put(offset + start, put.value());
    setCrc(page, offset, header, put.crc());
    return header;
  }

  /** Like {@link #writeWhole}, for a value that is in pieces already. */
  public static long writeSplit(Page page, int offset, Put put, int times, long firstPiece) {
    byte[] key = put.key();
    int length = (int) overhead(Block.SPLIT, times, key.length);
    long header = writeKey(page, offset, Block.SPLIT, length, put, times);
    setLink(page, offset, firstPiece);
    page.setWord(offset + VALUE_LENGTH, put.value().length);
    page.setWord(offset + VALUE_CRC, put.crc());
    setCrc(page, offset, header, crc(key, 0, key.length));
    return header;
  }

  public static void writePiece(Page page, int offset, Put put, int from, int length, long next) {
    long header = Block.header(Block.PIECE, PIECE_PREFIX + length);
    setCrc(page, offset, header, crc(put.value(), from, length));
    page.buffer.putInt(offset + Block.HASH, put.hash());
    setLink(page, offset, next);
    page.buffer.put(offset + PIECE_PREFIX, put.value(), from, length);
    Block.publish(page, offset, header);
  }

  /** Makes a busy block a valid copy of a record. */
  public static void copy(Page from, int source, Page to, int target) {
    long header = from.word(source);
    to.buffer.put(
        target + CHECKSUM, from.buffer, source + CHECKSUM, Block.length(header) - CHECKSUM);
    int checksum = from.buffer.getInt(source + CHECKSUM);
    to.buffer.putInt(target + CHECKSUM, checksum ^ from.mask(source) ^ to.mask(target));
    for (int word = Block.PREFIX; word < wordsEnd(header); word += Long.BYTES) {
      to.setWord(target + word, from.word(source + word));
    }
    Block.publish(to, target, header);
  }

  /** Invalidates both header and checksum, so that damage to one cannot revive the record. */
  public static void cancel(Page page, int offset) {
    Block.publish(page, offset, Block.header(Block.BUSY, Block.size(page.word(offset))));
    page.buffer.putInt(offset + CHECKSUM, ~page.buffer.getInt(offset + CHECKSUM));
  }

  /** Whether a block whose header is a word, and within the page, is an undamaged record. */
  public static boolean isIntact(Page page, int offset) {
    long header = page.word(offset);
    int start = wordsEnd(header);
    int length = Block.length(header) - start;
    if (Block.kind(header) < Block.WHOLE || length < 0 || isMisshapenPiece(header)) {
      return false;
    }
    for (int word = Block.PREFIX; word < start; word += Long.BYTES) {
      if (!page.isWord(offset + word)) {
        return false;
      }
    }
    int keyLength = keyLength(page, offset, header);
    CRC32C crc = new CRC32C();
    crc.update(page.buffer.slice(offset + start, length));
    int stored = page.buffer.getInt(offset + CHECKSUM) ^ seal(page, offset, header);
    return keyLength >= 0 && keyLength <= length && stored == (int) crc.getValue();
  }

  /** Reads and moves rely on a piece holding a part of the value, and neither times nor a key. */
  private static boolean isMisshapenPiece(long header) {
    return Block.kind(header) == Block.PIECE
        && (Block.length(header) <= PIECE_PREFIX
            || Block.times(header) != 0
            || Block.keyField(header) != 0);
  }

  private static long writeKey(Page page, int offset, int kind, int length, Put put, int times) {
    byte[] key = put.key();
    long header = Block.header(kind, length, times, Math.min(key.length, Block.MAX_KEY_FIELD));
    page.buffer.putInt(offset + Block.HASH, put.hash());
    if (key.length >= Block.MAX_KEY_FIELD) {
      page.setWord(offset + wordsEnd(header) - Long.BYTES, key.length);
    }
    page.buffer.put(offset + wordsEnd(header), key);
    return header;
  }

  private static int seal(Page page, int offset, long header) {
    return page.mask(offset) ^ Long.hashCode(header & ~(Block.AFTER_FREE | Block.SUCCESSOR));
  }

  public static int keyLength(Page page, int offset, long header) {
    int field = Block.keyField(header);
    return field < Block.MAX_KEY_FIELD
        ? field
        : (int) page.word(offset + wordsEnd(header) - Long.BYTES);
  }

  private static int timesStart(long header) {
    int kind = Block.kind(header);
    return kind == Block.WHOLE ? Block.PREFIX : kind == Block.SPLIT ? SPLIT_PREFIX : PIECE_PREFIX;
  }

  private static int wordsEnd(long header) {
    int longKey = Block.keyField(header) == Block.MAX_KEY_FIELD ? 1 : 0;
    return timesStart(header) + Long.BYTES * (Integer.bitCount(Block.times(header)) + longKey);
  }

  private static long time(Page page, int offset, long header, int which) {
    return (Block.times(header) & which) == 0
        ? NEVER
        : toTime(page.word(offset + placeOf(header, which)));
  }

  private static void setTime(Page page, int offset, long header, int which, long time) {
    if ((Block.times(header) & which) != 0) {
      page.setWord(offset + placeOf(header, which), toWord(time));
    }
  }

  private static int placeOf(long header, int which) {
    return timesStart(header) + Long.BYTES * Integer.bitCount(Block.times(header) & (which - 1));
  }
}
