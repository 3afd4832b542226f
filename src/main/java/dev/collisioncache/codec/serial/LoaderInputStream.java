package dev.collisioncache.codec.serial;

import dev.collisioncache.codec.graph.ClassResolver;
import java.io.IOException;
import java.io.InputStream;
import java.io.InvalidClassException;
import java.io.ObjectInputStream;
import java.io.ObjectStreamClass;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;

/** Reads Java serialization, finding every class as the cache does. */
public class LoaderInputStream extends ObjectInputStream {
  private final ClassResolver classes;

  public LoaderInputStream(InputStream in, ClassResolver classes) throws IOException {
    super(in);
    this.classes = classes;
  }

  /** Reads the stream's one object. */
  public final Object readRoot() throws IOException {
    try {
      return readObject();
    } catch (ClassNotFoundException e) {
      throw classes.notVisible(e);
    }
  }

  @Override
  protected Class<?> resolveClass(ObjectStreamClass description) throws ClassNotFoundException {
    return classes.resolve(description.getName());
  }

  @Override
  @SuppressWarnings("deprecation") // The stream needs the class, and has no instance yet.
  protected Class<?> resolveProxyClass(String[] names) throws IOException, ClassNotFoundException {
    Class<?>[] interfaces = new Class<?>[names.length];
    ClassLoader definer = classes.loader();
    for (int i = 0; i < names.length; i++) {
      interfaces[i] = classes.resolve(names[i]);
      // The proxy must join the package of a hidden interface, and see every interface.
      if (!Modifier.isPublic(interfaces[i].getModifiers()) || !sees(definer, names[i])) {
        definer = interfaces[i].getClassLoader();
      }
    }
    try {
      return Proxy.getProxyClass(definer, interfaces);
    } catch (IllegalArgumentException e) {
      throw new InvalidClassException("proxy of " + String.join(", ", names), e.getMessage());
    }
  }

  private static boolean sees(ClassLoader loader, String name) {
    return ClassResolver.find(name, loader) != null;
  }
}
