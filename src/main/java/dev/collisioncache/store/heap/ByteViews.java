package dev.collisioncache.store.heap;

import static java.lang.invoke.MethodHandles.byteArrayViewVarHandle;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.lang.invoke.VarHandle;

/**
 * Plain reads and writes of numbers in an array of bytes. Lincheck cannot look into these views, so
 * they are all here, and its tests treat each method as one step.
 */
final class ByteViews {
  private static final VarHandle CHARS = byteArrayViewVarHandle(char[].class, LITTLE_ENDIAN);
  private static final VarHandle INTS = byteArrayViewVarHandle(int[].class, LITTLE_ENDIAN);
  private static final VarHandle LONGS = byteArrayViewVarHandle(long[].class, LITTLE_ENDIAN);

  private ByteViews() {}

  static char getChar(byte[] bytes, int index) {
    return (char) CHARS.get(bytes, index);
  }

  static void setChar(byte[] bytes, int index, char value) {
    CHARS.set(bytes, index, value);
  }

  static int getInt(byte[] bytes, int index) {
    return (int) INTS.get(bytes, index);
  }

  static void setInt(byte[] bytes, int index, int value) {
    INTS.set(bytes, index, value);
  }

  static long getLong(byte[] bytes, int index) {
    return (long) LONGS.get(bytes, index);
  }

  static void setLong(byte[] bytes, int index, long value) {
    LONGS.set(bytes, index, value);
  }
}
