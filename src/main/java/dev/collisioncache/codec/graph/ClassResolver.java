package dev.collisioncache.codec.graph;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds classes by name for one cache, through its class loader.
 *
 * <p>A default loader does not always see the application: Java 17's source launcher, for one,
 * keeps the program in a child loader and tells no thread of it. So what the cache's loader cannot
 * find is looked for in those of its descendants that have written to the cache or are calling it.
 * That holds only for a loader that sees this library, as every default one does.
 */
public final class ClassResolver {
  public static final Map<String, Class<?>> PRIMITIVES =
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
  private final Set<ClassLoader> descendants = new CopyOnWriteArraySet<>();

  public ClassResolver(ClassLoader loader) {
    this.loader = loader;
  }

  public ClassLoader loader() {
    return loader;
  }

  /** Loads a class without initializing it. */
  public Class<?> resolve(String name) throws ClassNotFoundException {
    Class<?> type = PRIMITIVES.containsKey(name) ? PRIMITIVES.get(name) : find(name, loader);
    if (type == null) {
      type = findInDescendants(name);
    }
    if (type == null) {
      StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
          .forEach(frame -> adopt(frame.getDeclaringClass().getClassLoader()));
      type = findInDescendants(name);
    }
    if (type == null) {
      throw new ClassNotFoundException(name);
    }
    return type;
  }

  /**
   * Prepares to read back a class that is being written.
   *
   * @return whether its name resolves to it, and not to the cache's own class of that name
   * @throws IOException if it could not be read back
   */
  public boolean admit(Class<?> type) throws IOException {
    Class<?> found = type.isPrimitive() ? type : find(type.getName(), loader);
    if (found != null) {
      return found == type;
    }
    adopt(type.getClassLoader());
    if (findInDescendants(type.getName()) != type) {
      throw notVisible(new ClassNotFoundException(type.getName()));
    }
    return true;
  }

  /** Whether a round trip would give this very class. */
  public boolean resolvesToItself(Class<?> type) {
    try {
      return !type.isHidden() && !Proxy.isProxyClass(type) && admit(type);
    } catch (IOException e) {
      return false;
    }
  }

  public IOException notVisible(ClassNotFoundException cause) {
    return new IOException(
        "the cache's class loader, " + loader + ", cannot find " + cause.getMessage(), cause);
  }

  private void adopt(@Nullable ClassLoader other) {
    for (ClassLoader up = other; up != null; up = up.getParent()) {
      if (up.getParent() == loader && find(getClass().getName(), loader) == getClass()) {
        descendants.add(other);
      }
    }
  }

  private @Nullable Class<?> findInDescendants(String name) {
    for (ClassLoader descendant : descendants) {
      Class<?> type = find(name, descendant);
      if (type != null) {
        return type;
      }
    }
    return null;
  }

  /** Returns null if that one loader has no such class. */
  public static @Nullable Class<?> find(String name, ClassLoader in) {
    try {
      return Class.forName(name, false, in);
    } catch (ClassNotFoundException e) {
      return null;
    }
  }
}
