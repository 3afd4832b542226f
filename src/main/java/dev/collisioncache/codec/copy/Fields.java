package dev.collisioncache.codec.copy;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** Reads and writes the fields of a class through method handles. */
final class Fields {
  private static final MethodHandles.Lookup LOOKUP = MethodHandles.lookup();
  private static final MethodType TRANSFER =
      methodType(void.class, Object.class, GraphCopy.class, Object.class);

  private Fields() {}

  /** The instance fields that one class declares, by name, as serialization visits them. */
  static List<Field> of(Class<?> type) {
    return Arrays.stream(type.getDeclaredFields())
        .filter(field -> !Modifier.isStatic(field.getModifiers()))
        .sorted(Comparator.comparing(Field::getName))
        .toList();
  }

  /** Whether the field's type alone shows that its value needs no copy. */
  static boolean holdsImmutable(Field field) {
    Class<?> type = field.getType();
    return type.isPrimitive()
        || (Modifier.isFinal(type.getModifiers()) && JdkPlans.of(type) == CopyPlan.SHARE);
  }

  /** Throws InaccessibleObjectException if the field's module is closed to this one. */
  static MethodHandle getter(Field field) throws IllegalAccessException {
    field.setAccessible(true);
    return LOOKUP.unreflectGetter(field);
  }

  /**
   * Returns a handle (Object copy, GraphCopy, Object original)void that copies the fields in order.
   * The JIT compiler turns it into one straight run of loads and stores.
   */
  static MethodHandle transfer(List<Field> fields) throws ReflectiveOperationException {
    if (fields.isEmpty()) {
      return MethodHandles.empty(TRANSFER);
    }
    if (fields.size() == 1) {
      return transfer(fields.get(0));
    }
    int half = fields.size() / 2; // A balanced tree keeps the stack shallow for wide classes.
    return MethodHandles.foldArguments(
        transfer(fields.subList(half, fields.size())), transfer(fields.subList(0, half)));
  }

  private static MethodHandle transfer(Field field) throws ReflectiveOperationException {
    Class<?> erased = field.getType().isPrimitive() ? field.getType() : Object.class;
    MethodHandle get = getter(field).asType(methodType(erased, Object.class));
    MethodHandle set =
        LOOKUP.unreflectSetter(field).asType(methodType(void.class, Object.class, erased));
    if (holdsImmutable(field)) {
      return MethodHandles.dropArguments(
          MethodHandles.filterArguments(set, 1, get), 1, GraphCopy.class);
    }
    MethodHandle copy =
        LOOKUP.findVirtual(GraphCopy.class, "copy", methodType(Object.class, Object.class));
    return MethodHandles.collectArguments(set, 1, MethodHandles.filterArguments(copy, 1, get));
  }
}
