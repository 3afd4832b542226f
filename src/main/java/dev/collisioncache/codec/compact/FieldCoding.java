package dev.collisioncache.codec.compact;

import static java.lang.invoke.MethodType.methodType;
import static java.util.Objects.requireNonNull;

import dev.collisioncache.codec.compact.ClassDescription.Slot;
import dev.collisioncache.codec.graph.Fields;
import dev.collisioncache.codec.serial.ByteInput;
import dev.collisioncache.codec.serial.ByteOutput;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import org.jspecify.annotations.Nullable;

/**
 * Writes and reads the value of a field. A float or a double is its bits, and any other primitive
 * is a signed number. The handles serve the usual case; boxes serve records and hooks.
 */
final class FieldCoding {
  static final MethodType WRITE = methodType(void.class, Object.class, CompactWriter.class);
  static final MethodType READ = methodType(void.class, Object.class, CompactReader.class);

  private static final MethodHandles.Lookup LOOKUP = MethodHandles.lookup();

  private FieldCoding() {}

  /** Returns a handle of type {@link #WRITE} that writes a field of an object. */
  static MethodHandle writer(Field field) throws ReflectiveOperationException {
    Class<?> type = Fields.erase(field.getType());
    MethodHandle write; // (CompactWriter, type)void
    if (type == Object.class) {
      write = LOOKUP.findVirtual(CompactWriter.class, "writeObject", methodType(void.class, type));
    } else {
      Class<?> wide = widen(type);
      write =
          LOOKUP.findVirtual(
              ByteOutput.class, "write" + nameOf(wide), methodType(void.class, wide));
      write =
          MethodHandles.filterArguments(
              write, 0, LOOKUP.findGetter(CompactWriter.class, "bytes", ByteOutput.class));
      write =
          MethodHandles.explicitCastArguments(
              write, methodType(void.class, CompactWriter.class, type));
    }
    return MethodHandles.permuteArguments(
        MethodHandles.filterArguments(write, 1, Fields.getter(field)), WRITE, 1, 0);
  }

  /** Returns a handle of type {@link #READ} that reads a field of an object. */
  static MethodHandle reader(Field field) throws ReflectiveOperationException {
    Class<?> type = Fields.erase(field.getType());
    MethodHandle read; // (CompactReader)type
    if (type == Object.class) {
      read = LOOKUP.findVirtual(CompactReader.class, "next", methodType(type));
    } else {
      Class<?> wide = widen(type);
      read = LOOKUP.findVirtual(ByteInput.class, "read" + nameOf(wide), methodType(wide));
      read =
          MethodHandles.filterArguments(
              read, 0, LOOKUP.findGetter(CompactReader.class, "bytes", ByteInput.class));
      read = MethodHandles.explicitCastArguments(read, methodType(type, CompactReader.class));
    }
    return MethodHandles.filterArguments(Fields.setter(field), 1, read);
  }

  /** Returns a handle of type {@link #READ} for a field that the class no longer has. */
  static MethodHandle discarder(Slot slot) throws ReflectiveOperationException {
    MethodType type = methodType(void.class, char.class, CompactReader.class);
    MethodHandle discard = LOOKUP.findStatic(FieldCoding.class, "discard", type);
    return MethodHandles.dropArguments(
        MethodHandles.insertArguments(discard, 0, slot.type()), 0, Object.class);
  }

  static void discard(char type, CompactReader in) throws Throwable {
    if (type == Slot.REFERENCE) {
      in.discard();
    } else {
      readBoxed(type, in);
    }
  }

  static void writeBoxed(char type, @Nullable Object value, CompactWriter out) throws Throwable {
    if (type == Slot.REFERENCE) {
      out.writeObject(value);
      return;
    }
    Object box = value != null ? value : requireNonNull(zero(type));
    switch (type) {
      case 'Z' -> out.bytes.writeSigned((boolean) box ? 1 : 0);
      case 'C' -> out.bytes.writeSigned((char) box);
      case 'F' -> out.bytes.writeFloat((float) box);
      case 'D' -> out.bytes.writeDouble((double) box);
      default -> out.bytes.writeSigned(((Number) box).longValue());
    }
  }

  static @Nullable Object readBoxed(char type, CompactReader in) throws Throwable {
    return switch (type) {
      case Slot.REFERENCE -> in.next();
      case 'F' -> in.bytes.readFloat();
      case 'D' -> in.bytes.readDouble();
      default -> box(type, in.bytes.readSigned());
    };
  }

  /** The value of a field that was never set. */
  static @Nullable Object zero(char type) {
    return type == Slot.REFERENCE ? null : box(type, 0);
  }

  private static Object box(char type, long number) {
    return switch (type) {
      case 'Z' -> number != 0;
      case 'B' -> (byte) number;
      case 'C' -> (char) number;
      case 'S' -> (short) number;
      case 'I' -> (int) number;
      case 'F' -> (float) number;
      case 'D' -> (double) number;
      default -> number;
    };
  }

  private static Class<?> widen(Class<?> primitive) {
    return primitive == float.class || primitive == double.class ? primitive : long.class;
  }

  private static String nameOf(Class<?> wide) {
    if (wide == long.class) {
      return "Signed";
    }
    return wide == float.class ? "Float" : "Double";
  }
}
