package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.serial.JavaSerializer;
import dev.collisioncache.codec.serial.LoaderOutputStream;
import dev.collisioncache.spi.Serializer;
import java.io.IOException;
import java.io.StreamCorruptedException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * The compact encoding as it is stored: a tag, one object as {@link Token} sets out, and the
 * CRC-32C of both. It also reads plain Java serialization, which version 1.0 stored. Thread-safe.
 *
 * <p>Most values start with a described class. Its token and id are then left out, and the id is
 * XORed into the checksum. Damaged bytes so give an id that no description has.
 *
 * <p>Each write is read back. If either step fails, for any reason, the whole value is given to
 * Java serialization. So what is stored can be read, and every failure is the one that
 * serialization reports.
 */
public final class CompactSerializer implements Serializer<Object> {
  private static final int CHECKSUM = Integer.BYTES;
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);

  private final CompactFormat format;
  private final JavaSerializer java;

  public CompactSerializer(JavaSerializer java, DescriptionStore descriptions) {
    this.format = new CompactFormat(java.classes(), descriptions);
    this.java = java.checkingEachWrite();
  }

  public static boolean isTag(byte first) {
    return (first & 0xF8) == (CompactFormat.TREE & 0xF8);
  }

  @Override
  public byte[] serialize(Object object) throws IOException {
    try {
      CompactWriter writer = format.write(object, null);
      byte[] bytes = sealObjects(CompactFormat.bytesOf(writer, CHECKSUM));
      java.checkReadBack(read(bytes));
      format.logSlowParts(writer);
      return bytes;
    } catch (OutOfMemoryError e) {
      throw e;
    } catch (Throwable cause) {
      byte[] stream = java.serialize(object);
      format.logSlowValue(object, cause);
      ByteBuffer bytes = ByteBuffer.allocate(1 + stream.length + CHECKSUM);
      return seal(bytes.put(CompactFormat.JAVA).put(stream).array(), 0);
    }
  }

  @Override
  public Object deserialize(byte[] bytes) throws IOException {
    if (!isTag(bytes[0])) {
      return java.deserialize(bytes);
    }
    return bytes[0] == CompactFormat.JAVA ? java.deserialize(content(bytes)) : read(bytes);
  }

  /** Returns a Java serialization stream of the object that compact bytes hold. */
  public byte[] toJavaStream(byte[] bytes) throws IOException {
    return bytes[0] == CompactFormat.JAVA
        ? content(bytes)
        : LoaderOutputStream.toBytes(read(bytes), format.classes);
  }

  private Object read(byte[] bytes) throws IOException {
    StoredClass rootClass = null;
    if ((bytes[0] & CompactFormat.ROOT_CLASS_OMITTED) != 0) {
      rootClass = format.table.get(unseal(bytes));
    } else {
      verify(bytes);
    }
    return format.read(
        bytes, bytes.length - CHECKSUM, rootClass, java.limitsFor(bytes.length), null);
  }

  private static byte[] content(byte[] bytes) throws IOException {
    verify(bytes);
    return Arrays.copyOfRange(bytes, 1, bytes.length - CHECKSUM);
  }

  private static byte[] sealObjects(byte[] bytes) {
    if (bytes[1] != Token.NEW_CLASS) {
      return seal(bytes, 0);
    }
    byte[] shorter = Arrays.copyOfRange(bytes, 1 + Integer.BYTES, bytes.length);
    shorter[0] = (byte) (bytes[0] | CompactFormat.ROOT_CLASS_OMITTED);
    return seal(shorter, (int) INTS.get(bytes, 2));
  }

  private static byte[] seal(byte[] bytes, int classId) {
    int length = bytes.length - CHECKSUM;
    INTS.set(bytes, length, ClassTable.checksum(bytes, length) ^ classId);
    return bytes;
  }

  /** Returns the id that sound bytes were sealed with. */
  private static int unseal(byte[] bytes) throws IOException {
    int length = bytes.length - CHECKSUM;
    if (length < 1) {
      throw new StreamCorruptedException("the checksum is missing");
    }
    return (int) INTS.get(bytes, length) ^ ClassTable.checksum(bytes, length);
  }

  private static void verify(byte[] bytes) throws IOException {
    if (unseal(bytes) != 0) {
      throw new StreamCorruptedException("the checksum is wrong");
    }
  }
}
