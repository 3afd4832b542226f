package dev.collisioncache.codec.copy;

import static java.lang.invoke.MethodType.methodType;

import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.Fields;
import dev.collisioncache.codec.jdk.JdkTypes;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Copies a record through its canonical constructor, as serialization does. */
final class RecordPlan implements CopyPlan {
  /** (Object record)Object[] */
  private final MethodHandle takeApart;

  /** (Object[] components)Object */
  private final MethodHandle construct;

  /** The components that may need a copy, in the order that serialization visits them. */
  private final int[] mutable;

  private RecordPlan(MethodHandle takeApart, MethodHandle construct, int[] mutable) {
    this.takeApart = takeApart;
    this.construct = construct;
    this.mutable = mutable;
  }

  static CopyPlan of(Class<?> type) throws ReflectiveOperationException {
    List<Field> components = new ArrayList<>();
    for (RecordComponent component : type.getRecordComponents()) {
      components.add(type.getDeclaredField(component.getName()));
    }
    int[] mutable =
        Fields.of(type).stream()
            .filter(field -> !ObjectPlan.holdsImmutable(field))
            .mapToInt(components::indexOf)
            .toArray();
    return mutable.length == 0
        ? SHARE
        : new RecordPlan(takeApart(components), Fields.recordConstructor(type), mutable);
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
    if (graph.changes() == changes) {
      return original;
    }
    graph.beforeUserCode(mark);
    Object copy = (Object) construct.invokeExact(components);
    if (graph.mustBeRepeatable) {
      checkKept(components, (Object[]) takeApart.invokeExact(copy));
    }
    return copy;
  }

  private static void checkKept(@Nullable Object[] given, @Nullable Object[] kept) {
    for (int i = 0; i < given.length; i++) {
      Fallback.unless(
          given[i] == kept[i] || (JdkTypes.isBox(given[i]) && Objects.equals(given[i], kept[i])),
          "a record's constructor changes its components");
    }
  }
}
