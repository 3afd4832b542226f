package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Level;
import dev.collisioncache.codec.compact.ClassDescription.Slot;
import dev.collisioncache.codec.graph.Fields;
import dev.collisioncache.codec.graph.SerialHooks;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the part of an object that one class declared when it was written.
 *
 * @param local null if that class has left the hierarchy
 * @param fields of type {@link FieldCoding#READ}
 */
record LevelReader(
    Level stored,
    @Nullable LocalLevel local,
    MethodHandle fields,
    @Nullable MethodHandle readObject)
    implements ObjectReader.Step {
  static LevelReader of(Level stored, @Nullable LocalLevel local)
      throws IOException, ReflectiveOperationException {
    List<MethodHandle> steps = new ArrayList<>();
    for (Slot slot : stored.slots()) {
      Field field = local == null ? null : local.fieldFor(slot);
      steps.add(field == null ? FieldCoding.discarder(slot) : FieldCoding.reader(field));
    }
    MethodHandle readObject = local == null ? null : SerialHooks.readObject(local.type);
    return new LevelReader(stored, local, Fields.inOrder(steps, FieldCoding.READ), readObject);
  }

  boolean isEmpty() {
    return readObject == null && !stored.hasCustomData() && stored.slots().isEmpty();
  }

  @Override
  public void read(Object object, CompactReader in, int mark) throws Throwable {
    if (readObject == null && !stored.hasCustomData()) {
      fields.invokeExact(object, in);
      return;
    }
    HookInput stream = new HookInput(in, object, this, mark);
    if (readObject == null) {
      stream.readDefaultFields();
    } else {
      if (local != null && !Fields.isOpen(local.type)) {
        in.applyLimits(stream); // The JDK's collections show the filter their arrays.
      }
      in.beforeUserCode(mark);
      readObject.invokeExact(object, (ObjectInputStream) stream);
    }
    stream.finish();
  }
}
