package dev.collisioncache.codec.graph;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** Reads and writes the fields of a class through method handles. */
public final class Fields {
  private static final MethodHandles.Lookup LOOKUP = MethodHandles.lookup();

  private Fields() {}

  /** The instance fields that one class declares, by name, as serialization visits them. */
  public static List<Field> of(Class<?> type) {
    return Arrays.stream(type.getDeclaredFields())
        .filter(field -> !Modifier.isStatic(field.getModifiers()))
        .sorted(Comparator.comparing(Field::getName))
        .toList();
  }

  /** Whether reflection may reach the private members of a class. */
  public static boolean isOpen(Class<?> type) {
    return type.getModule().isOpen(type.getPackageName(), Fields.class.getModule());
  }

  /** Returns a primitive type as it is, and Object for any other. */
  public static Class<?> erase(Class<?> type) {
    return type.isPrimitive() ? type : Object.class;
  }

  /** Of type (Object)T, where T is the field's {@linkplain #erase erased} type. */
  public static MethodHandle getter(Field field) throws IllegalAccessException {
    field.setAccessible(true);
    return LOOKUP.unreflectGetter(field).asType(methodType(erase(field.getType()), Object.class));
  }

  /** Of type (Object, T)void. It throws ClassCastException for a value of the wrong class. */
  public static MethodHandle setter(Field field) throws IllegalAccessException {
    field.setAccessible(true);
    return LOOKUP
        .unreflectSetter(field)
        .asType(methodType(void.class, Object.class, erase(field.getType())));
  }

  /** Of type (Object[] components)Object: the canonical constructor of a record. */
  public static MethodHandle recordConstructor(Class<?> type) throws ReflectiveOperationException {
    Class<?>[] parameters =
        Arrays.stream(type.getRecordComponents())
            .map(RecordComponent::getType)
            .toArray(Class<?>[]::new);
    Constructor<?> canonical = type.getDeclaredConstructor(parameters);
    canonical.setAccessible(true);
    return LOOKUP
        .unreflectConstructor(canonical)
        .asFixedArity()
        .asSpreader(Object[].class, parameters.length)
        .asType(methodType(Object.class, Object[].class));
  }

  /**
   * Joins void handles of one type into one that calls them in order. The JIT compiler turns it
   * into one straight run of loads and stores.
   */
  public static MethodHandle inOrder(List<MethodHandle> steps, MethodType type) {
    if (steps.size() <= 1) {
      return steps.isEmpty() ? MethodHandles.empty(type) : steps.get(0);
    }
    int half = steps.size() / 2; // A balanced tree keeps the stack shallow for wide classes.
    return MethodHandles.foldArguments(
        inOrder(steps.subList(half, steps.size()), type), inOrder(steps.subList(0, half), type));
  }
}
