package dev.collisioncache.codec.serial;

import dev.collisioncache.spi.Serializer;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The types with an encoding of their own. Equal objects have equal bytes, and the reverse. */
public enum BuiltInSerializer implements Serializer<Object> {
  STRING(1, String.class, -1),
  LONG(2, Long.class, 8),
  INTEGER(3, Integer.class, 4),
  BYTES(4, byte[].class, -1),
  UUID(5, java.util.UUID.class, 16),
  BOOLEAN(6, Boolean.class, 1),
  BYTE(7, Byte.class, 1),
  SHORT(8, Short.class, 2),
  CHARACTER(9, Character.class, 2),
  FLOAT(10, Float.class, 4),
  DOUBLE(11, Double.class, 8);

  private static final BuiltInSerializer[] ALL = values();
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);

  /** Marks this encoding where the declared type does not imply it. */
  final byte tag;

  private final Class<?> type;

  /** The number of bytes, or -1 if it varies. */
  private final int width;

  BuiltInSerializer(int tag, Class<?> type, int width) {
    this.tag = (byte) tag;
    this.type = type;
    this.width = width;
  }

  public static @Nullable BuiltInSerializer of(Class<?> type) {
    for (BuiltInSerializer builtIn : ALL) {
      if (builtIn.type == type) {
        return builtIn;
      }
    }
    return null;
  }

  static BuiltInSerializer ofTag(byte tag) throws IOException {
    for (BuiltInSerializer builtIn : ALL) {
      if (builtIn.tag == tag) {
        return builtIn;
      }
    }
    throw new IOException("unknown tag " + Byte.toUnsignedInt(tag));
  }

  @Override
  public byte[] serialize(Object object) {
    return write(object, 0);
  }

  @Override
  public Object deserialize(byte[] bytes) throws IOException {
    return read(bytes, 0);
  }

  /** Encodes after {@code offset} spare bytes. With none, a {@code byte[]} is its own encoding. */
  byte[] write(Object object, int offset) {
    if (width < 0) {
      byte[] body = this == BYTES ? (byte[]) object : Wtf8.encode((String) object);
      return offset == 0 ? body : shifted(body, offset);
    }
    byte[] bytes = new byte[offset + width];
    switch (this) {
      case LONG -> LONGS.set(bytes, offset, (long) (Long) object);
      case INTEGER -> INTS.set(bytes, offset, (int) (Integer) object);
      case UUID -> {
        LONGS.set(bytes, offset, ((java.util.UUID) object).getMostSignificantBits());
        LONGS.set(bytes, offset + 8, ((java.util.UUID) object).getLeastSignificantBits());
      }
      case BOOLEAN -> bytes[offset] = (byte) ((Boolean) object ? 1 : 0);
      case BYTE -> bytes[offset] = (Byte) object;
      case SHORT -> ByteBuffer.wrap(bytes).putShort(offset, (Short) object);
      case CHARACTER -> ByteBuffer.wrap(bytes).putChar(offset, (Character) object);
      // Not the raw bits: all NaNs are equal, so they must have the same bytes.
      case FLOAT -> INTS.set(bytes, offset, Float.floatToIntBits((Float) object));
      case DOUBLE -> LONGS.set(bytes, offset, Double.doubleToLongBits((Double) object));
      case STRING, BYTES -> throw new AssertionError(this);
    }
    return bytes;
  }

  /** Decodes all the bytes from {@code offset} on. */
  Object read(byte[] bytes, int offset) throws IOException {
    int length = bytes.length - offset;
    if (width >= 0 && length != width) {
      throw new IOException(type.getSimpleName() + " takes " + width + " bytes, not " + length);
    }
    return switch (this) {
      case STRING -> Wtf8.decode(bytes, offset, length);
      case LONG -> (long) LONGS.get(bytes, offset);
      case INTEGER -> (int) INTS.get(bytes, offset);
      case BYTES -> offset == 0 ? bytes : Arrays.copyOfRange(bytes, offset, bytes.length);
      case UUID ->
          new java.util.UUID((long) LONGS.get(bytes, offset), (long) LONGS.get(bytes, offset + 8));
      case BOOLEAN -> toBoolean(bytes[offset]);
      case BYTE -> bytes[offset];
      case SHORT -> ByteBuffer.wrap(bytes).getShort(offset);
      case CHARACTER -> ByteBuffer.wrap(bytes).getChar(offset);
      case FLOAT -> Float.intBitsToFloat((int) INTS.get(bytes, offset));
      case DOUBLE -> Double.longBitsToDouble((long) LONGS.get(bytes, offset));
    };
  }

  private static boolean toBoolean(byte value) throws IOException {
    if (value != 0 && value != 1) {
      throw new IOException("a Boolean is 0 or 1, not " + value);
    }
    return value == 1;
  }

  private static byte[] shifted(byte[] body, int offset) {
    byte[] bytes = new byte[offset + body.length];
    System.arraycopy(body, 0, bytes, offset, body.length);
    return bytes;
  }
}
