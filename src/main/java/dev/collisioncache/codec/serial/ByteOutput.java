package dev.collisioncache.codec.serial;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** A growing array of bytes, with the numbers and strings that {@link ByteInput} reads. */
public final class ByteOutput {
  static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);
  static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private static final int MAX_VARINT = 10;

  private byte[] bytes = new byte[128];
  private int size;

  public void writeByte(int value) {
    ensure(1);
    bytes[size++] = (byte) value;
  }

  /** Writes seven bits to a byte, the lowest first. A set top bit means that more follow. */
  public void writeUnsigned(long value) {
    ensure(MAX_VARINT);
    int at = size;
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      bytes[at++] = (byte) (rest | 0x80);
    }
    bytes[at] = (byte) rest;
    size = at + 1;
  }

  /** Moves the sign to the lowest bit (zigzag), so that small negative numbers are short too. */
  public void writeSigned(long value) {
    writeUnsigned((value << 1) ^ (value >> 63));
  }

  public void writeFixedInt(int value) {
    ensure(Integer.BYTES);
    INTS.set(bytes, size, value);
    size += Integer.BYTES;
  }

  public void writeFixedLong(long value) {
    ensure(Long.BYTES);
    LONGS.set(bytes, size, value);
    size += Long.BYTES;
  }

  public void writeFloat(float value) {
    writeFixedInt(Float.floatToIntBits(value));
  }

  public void writeDouble(double value) {
    writeFixedLong(Double.doubleToLongBits(value));
  }

  /** Writes the length, then the bytes. */
  public void writeBytes(byte[] value) {
    writeUnsigned(value.length);
    ensure(value.length);
    System.arraycopy(value, 0, bytes, size, value.length);
    size += value.length;
  }

  public void writeString(String value) {
    writeBytes(Wtf8.encode(value));
  }

  /** Writes one byte and then one for each character, or nothing if a character needs more. */
  public boolean tryWriteLatin1(int firstByte, String value) {
    int length = value.length();
    ensure(1 + length);
    byte[] to = bytes;
    int start = size + 1;
    int allBits = 0;
    for (int i = 0; i < length; i++) {
      char character = value.charAt(i);
      allBits |= character;
      to[start + i] = (byte) character;
    }
    if (allBits > 0xFF) {
      return false;
    }
    to[size] = (byte) firstByte;
    size = start + length;
    return true;
  }

  /** Writes the number of elements, and returns the room for them, to be filled at once. */
  public ByteBuffer writeArray(int elements, int width) {
    writeUnsigned(elements);
    int length = Math.multiplyExact(elements, width);
    ensure(length);
    size += length;
    return ByteBuffer.wrap(bytes, size - length, length);
  }

  /** Returns what was written, followed by spare bytes. */
  public byte[] toArray(int spare) {
    return Arrays.copyOf(bytes, size + spare);
  }

  private void ensure(int more) {
    if (more > bytes.length - size) {
      bytes = Arrays.copyOf(bytes, Math.max(Math.addExact(size, more), size * 2));
    }
  }
}
