package dev.collisioncache.codec.compact;

import dev.collisioncache.codec.compact.ClassDescription.Level;
import dev.collisioncache.codec.compact.ClassDescription.Slot;
import dev.collisioncache.codec.graph.Fallback;
import dev.collisioncache.codec.graph.Fields;
import java.io.InvalidClassException;
import java.io.ObjectStreamClass;
import java.io.ObjectStreamField;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One serializable class of a hierarchy, as it is in this process. */
final class LocalLevel {
  final Class<?> type;
  final ObjectStreamClass streamClass;

  /**
   * Whether a {@link CollectionBase} sets its fields, so that they are neither written nor read.
   */
  final boolean isBase;

  LocalLevel(Class<?> type, @Nullable CollectionBase base) {
    this.type = type;
    this.streamClass = ObjectStreamClass.lookup(type);
    this.isBase = base != null && type.isAssignableFrom(base.type);
  }

  Level describe(boolean hasCustomData) {
    List<Slot> slots = new ArrayList<>();
    for (ObjectStreamField field : streamClass.getFields()) {
      Fallback.unless(!field.isUnshared(), "it has an unshared field");
      if (!isBase) {
        slots.add(new Slot(field.getName(), Slot.typeOf(field.getType())));
      }
    }
    return new Level(type.getName(), streamClass.getSerialVersionUID(), hasCustomData, slots);
  }

  /**
   * Returns the field that holds a slot, or null if there is none.
   *
   * @throws InvalidClassException if a primitive has changed its type
   */
  @Nullable Field fieldFor(Slot slot) throws InvalidClassException {
    ObjectStreamField declared = streamClass.getField(slot.name());
    if (declared == null) {
      return null;
    }
    if (Slot.typeOf(declared.getType()) != slot.type()) {
      throw new InvalidClassException(
          type.getName(), "incompatible types for field " + slot.name());
    }
    // serialPersistentFields may name fields that the class does not have.
    return Fields.of(type).stream()
        .filter(
            field -> field.getName().equals(slot.name()) && field.getType() == declared.getType())
        .findAny()
        .orElse(null);
  }

  /** Throws IllegalArgumentException unless the class has such a serializable field. */
  void requireSlot(String name, char slotType) {
    ObjectStreamField declared = streamClass.getField(name);
    if (declared == null || Slot.typeOf(declared.getType()) != slotType) {
      throw new IllegalArgumentException("no such field " + name + " with type " + slotType);
    }
  }
}
