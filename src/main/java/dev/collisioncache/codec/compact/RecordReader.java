package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Level;
import dev.collisioncache.codec.compact.ClassDescription.Slot;
import dev.collisioncache.codec.graph.Fields;
import java.io.IOException;
import java.io.InvalidClassException;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.lang.reflect.RecordComponent;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a record through its canonical constructor. Components are matched by name. */
final class RecordReader implements StoredClass.InstanceReader {
  private final MethodHandle construct;

  /** The arguments for components that were not stored. */
  private final @Nullable Object[] defaults;

  // For each stored field: its type, and the position of its component or -1.
  private final char[] types;
  private final int[] positions;

  RecordReader(ClassDescription stored, Class<?> type)
      throws IOException, ReflectiveOperationException {
    List<Level> levels = stored.levels();
    if (levels.size() != 1 || levels.get(0).hasCustomData()) {
      throw new InvalidClassException(type.getName(), "it was a class that no record can replace");
    }
    construct = Fields.recordConstructor(type);
    List<RecordComponent> components = List.of(type.getRecordComponents());
    List<String> names = components.stream().map(RecordComponent::getName).toList();
    defaults =
        components.stream().map(each -> FieldCoding.zero(Slot.typeOf(each.getType()))).toArray();
    LocalLevel local = new LocalLevel(type, null);
    List<Slot> slots = levels.get(0).slots();
    types = new char[slots.size()];
    positions = new int[slots.size()];
    for (int i = 0; i < types.length; i++) {
      Field field = local.fieldFor(slots.get(i));
      types[i] = slots.get(i).type();
      positions[i] = field == null ? -1 : names.indexOf(field.getName());
    }
  }

  @Override
  public Object read(CompactReader in) throws Throwable {
    int mark = in.mark();
    @Nullable Object[] components = defaults.clone();
    for (int i = 0; i < types.length; i++) {
      if (positions[i] < 0) {
        FieldCoding.discard(types[i], in);
      } else {
        components[positions[i]] = FieldCoding.readBoxed(types[i], in);
      }
    }
    in.beforeUserCode(mark);
    return (Object) construct.invokeExact(components);
  }
}
