package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Level;
import dev.collisioncache.codec.compact.ClassDescription.Slot;
import dev.collisioncache.codec.jdk.JdkHolder;
import java.util.List;

/**
 * Passes over an object by its description alone, for when a field and its class have both been
 * removed. Strings and simple values are still read, since the fields that remain may share them.
 */
record Skipper(CompactReader in, ClassNotFoundException cause) {
  /** Takes the number of an object that was passed over. */
  static final Object SKIPPED = new Object();

  void skipObject() throws Throwable {
    int token = in.bytes.readByte();
    if (token >= Token.KNOWN_CLASS || token == Token.NEW_CLASS) {
      skipDescribed(in.readClass(token).description);
    } else if (token == Token.REFERENCE) {
      in.bytes.readUnsigned();
    } else if (token == Token.EMBEDDED) {
      throw cause; // A stream cannot go back.
    } else if (token >= Token.JDK_TYPE
        && token < Token.SHORT_STRING
        && CompactReader.jdkType(token) instanceof JdkHolder) {
      int outer = in.enter();
      skipAll();
      in.leave(outer, SKIPPED);
    } else {
      in.read(token);
    }
  }

  private void skipDescribed(ClassDescription description) throws Throwable {
    int outer = description.kind().hasIdentity() ? in.enter() : -1;
    switch (description.kind()) {
      case OBJECT -> skipLevels(description);
      case EXTERNALIZABLE -> skipCustomData(List.of());
      case ARRAY -> skipAll();
      case ENUM -> in.bytes.readUnsigned();
      case CLASS -> {}
    }
    if (outer >= 0) {
      in.leave(outer, SKIPPED);
    }
  }

  private void skipAll() throws Throwable {
    for (int left = in.bytes.readLength(); left > 0; left--) {
      skipObject();
    }
  }

  private void skipLevels(ClassDescription description) throws Throwable {
    if (!description.base().isEmpty()) {
      skipObject();
    }
    for (Level level : description.levels()) {
      if (level.hasCustomData()) {
        skipCustomData(level.slots());
      } else {
        skipFields(level.slots());
      }
    }
  }

  private void skipFields(List<Slot> slots) throws Throwable {
    for (Slot slot : slots) {
      if (slot.type() == Slot.REFERENCE) {
        skipObject();
      } else {
        FieldCoding.readBoxed(slot.type(), in);
      }
    }
  }

  private void skipCustomData(List<Slot> slots) throws Throwable {
    for (int token = in.bytes.peek(); token != Token.END; token = in.bytes.peek()) {
      if (token == Token.DATA) {
        in.bytes.skip(1);
        in.bytes.skip(in.bytes.readLength());
      } else if (token == Token.FIELDS) {
        in.bytes.skip(1);
        skipFields(slots);
      } else {
        skipObject();
      }
    }
    in.bytes.skip(1);
  }
}
