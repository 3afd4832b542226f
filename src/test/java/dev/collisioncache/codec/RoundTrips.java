package dev.collisioncache.codec;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.UncheckedIOException;

/** Plain Java serialization, as the oracle, and a class loader with classes of its own. */
final class RoundTrips {
  static final ClassLoader LOADER = RoundTrips.class.getClassLoader();

  private RoundTrips() {}

  static byte[] serialize(Object object) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(object);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  static Object roundTrip(Object object) throws IOException, ClassNotFoundException {
    return new ObjectInputStream(new ByteArrayInputStream(serialize(object))).readObject();
  }

  /** Returns a loader that defines its own twin of each given class. */
  static ClassLoader twinsOf(Class<?>... types) throws IOException {
    return twinsOf(LOADER, types);
  }

  static ClassLoader twinsOf(ClassLoader parent, Class<?>... types) throws IOException {
    final class Twins extends ClassLoader {
      Twins() throws IOException {
        super(parent);
        for (Class<?> type : types) {
          try (InputStream in = getResourceAsStream(type.getName().replace('.', '/') + ".class")) {
            byte[] code = in.readAllBytes();
            defineClass(type.getName(), code, 0, code.length);
          }
        }
      }
    }
    return new Twins();
  }
}
