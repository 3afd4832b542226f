package dev.collisioncache.codec.serial;

import dev.collisioncache.codec.graph.ClassResolver;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;

/** Writes Java serialization, and lets the cache learn where to find each class again. */
public class LoaderOutputStream extends ObjectOutputStream {
  private final ClassResolver classes;

  public LoaderOutputStream(OutputStream out, ClassResolver classes) throws IOException {
    super(out);
    this.classes = classes;
  }

  public static byte[] toBytes(Object object, ClassResolver classes) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(512);
    try (ObjectOutputStream out = new LoaderOutputStream(bytes, classes)) {
      out.writeObject(object);
    }
    return bytes.toByteArray();
  }

  @Override
  protected void annotateClass(Class<?> type) throws IOException {
    classes.admit(type);
  }

  @Override
  protected void annotateProxyClass(Class<?> type) throws IOException {
    for (Class<?> implemented : type.getInterfaces()) {
      annotateClass(implemented);
    }
  }
}
