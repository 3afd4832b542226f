package dev.collisioncache.config.foreign;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** An object of another provider's public type, whose methods are called by name. */
public final class ForeignObject {
  private final Object target;
  private final Map<String, Method> methods = new ConcurrentHashMap<>();
  private final Class<?> type;

  /** Throws CacheException unless the target has the named type. */
  public ForeignObject(Object target, String typeName) {
    Class<?> found = supertype(target.getClass(), typeName);
    if (found == null) {
      throw new CacheException(target.getClass().getName() + " is not a " + typeName);
    }
    this.target = target;
    type = found;
  }

  public static boolean is(Object object, String typeName) {
    return supertype(object.getClass(), typeName) != null;
  }

  /** Returns the class or interface of that name among a type and its supertypes, or null. */
  public static @Nullable Class<?> supertype(@Nullable Class<?> type, String name) {
    if (type == null || type.getName().equals(name)) {
      return type;
    }
    for (Class<?> implemented : type.getInterfaces()) {
      Class<?> found = supertype(implemented, name);
      if (found != null) {
        return found;
      }
    }
    return supertype(type.getSuperclass(), name);
  }

  public Object target() {
    return target;
  }

  /** The class loader that sees the provider's other types. */
  public ClassLoader providerLoader() {
    return type.getClassLoader();
  }

  /** Calls a method that never returns null. */
  public Object get(String method, Object... arguments) {
    return Objects.requireNonNull(call(method, arguments), method);
  }

  /** Calls a getter whose result is of another type of the provider's. */
  public ForeignObject getForeign(String getter, String typeName) {
    return new ForeignObject(get(getter), typeName);
  }

  /** Calls a method, and wraps a checked exception in a CacheException. */
  public @Nullable Object call(String method, @Nullable Object... arguments) {
    try {
      return callChecked(method, arguments);
    } catch (RuntimeException e) {
      throw e;
    } catch (Exception e) {
      throw new CacheException(target.getClass().getName() + "." + method + " failed: " + e, e);
    }
  }

  /** Calls a method, and throws what it throws. */
  public @Nullable Object callChecked(String method, @Nullable Object... arguments)
      throws Exception {
    try {
      return methods
          .computeIfAbsent(method, name -> find(name, arguments.length))
          .invoke(target, arguments);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof Exception cause ? cause : e;
    }
  }

  private Method find(String name, int parameters) {
    return Stream.concat(Stream.of(type.getMethods()), Stream.of(type.getDeclaredMethods()))
        .filter(method -> method.getName().equals(name) && method.getParameterCount() == parameters)
        .filter(Method::trySetAccessible)
        .findFirst()
        .orElseThrow(
            () ->
                new CacheException(
                    "%s.%s cannot be called; on the module path, open its package to dev.collisioncache"
                        .formatted(type.getName(), name)));
  }
}
