package dev.collisioncache.codec.graph;

import static java.lang.invoke.MethodType.methodType;

import java.io.ObjectInputStream;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds the constructor and the methods that serialization would use, through the JDK's service for
 * serialization libraries, {@code sun.reflect.ReflectionFactory}.
 *
 * <p>It is called reflectively because javac's warning about it cannot be suppressed. On a runtime
 * without it, every method throws ReflectiveOperationException.
 */
public final class SerialHooks {
  private static final MethodType SUBSTITUTE = methodType(Object.class, Object.class);

  private SerialHooks() {}

  /** Makes an instance, running only the constructor of the first non-serializable superclass. */
  public static @Nullable Constructor<?> constructor(Class<?> type)
      throws ReflectiveOperationException {
    return (Constructor<?>) ask("newConstructorForSerialization", type);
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

  /** Of type (Object, ObjectInputStream)void; not inherited. */
  public static @Nullable MethodHandle readObject(Class<?> type)
      throws ReflectiveOperationException {
    MethodType erased = methodType(void.class, Object.class, ObjectInputStream.class);
    return handle("readObjectForSerialization", type, erased);
  }

  /** Whether this one class of a hierarchy writes anything but its own fields. */
  public static boolean customisesWriting(Class<?> type) throws ReflectiveOperationException {
    return ask("writeObjectForSerialization", type) != null
        || Arrays.stream(type.getDeclaredFields())
            .anyMatch(field -> field.getName().equals("serialPersistentFields"));
  }

  private static @Nullable MethodHandle handle(String question, Class<?> type, MethodType erased)
      throws ReflectiveOperationException {
    MethodHandle handle = (MethodHandle) ask(question, type);
    return handle == null ? null : handle.asType(erased);
  }

  private static @Nullable Object ask(String question, Class<?> type)
      throws ReflectiveOperationException {
    Class<?> service = Class.forName("sun.reflect.ReflectionFactory");
    Object factory = service.getMethod("getReflectionFactory").invoke(null);
    return service.getMethod(question, Class.class).invoke(factory, type);
  }
}
