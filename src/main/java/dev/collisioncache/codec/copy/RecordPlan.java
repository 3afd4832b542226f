package dev.collisioncache.codec.copy;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Copies a record through its canonical constructor, as serialization does. */
final class RecordPlan implements CopyPlan {
  /** (Object record)Object[] */
  private final MethodHandle takeApart;

  /** (Object[] components)Object */
  private final MethodHandle construct;

  /** The components that may need a copy, in the order that serialization visits them. */
  private final int[] mutable;

  private final boolean mayShare;

  private RecordPlan(
      MethodHandle takeApart, MethodHandle construct, int[] mutable, boolean mayShare) {
    this.takeApart = takeApart;
    this.construct = construct;
    this.mutable = mutable;
    this.mayShare = mayShare;
  }

  /** With {@code mayShare}, a deeply immutable instance is its own copy. */
  static CopyPlan of(Class<?> type, boolean mayShare) throws ReflectiveOperationException {
    List<Field> components = new ArrayList<>();
    for (RecordComponent component : type.getRecordComponents()) {
      components.add(type.getDeclaredField(component.getName()));
    }
    int[] mutable =
        Fields.of(type).stream()
            .filter(field -> !Fields.holdsImmutable(field))
            .mapToInt(components::indexOf)
            .toArray();
    if (mayShare && mutable.length == 0) {
      return SHARE;
    }
    Constructor<?> canonical =
        type.getDeclaredConstructor(
            components.stream().map(Field::getType).toArray(Class<?>[]::new));
    canonical.setAccessible(true);
    MethodHandle construct =
        MethodHandles.lookup()
            .unreflectConstructor(canonical)
            .asFixedArity()
            .asSpreader(Object[].class, components.size())
            .asType(methodType(Object.class, Object[].class));
    return new RecordPlan(takeApart(components), construct, mutable, mayShare);
  }

  /** Reads the fields, since an accessor may return something else. */
  private static MethodHandle takeApart(List<Field> components) throws IllegalAccessException {
    MethodHandle[] getters = new MethodHandle[components.size()];
    for (int i = 0; i < getters.length; i++) {
      getters[i] = Fields.getter(components.get(i)).asType(methodType(Object.class, Object.class));
    }
    MethodHandle collect =
        MethodHandles.identity(Object[].class).asCollector(Object[].class, getters.length);
    return MethodHandles.permuteArguments(
        MethodHandles.filterArguments(collect, 0, getters),
        methodType(Object[].class, Object.class),
        new int[getters.length]);
  }

  @Override
  public Object copy(Object original, GraphCopy graph) throws Throwable {
    int changes = graph.changes();
    int mark = graph.mark();
    @Nullable Object[] components = (Object[]) takeApart.invokeExact(original);
    for (int i : mutable) {
      components[i] = graph.copy(components[i]);
    }
    if (mayShare && graph.changes() == changes) {
      return original;
    }
    graph.beforeUserCode(mark);
    return (Object) construct.invokeExact(components);
  }
}
