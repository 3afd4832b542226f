package dev.collisioncache.codec.serial;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InvalidClassException;
import java.io.ObjectInputStream;
import java.io.ObjectStreamClass;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads Java serialization, resolving every class through one class loader. */
public class LoaderInputStream extends ObjectInputStream {
  private static final Map<String, Class<?>> PRIMITIVES =
      Stream.<Class<?>>of(
              boolean.class,
              byte.class,
              char.class,
              short.class,
              int.class,
              long.class,
              float.class,
              double.class,
              void.class)
          .collect(Collectors.toUnmodifiableMap(Class::getName, type -> type));

  private final ClassLoader loader;

  public LoaderInputStream(byte[] bytes, ClassLoader loader) throws IOException {
    super(new ByteArrayInputStream(bytes));
    this.loader = loader;
  }

  static IOException notVisible(ClassNotFoundException cause, ClassLoader loader) {
    return new IOException(
        "the cache's class loader, " + loader + ", cannot find " + cause.getMessage(), cause);
  }

  /** Reads the stream's one object. */
  public final Object readRoot() throws IOException {
    try {
      return readObject();
    } catch (ClassNotFoundException e) {
      throw notVisible(e, loader);
    }
  }

  @Override
  protected Class<?> resolveClass(ObjectStreamClass description) throws ClassNotFoundException {
    Class<?> primitive = PRIMITIVES.get(description.getName());
    return primitive != null ? primitive : Class.forName(description.getName(), false, loader);
  }

  @Override
  @SuppressWarnings("deprecation") // The stream needs the class, and has no instance yet.
  protected Class<?> resolveProxyClass(String[] names) throws IOException, ClassNotFoundException {
    Class<?>[] interfaces = new Class<?>[names.length];
    ClassLoader definer = loader;
    for (int i = 0; i < names.length; i++) {
      interfaces[i] = Class.forName(names[i], false, loader);
      if (!Modifier.isPublic(interfaces[i].getModifiers())) {
        definer = interfaces[i].getClassLoader(); // The proxy must join its package.
      }
    }
    try {
      return Proxy.getProxyClass(definer, interfaces);
    } catch (IllegalArgumentException e) {
      throw new InvalidClassException("proxy of " + String.join(", ", names), e.getMessage());
    }
  }
}
