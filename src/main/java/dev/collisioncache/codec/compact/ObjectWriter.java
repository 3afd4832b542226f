package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Kind;
import dev.collisioncache.codec.compact.ClassDescription.Level;
import dev.collisioncache.codec.compact.ClassDescription.Slot;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.Fields;
import dev.collisioncache.codec.graph.SerialHooks;
import java.io.Externalizable;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Describes an ordinary class, a record or an Externalizable, and writes its instances. */
final class ObjectWriter implements WritePlan.InstanceWriter {
  /**
   * Writes the part of an object that one class declares.
   *
   * @param fields null if the class names fields that it does not have, for use with putFields
   */
  record LevelWriter(
      LocalLevel local,
      Level description,
      @Nullable MethodHandle fields,
      @Nullable MethodHandle writeObject) {
    void writeFields(Object object, CompactWriter out) throws Throwable {
      if (fields == null) {
        throw new Fallback("serialPersistentFields names a field that it does not have");
      }
      fields.invokeExact(object, out);
    }
  }

  final ClassDescription description;

  private final CollectionBase.@Nullable Argument baseArgument;
  private final LevelWriter[] levels;

  /** Throws Fallback if only Java serialization can write the class. */
  ObjectWriter(Class<?> type) throws IOException, ReflectiveOperationException {
    boolean external = isExternalizable(type);
    CollectionBase base = external ? null : CollectionBase.of(type);
    List<Level> described = new ArrayList<>();
    List<LevelWriter> writers = new ArrayList<>();
    for (Class<?> each : SerialHooks.levels(type)) {
      LocalLevel local = new LocalLevel(each, base);
      MethodHandle writeObject = external ? null : SerialHooks.writeObject(each);
      Level level = local.describe(writeObject != null);
      described.add(level);
      // The JDK's collections use only the public side of a stream. Other closed classes may not.
      boolean isCollection = local.isBase || Collection.class.isAssignableFrom(each);
      boolean hasHooks =
          external ? each == type : writeObject != null || SerialHooks.readObject(each) != null;
      if (!level.slots().isEmpty() || (hasHooks && !isCollection)) {
        requireOpen(each);
      }
      if (!external && (writeObject != null || !level.slots().isEmpty())) {
        writers.add(new LevelWriter(local, level, fieldWriter(local, level), writeObject));
      }
    }
    levels = writers.toArray(LevelWriter[]::new);
    baseArgument = base == null ? null : base.argumentOf(type);
    description =
        new ClassDescription(
            external ? Kind.EXTERNALIZABLE : Kind.OBJECT,
            type.getName(),
            CollectionBase.nameOf(base),
            described,
            List.of());
  }

  static boolean isExternalizable(Class<?> type) {
    return Externalizable.class.isAssignableFrom(type) && !type.isRecord();
  }

  static void requireOpen(Class<?> type) {
    if (!Fields.isOpen(type)) {
      ClassLoader loader = type.getClassLoader();
      throw new Fallback(
          loader == null || loader == ClassLoader.getPlatformClassLoader()
              ? WritePlans.NO_FASTER_WAY
              : type.getModule() + " does not open " + type.getPackageName() + " to Collision");
    }
  }

  private static @Nullable MethodHandle fieldWriter(LocalLevel local, Level level)
      throws IOException, ReflectiveOperationException {
    List<MethodHandle> steps = new ArrayList<>();
    for (Slot slot : level.slots()) {
      Field field = local.fieldFor(slot);
      if (field == null) {
        return null;
      }
      steps.add(FieldCoding.writer(field));
    }
    return Fields.inOrder(steps, FieldCoding.WRITE);
  }

  @Override
  public void write(Object object, CompactWriter out) throws Throwable {
    if (description.kind() == Kind.EXTERNALIZABLE) {
      HookOutput stream = new HookOutput(out, object, null);
      ((Externalizable) object).writeExternal(stream);
      stream.finish();
    }
    if (baseArgument != null) {
      out.writeObject(baseArgument.of(object));
    }
    for (LevelWriter level : levels) {
      MethodHandle writeObject = level.writeObject();
      if (writeObject == null) {
        level.writeFields(object, out);
      } else {
        HookOutput stream = new HookOutput(out, object, level);
        writeObject.invokeExact(object, (ObjectOutputStream) stream);
        stream.finish();
      }
    }
  }
}
