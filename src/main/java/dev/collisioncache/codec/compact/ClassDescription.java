package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.serial.ByteInput;
import dev.collisioncache.codec.serial.ByteOutput;
import java.io.IOException;
import java.io.StreamCorruptedException;
import java.util.ArrayList;
import java.util.List;

/**
 * What a reader must know of a class as it was when an object was written, as a Java serialization
 * stream would tell it. Its bytes are a stored format.
 *
 * @param base the name of its {@link CollectionBase}, or empty
 * @param levels the serializable classes of its hierarchy, from the top
 * @param constants the names of an enum's constants
 */
record ClassDescription(
    Kind kind, String name, String base, List<Level> levels, List<String> constants) {
  /** Stored by position. */
  enum Kind {
    OBJECT,
    EXTERNALIZABLE,
    ARRAY,
    ENUM,
    CLASS;

    boolean hasIdentity() {
      return this != ENUM && this != CLASS;
    }
  }

  /** One class of a hierarchy. It has custom data if it had a writeObject method. */
  record Level(String name, long serialVersionUid, boolean hasCustomData, List<Slot> slots) {
    /** Returns the position of a field, or -1. */
    int indexOf(String field) {
      for (int i = 0; i < slots.size(); i++) {
        if (slots.get(i).name().equals(field)) {
          return i;
        }
      }
      return -1;
    }
  }

  /** A serializable field. Its type is a primitive's descriptor, or L for any reference. */
  record Slot(String name, char type) {
    static final char REFERENCE = 'L';

    static char typeOf(Class<?> type) {
      return type.isPrimitive() ? type.descriptorString().charAt(0) : REFERENCE;
    }
  }

  /** Describes a class that has no levels: an array, an enum or a Class object. */
  static ClassDescription of(Kind kind, Class<?> type, List<String> constants) {
    return new ClassDescription(kind, type.getName(), "", List.of(), constants);
  }

  static ClassDescription parse(byte[] bytes) throws IOException {
    ByteInput in = new ByteInput(bytes, 0, bytes.length);
    int kind = in.readByte();
    if (kind >= Kind.values().length) {
      throw new StreamCorruptedException("there is no kind of class " + kind);
    }
    String name = in.readString();
    String base = in.readString();
    List<Level> levels = new ArrayList<>();
    for (int left = in.readLength(); left > 0; left--) {
      levels.add(new Level(in.readString(), in.readFixedLong(), in.readByte() != 0, readSlots(in)));
    }
    List<String> constants = new ArrayList<>();
    for (int left = in.readLength(); left > 0; left--) {
      constants.add(in.readString());
    }
    return new ClassDescription(Kind.values()[kind], name, base, levels, constants);
  }

  @SuppressWarnings("EnumOrdinal")
  byte[] toBytes() {
    ByteOutput out = new ByteOutput();
    out.writeByte(kind.ordinal());
    out.writeString(name);
    out.writeString(base);
    out.writeUnsigned(levels.size());
    for (Level level : levels) {
      out.writeString(level.name());
      out.writeFixedLong(level.serialVersionUid());
      out.writeByte(level.hasCustomData() ? 1 : 0);
      out.writeUnsigned(level.slots().size());
      for (Slot slot : level.slots()) {
        out.writeString(slot.name());
        out.writeByte(slot.type());
      }
    }
    out.writeUnsigned(constants.size());
    constants.forEach(out::writeString);
    return out.toArray(0);
  }

  private static List<Slot> readSlots(ByteInput in) throws IOException {
    List<Slot> slots = new ArrayList<>();
    for (int left = in.readLength(); left > 0; left--) {
      slots.add(new Slot(in.readString(), (char) in.readByte()));
    }
    return slots;
  }
}
