package dev.collisioncache.codec.serial;

import dev.collisioncache.codec.graph.ClassResolver;
import dev.collisioncache.spi.Serializer;
import java.io.IOException;

/** Serializes any type: the first byte says which encoding follows. */
public final class TaggedSerializer implements Serializer<Object> {
  private static final byte ENUM_TAG = 12;

  /** Between an enum's class and its constant. The JVM allows it in neither name. */
  private static final char SEPARATOR = '/';

  private final ClassResolver classes;
  private final Serializer<Object> objects;

  /** The serializer for other objects starts with a byte of 128 or more, which is its tag. */
  public TaggedSerializer(ClassResolver classes, Serializer<Object> objects) {
    this.classes = classes;
    this.objects = objects;
  }

  public Serializer<Object> objects() {
    return objects;
  }

  public static boolean isCanonical(Object key) {
    return BuiltInSerializer.of(key.getClass()) != null || key instanceof Enum<?>;
  }

  @Override
  public byte[] serialize(Object object) throws IOException {
    BuiltInSerializer builtIn = BuiltInSerializer.of(object.getClass());
    if (builtIn != null) {
      return tagged(builtIn.tag, builtIn.write(object, 1));
    }
    if (object instanceof Enum<?> constant) {
      String type = constant.getDeclaringClass().getName();
      classes.admit(constant.getDeclaringClass()); // Refuses what could not be read back.
      return tagged(
          ENUM_TAG, BuiltInSerializer.STRING.write(type + SEPARATOR + constant.name(), 1));
    }
    return objects.serialize(object);
  }

  @Override
  public Object deserialize(byte[] bytes) throws IOException {
    if (bytes.length == 0) {
      throw new IOException("the tag is missing");
    }
    if (bytes[0] < 0) {
      return objects.deserialize(bytes);
    }
    return bytes[0] == ENUM_TAG
        ? readEnum(Wtf8.decode(bytes, 1, bytes.length - 1))
        : BuiltInSerializer.ofTag(bytes[0]).read(bytes, 1);
  }

  private Object readEnum(String names) throws IOException {
    int separator = names.indexOf(SEPARATOR);
    if (separator < 0) {
      throw new IOException("an enum constant lacks its class");
    }
    Class<?> type = load(names.substring(0, separator));
    return EnumSerializer.constant(type, names.substring(separator + 1));
  }

  private Class<?> load(String name) throws IOException {
    try {
      return classes.resolve(name);
    } catch (ClassNotFoundException e) {
      throw classes.notVisible(e);
    }
  }

  private static byte[] tagged(byte tag, byte[] bytes) {
    bytes[0] = tag;
    return bytes;
  }
}
