package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.jdk.JdkType;
import dev.collisioncache.codec.serial.ByteOutput;

/**
 * The first byte of each item of the compact encoding. This is a stored format.
 *
 * <p>Numbers and lengths are as {@link ByteOutput} writes them. Objects are numbered from 0 in the
 * order in which they begin. Boxed primitives, enum constants, classes, the JDK's constants and
 * embedded objects have no number.
 *
 * <p>What follows a described class depends on its kind:
 *
 * <ul>
 *   <li>an enum: the constant's position in the description;
 *   <li>an array: the length, then the elements;
 *   <li>a Class object: nothing;
 *   <li>an Externalizable: custom data;
 *   <li>any other: the argument of its {@link CollectionBase}, if it has one. Then for each class
 *       of the hierarchy, from the top, its fields or, if it has a writeObject method, custom data.
 * </ul>
 *
 * <p>Custom data is any number of objects, {@link #DATA} and {@link #FIELDS}, and then {@link
 * #END}.
 */
final class Token {
  static final int NULL = 0;

  /** Then the number of an earlier object. */
  static final int REFERENCE = 1;

  /** Then a length and WTF-8. */
  static final int STRING = 2;

  /** Then the four-byte id of a description, and an instance. */
  static final int NEW_CLASS = 3;

  /** Then a length, and the next piece of the value's one Java serialization stream. */
  static final int EMBEDDED = 4;

  /** The next of the immutable objects that a {@link FrozenValue} keeps. Never stored. */
  static final int KEPT = 5;

  /** Then a length, and bytes that a hook wrote. */
  static final int DATA = 6;

  /** Then the fields, where a hook wrote them. */
  static final int FIELDS = 7;

  static final int END = 8;

  /** From here on, the code of a {@link JdkType}. Then its bytes, or a count and its parts. */
  static final int JDK_TYPE = 16;

  /** Plus the length of a Latin-1 string, which follows. */
  static final int SHORT_STRING = 128;

  /** Plus the position of a class among this value's new classes. Then an instance. */
  static final int KNOWN_CLASS = 192;

  /** How many lengths or positions a token can hold. */
  static final int RANGE = 64;

  private Token() {}
}
