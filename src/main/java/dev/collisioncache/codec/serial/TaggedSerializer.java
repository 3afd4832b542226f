package dev.collisioncache.codec.serial;

import dev.collisioncache.spi.Serializer;
import java.io.IOException;
import java.io.ObjectInputFilter;
import org.jspecify.annotations.Nullable;

/** Serializes any type: the first byte says which encoding follows. */
public final class TaggedSerializer implements Serializer<Object> {
  private static final byte ENUM_TAG = 12;

  /** Every Java serialization stream starts with this byte, so it needs no other tag. */
  private static final byte JAVA_TAG = (byte) 0xAC;

  /** Between an enum's class and its constant. The JVM allows it in neither name. */
  private static final char SEPARATOR = '/';

  private final ClassLoader loader;
  private final JavaSerializer fallback;

  public TaggedSerializer(ClassLoader loader, @Nullable ObjectInputFilter filter) {
    this.loader = loader;
    this.fallback = new JavaSerializer(loader, filter);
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
      load(type); // Refuses what could not be read back.
      return tagged(
          ENUM_TAG, BuiltInSerializer.STRING.write(type + SEPARATOR + constant.name(), 1));
    }
    return fallback.serialize(object);
  }

  @Override
  public Object deserialize(byte[] bytes) throws IOException {
    if (bytes.length == 0) {
      throw new IOException("the tag is missing");
    }
    return switch (bytes[0]) {
      case JAVA_TAG -> fallback.deserialize(bytes);
      case ENUM_TAG -> readEnum(Wtf8.decode(bytes, 1, bytes.length - 1));
      default -> BuiltInSerializer.ofTag(bytes[0]).read(bytes, 1);
    };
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
      return Class.forName(name, false, loader);
    } catch (ClassNotFoundException e) {
      throw LoaderInputStream.notVisible(e, loader);
    }
  }

  private static byte[] tagged(byte tag, byte[] bytes) {
    bytes[0] = tag;
    return bytes;
  }
}
