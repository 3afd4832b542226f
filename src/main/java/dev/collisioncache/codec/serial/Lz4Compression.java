package dev.collisioncache.codec.serial;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import net.jpountz.lz4.LZ4Compressor;
import net.jpountz.lz4.LZ4Factory;
import net.jpountz.lz4.LZ4SafeDecompressor;

/** Wraps bytes in an LZ4 block where that saves room. The only class that needs lz4-java. */
public final class Lz4Compression {
  private static final byte STORED = 0;
  private static final byte COMPRESSED = 1;
  private static final int HEADER = 1 + Integer.BYTES;

  /** Shorter input seldom shrinks, and each attempt allocates a hash table. */
  private static final int MIN_LENGTH = 32;

  /** LZ4 refuses input from here on. */
  private static final int MAX_LENGTH = 0x7E00_0000;

  /** No byte of a block stands for more than this many. */
  private static final int MAX_RATIO = 255;

  // The other instances load native code or use Unsafe, and newer JVMs warn of both.
  private final LZ4Compressor compressor = LZ4Factory.safeInstance().fastCompressor();
  private final LZ4SafeDecompressor decompressor = LZ4Factory.safeInstance().safeDecompressor();

  public byte[] compress(byte[] plain) {
    if (plain.length >= MIN_LENGTH && plain.length < MAX_LENGTH) {
      int room = compressor.maxCompressedLength(plain.length);
      byte[] stored = new byte[HEADER + room];
      int length = HEADER + compressor.compress(plain, 0, plain.length, stored, HEADER, room);
      if (length <= plain.length) {
        ByteBuffer.wrap(stored).put(COMPRESSED).putInt(plain.length);
        return Arrays.copyOf(stored, length);
      }
    }
    return ByteBuffer.allocate(1 + plain.length).put(STORED).put(plain).array();
  }

  public byte[] expand(byte[] stored) throws IOException {
    if (stored.length > 0 && stored[0] == STORED) {
      return Arrays.copyOfRange(stored, 1, stored.length);
    }
    if (stored.length <= HEADER || stored[0] != COMPRESSED) {
      throw new IOException("the compression header is damaged");
    }
    int length = ByteBuffer.wrap(stored).getInt(1);
    int blockLength = stored.length - HEADER;
    if (length < 0 || length >= MAX_LENGTH || length > (long) blockLength * MAX_RATIO) {
      throw new IOException("an LZ4 block of " + blockLength + " bytes cannot hold " + length);
    }
    byte[] plain = new byte[length];
    int actual = decompressor.decompress(stored, HEADER, blockLength, plain, 0, length);
    if (actual != length) {
      throw new IOException("an LZ4 block holds " + actual + " bytes, not " + length);
    }
    return plain;
  }
}
