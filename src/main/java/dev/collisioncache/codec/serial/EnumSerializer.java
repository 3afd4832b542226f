package dev.collisioncache.codec.serial;

import dev.collisioncache.spi.Serializer;
import java.io.IOException;

/** Stores the constants of one enum by name, which survives their reordering. */
public final class EnumSerializer implements Serializer<Object> {
  private final Class<?> type;

  public EnumSerializer(Class<?> type) {
    this.type = type;
  }

  @Override
  public byte[] serialize(Object constant) {
    return Wtf8.encode(((Enum<?>) constant).name());
  }

  @Override
  public Object deserialize(byte[] bytes) throws IOException {
    return constant(type, Wtf8.decode(bytes, 0, bytes.length));
  }

  /** Throws IllegalArgumentException if the type is no enum or has no such constant. */
  @SuppressWarnings("unchecked") // Enum.valueOf checks the class.
  static <E extends Enum<E>> Object constant(Class<?> type, String name) {
    return Enum.valueOf((Class<E>) type, name);
  }
}
