package dev.collisioncache.codec.copy;

import static java.lang.invoke.MethodType.methodType;

import dev.collisioncache.codec.graph.Fields;
import dev.collisioncache.codec.graph.SerialHooks;
import dev.collisioncache.codec.jdk.JdkTypes;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;

/** Copies an ordinary serializable class field by field, from its topmost superclass down. */
final class ObjectPlan implements CopyPlan {
  private static final Object[] NO_ARGUMENTS = {};
  private static final MethodType TRANSFER =
      methodType(void.class, Object.class, GraphCopy.class, Object.class);

  private final Constructor<?> constructor;

  private final MethodHandle transfer;

  /** Whether an instance is deeply immutable if all that it refers to is. */
  private final boolean allFinal;

  private ObjectPlan(Constructor<?> constructor, MethodHandle transfer, boolean allFinal) {
    this.constructor = constructor;
    this.transfer = transfer;
    this.allFinal = allFinal;
  }

  static CopyPlan of(Class<?> type) throws ReflectiveOperationException {
    Constructor<?> constructor = SerialHooks.constructor(type);
    if (constructor == null) {
      return UNSUPPORTED;
    }
    List<Field> kept =
        SerialHooks.levels(type).stream()
            .flatMap(level -> serializedFields(level).stream())
            .toList();
    boolean allFinal = true;
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      for (Field field : Fields.of(level)) {
        // A round trip resets the fields that it does not keep.
        allFinal &= kept.contains(field) && Modifier.isFinal(field.getModifiers());
      }
    }
    MethodHandle transfer = transfer(kept);
    return allFinal && kept.stream().allMatch(ObjectPlan::holdsImmutable)
        ? SHARE
        : new ObjectPlan(constructor, transfer, allFinal);
  }

  static List<Field> serializedFields(Class<?> level) {
    return Fields.of(level).stream()
        .filter(field -> !Modifier.isTransient(field.getModifiers()))
        .toList();
  }

  /** Returns a handle of type (Object copy, GraphCopy, Object original)void. */
  static MethodHandle transfer(List<Field> fields) throws ReflectiveOperationException {
    List<MethodHandle> steps = new ArrayList<>();
    for (Field field : fields) {
      steps.add(transfer(field));
    }
    return Fields.inOrder(steps, TRANSFER);
  }

  /** Whether the field's type alone shows that its value needs no copy. */
  static boolean holdsImmutable(Field field) {
    Class<?> type = field.getType();
    return type.isPrimitive()
        || (Modifier.isFinal(type.getModifiers()) && JdkTypes.isImmutable(type));
  }

  private static MethodHandle transfer(Field field) throws ReflectiveOperationException {
    MethodHandle get = Fields.getter(field);
    MethodHandle set = Fields.setter(field);
    if (holdsImmutable(field)) {
      return MethodHandles.dropArguments(
          MethodHandles.filterArguments(set, 1, get), 1, GraphCopy.class);
    }
    MethodHandle copy =
        MethodHandles.lookup()
            .findVirtual(GraphCopy.class, "copy", methodType(Object.class, Object.class));
    return MethodHandles.collectArguments(set, 1, MethodHandles.filterArguments(copy, 1, get));
  }

  @Override
  public Object copy(Object original, GraphCopy graph) throws Throwable {
    int changes = graph.changes();
    Object copy = graph.begin(constructor.newInstance(NO_ARGUMENTS));
    transfer.invokeExact(copy, graph, original);
    return allFinal && graph.changes() == changes ? original : copy;
  }
}
