package dev.collisioncache.codec.graph;

import static java.lang.invoke.MethodType.methodType;
import static java.util.Objects.requireNonNull;

import java.io.Externalizable;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.OptionalDataException;
import java.io.Serializable;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds the constructor and the methods that serialization would use, through the JDK's service for
 * serialization libraries, {@code sun.reflect.ReflectionFactory}. Each is null if there is none.
 *
 * <p>It is called reflectively because javac's warning about it cannot be suppressed. On a runtime
 * without it, every method throws ReflectiveOperationException.
 */
public final class SerialHooks {
  private static final MethodType SUBSTITUTE = methodType(Object.class, Object.class);

  private SerialHooks() {}

  /** The classes of a hierarchy that are serializable, from the topmost down. */
  public static List<Class<?>> levels(Class<?> type) {
    List<Class<?>> levels = new ArrayList<>();
    for (Class<?> level = type;
        level != null && Serializable.class.isAssignableFrom(level);
        level = level.getSuperclass()) {
      levels.add(0, level);
    }
    return levels;
  }

  /**
   * Makes an instance, running only the constructor of the first non-serializable superclass. For
   * an Externalizable class it is the public one without arguments.
   */
  public static @Nullable Constructor<?> constructor(Class<?> type)
      throws ReflectiveOperationException {
    return (Constructor<?>)
        (Externalizable.class.isAssignableFrom(type)
            ? ask("newConstructorForExternalization", type)
            : ask("newConstructorForSerialization", type));
  }

  /** Makes an instance, running only the given constructor of a superclass. */
  public static Constructor<?> constructor(Class<?> type, Constructor<?> inherited)
      throws ReflectiveOperationException {
    Class<?>[] parameters = {Class.class, Constructor.class};
    return (Constructor<?>)
        requireNonNull(call("newConstructorForSerialization", parameters, type, inherited));
  }

  /** Of type (Object)Object. */
  public static @Nullable MethodHandle writeReplace(Class<?> type)
      throws ReflectiveOperationException {
    return handle("writeReplaceForSerialization", type, SUBSTITUTE);
  }

  /** Of type (Object)Object. */
  public static @Nullable MethodHandle readResolve(Class<?> type)
      throws ReflectiveOperationException {
    return handle("readResolveForSerialization", type, SUBSTITUTE);
  }

  /** Of type (Object, ObjectOutputStream)void; not inherited. */
  public static @Nullable MethodHandle writeObject(Class<?> level)
      throws ReflectiveOperationException {
    MethodType erased = methodType(void.class, Object.class, ObjectOutputStream.class);
    return level.isRecord() ? null : handle("writeObjectForSerialization", level, erased);
  }

  /** Of type (Object, ObjectInputStream)void; not inherited. */
  public static @Nullable MethodHandle readObject(Class<?> level)
      throws ReflectiveOperationException {
    MethodType erased = methodType(void.class, Object.class, ObjectInputStream.class);
    return level.isRecord() ? null : handle("readObjectForSerialization", level, erased);
  }

  /**
   * Of type (Object)void; not inherited. Before Java 24, the service looks for a wrong signature.
   */
  public static @Nullable MethodHandle readObjectNoData(Class<?> level)
      throws IllegalAccessException {
    for (Method method : level.getDeclaredMethods()) {
      if (method.getName().equals("readObjectNoData")
          && method.getParameterCount() == 0
          && method.getReturnType() == void.class
          && (method.getModifiers() & (Modifier.PRIVATE | Modifier.STATIC)) == Modifier.PRIVATE) {
        method.setAccessible(true);
        return MethodHandles.lookup()
            .unreflect(method)
            .asType(methodType(void.class, Object.class));
      }
    }
    return null;
  }

  /** Whether a class, or one of its superclasses, has any say in its own serialization. */
  public static boolean hasAny(Class<?> type) throws ReflectiveOperationException {
    for (Class<?> level : levels(type)) {
      if (readObject(level) != null) {
        return true;
      }
    }
    return hasAnyButReadObject(type);
  }

  public static boolean hasAnyButReadObject(Class<?> type) throws ReflectiveOperationException {
    for (Class<?> level : levels(type)) {
      if (writeObject(level) != null || choosesFields(level)) {
        return true;
      }
    }
    return Externalizable.class.isAssignableFrom(type)
        || writeReplace(type) != null
        || readResolve(type) != null;
  }

  /** What readObject throws where it meets primitive data, or the end if the length is 0. */
  public static OptionalDataException optionalData(int length) throws ReflectiveOperationException {
    Class<?>[] parameters = {boolean.class};
    Object made = call("newOptionalDataExceptionForSerialization", parameters, length == 0);
    OptionalDataException exception = (OptionalDataException) requireNonNull(made);
    exception.length = length;
    return exception;
  }

  private static boolean choosesFields(Class<?> level) {
    return Arrays.stream(level.getDeclaredFields())
        .anyMatch(field -> field.getName().equals("serialPersistentFields"));
  }

  private static @Nullable MethodHandle handle(String question, Class<?> type, MethodType erased)
      throws ReflectiveOperationException {
    MethodHandle handle = (MethodHandle) ask(question, type);
    return handle == null ? null : handle.asType(erased);
  }

  private static @Nullable Object ask(String question, Class<?> type)
      throws ReflectiveOperationException {
    return call(question, new Class<?>[] {Class.class}, type);
  }

  private static @Nullable Object call(String name, Class<?>[] parameters, Object... arguments)
      throws ReflectiveOperationException {
    Class<?> service = Class.forName("sun.reflect.ReflectionFactory");
    Object factory = service.getMethod("getReflectionFactory").invoke(null);
    return service.getMethod(name, parameters).invoke(factory, arguments);
  }
}
