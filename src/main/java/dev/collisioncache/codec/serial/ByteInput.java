package dev.collisioncache.codec.serial;

import java.io.IOException;
import java.io.StreamCorruptedException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** Reads what {@link ByteOutput} wrote, and trusts no length in it. It never changes the array. */
public final class ByteInput {
  private final byte[] bytes;
  private final int limit;
  private int position;
  private long elementsLeft;

  public ByteInput(byte[] bytes, int from, int limit) {
    this.bytes = bytes;
    this.position = from;
    this.limit = limit;
    this.elementsLeft = ReadLimits.elementsAllowed(limit);
  }

  public int position() {
    return position;
  }

  public void rewind(int earlier) {
    position = earlier;
  }

  public int remaining() {
    return limit - position;
  }

  public int peek() throws IOException {
    require(1);
    return bytes[position] & 0xFF;
  }

  public int readByte() throws IOException {
    return bytes[take(1)] & 0xFF;
  }

  public long readUnsigned() throws IOException {
    long value = 0;
    for (int shift = 0, at = position; shift < Long.SIZE && at < limit; shift += 7) {
      byte next = bytes[at++];
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        position = at;
        return value;
      }
    }
    throw new StreamCorruptedException("a number does not end");
  }

  public long readSigned() throws IOException {
    long zigzag = readUnsigned();
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  /** Reads a signed number that was an int. */
  public int readInt() throws IOException {
    return (int) readSigned();
  }

  public int readFixedInt() throws IOException {
    return (int) ByteOutput.INTS.get(bytes, take(Integer.BYTES));
  }

  public long readFixedLong() throws IOException {
    return (long) ByteOutput.LONGS.get(bytes, take(Long.BYTES));
  }

  public float readFloat() throws IOException {
    return Float.intBitsToFloat(readFixedInt());
  }

  public double readDouble() throws IOException {
    return Double.longBitsToDouble(readFixedLong());
  }

  /** Reads the number of things that follow, each of a byte or more. */
  public int readLength() throws IOException {
    long length = readUnsigned();
    require(length);
    return (int) length;
  }

  /** Reads a length for which an array will be made before its elements are read. */
  public int readCount() throws IOException {
    return claim(readLength());
  }

  /** Takes from one allowance for all arrays: nested ones could each claim all the bytes. */
  public int claim(int elements) throws IOException {
    elementsLeft -= elements;
    if (elements < 0 || elementsLeft < 0) {
      throw new StreamCorruptedException(ReadLimits.tooLarge(elements, limit));
    }
    return elements;
  }

  public byte[] readBytes() throws IOException {
    int from = take(readLength());
    return Arrays.copyOfRange(bytes, from, position);
  }

  public void read(byte[] to, int offset, int length) throws IOException {
    System.arraycopy(bytes, take(length), to, offset, length);
  }

  public String readString() throws IOException {
    int length = readLength();
    return Wtf8.decode(bytes, take(length), length);
  }

  /**
   * This constructor means Latin-1, and unlike the one with a charset it is small enough to inline.
   */
  @SuppressWarnings("deprecation")
  public String readLatin1(int length) throws IOException {
    return new String(bytes, 0, take(length), length);
  }

  /** Reads the number of elements, and returns a view of them. */
  public ByteBuffer readArray(int width) throws IOException {
    long length = (long) readLength() * width;
    require(length);
    return ByteBuffer.wrap(bytes, take((int) length), (int) length);
  }

  public void skip(int length) throws IOException {
    take(length);
  }

  /** Moves past some bytes, and returns where they start. */
  private int take(int length) throws IOException {
    require(length);
    position += length;
    return position - length;
  }

  private void require(long length) throws IOException {
    if (length < 0 || length > limit - position) {
      throw endsEarly(length);
    }
  }

  private IOException endsEarly(long length) {
    return new StreamCorruptedException("it needs " + length + " bytes, and has " + remaining());
  }
}
